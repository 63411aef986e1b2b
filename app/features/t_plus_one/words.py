"""The classes of `matches`, in words."""

from app.features.t_plus_one.matches import COUNTERPARTY, LATER, NEXT_DAY, NO, NONE, OWN, TRADE_DATE, YES
from app.language import label
from app.rules.t_plus_one import CHARGED, NOT_CHARGED, UNPRICED

CYCLES = {"0": "T+0", "1": "T+1", "2": "T+2", "3": label("T+3 or longer"), NONE: label("No trade date")}
TIMINGS = {
    TRADE_DATE: label("Matched on the trade date"),
    NEXT_DAY: label("Matched on the next business day"),
    LATER: label("Matched later than that"),
}
OUTCOMES = {
    CHARGED: label("Would be charged"),
    NOT_CHARGED: label("Exempt or out of scope"),
    UNPRICED: label("Lacks a price or a rate"),
}
_WORDS = {
    "dated": {YES: label("With a trade date"), NO: CYCLES[NONE]},
    "cycle": CYCLES,
    "timing": TIMINGS,
    "failed": {YES: label("Not settled when first due"), NO: label("Settled when first due")},
    "late": {YES: label("Late under T+1"), NO: label("Not late under T+1")},
    "newly": {YES: label("Late only under T+1"), NO: label("No different under T+1")},
    "outcome": OUTCOMES,
    "fault": {OWN: label("Late by its own fault"), COUNTERPARTY: label("Late by the counterparty's fault")},
}


def of_hour(hour: int | str) -> str:
    return f"{int(hour):02d}:00–{int(hour):02d}:59"


def in_words(name: str, value: str) -> str:
    return of_hour(value) if name == "hour" else _WORDS[name][value]

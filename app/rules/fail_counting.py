"""On which days a pair counts as failed, who caused it, and how it is classed (RTS 13; Guidelines 5 to 10)."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from app.language import label
from app.rules.edition import CURRENT, Edition
from app.rules.enums import PenaltyType
from app.rules.pair import Pair, Side
from app.rules.penalty import Assessor, failing_legs, late_leg

LATE_MATCH, NO_REASON = "LATE_MATCH", "NONE"
# The legs that are reported as a failure to deliver cash. Any other leg is one to deliver securities.
SECURITIES, CASH, SPLIT = "", "DR", "R"

TRANSACTION_GROUPS = {
    "TRADE": label("Purchase or sale"),
    "COLLATERAL": label("Collateral management"),
    "LENDING": label("Securities lending or borrowing"),
    "REPO": label("Repurchase"),
    "BUY_SELL_BACK": label("Buy-sell-back or sell-buy-back"),
    "OTHER": label("Other transactions"),
}
_GROUPS = {
    "TRAD": "TRADE",
    **dict.fromkeys(("COLI", "COLO", "CNCB"), "COLLATERAL"),
    **dict.fromkeys(("SECL", "SECB"), "LENDING"),
    **dict.fromkeys(("REPU", "RVPO", "TRPO", "TRVO", "BSBK", "SBBK"), "REPO"),
}
INSTRUCTION_KINDS = {
    "DVP": label("Delivery versus payment"),
    "DWP": label("Delivery with payment"),
    "PFOD": label("Payment free of delivery"),
    "FOP": label("Free of payment"),
}
KIND_OF_DELIVERY = {"DVP": "DVP", "DWP": "DWP", "DPFOD": "PFOD", "DFP": "FOP"}
LINKS = {"INTRA": label("Intra-CSD"), "CROSS": label("Cross-CSD")}
ACCOUNT_TYPES = {  # RTS 13(1)(h)
    "OWN": label("Participant's own account"),
    "INDIVIDUAL": label("Client's individual account"),
    "OMNIBUS": label("Clients' omnibus account"),
}
# By the first age of each band, in business days after the ISD.
AGES = {
    0: label("On the ISD"),
    1: label("1 day"),
    2: label("2 to 3 days"),
    4: label("4 to 7 days"),
    8: label("8 to 15 days"),
    16: label("16 days or more"),
}


class Layout(NamedTuple):
    """The transaction types that reports tell apart. An ISO code that is not listed is OTHER."""

    valid_from: date
    citation: str
    group_of: Mapping[str, str]

    @property
    def groups(self) -> list[str]:
        return [group for group in TRANSACTION_GROUPS if group == "OTHER" or group in self.group_of.values()]


LAYOUTS = (
    Layout(date.min, "Delegated Regulation (EU) 2018/1229, Article 13(1)(d)", _GROUPS),
    Layout(
        date(2026, 12, 1),
        "CSDs' notices on reporting from December 2026",
        _GROUPS | dict.fromkeys(("BSBK", "SBBK"), "BUY_SELL_BACK"),
    ),
)


def layout_on(day: date) -> Layout:
    return [layout for layout in LAYOUTS if layout.valid_from <= day][-1]


class FailedDay(NamedTuple):
    day: date
    is_late_match: bool
    at_fault: str  # the sides that caused it: D, R, both or neither
    reasons: tuple[str, str]  # as the delivering leg and the receiving leg are told
    under_cash: str


def failed_days(
    assessor: Assessor,
    pair: Pair,
    named: Mapping[str, Side],
    already: Collection[date] = (),
    edition: Edition = CURRENT,
) -> Iterator[FailedDay]:
    """The days that one business day's row of a pair makes fails: those that its match missed, and its own.

    `named` has, by type of penalty, the leg that staff found at fault. `already` are days that earlier rows count.
    """
    if assessor.matched_late(pair):
        side = named.get(PenaltyType.LMFP) or late_leg(pair).side
        start = assessor.calendar.business_day_of(pair.leg(side).entered_at) if pair.buy_in_remainder else date.min
        for day in assessor.missed_days(pair):
            if day >= start and day not in already:
                yield FailedDay(day, True, side, (LATE_MATCH, LATE_MATCH), _late_section(pair, side))
    if assessor.fails(pair):
        yield _own_day(pair, named.get(PenaltyType.SEFP), edition)


def _late_section(pair: Pair, late: Side) -> str:
    kind = pair.deliverer.type
    if kind == "DVP" and not pair.already_matched:
        return SECURITIES if late == "D" else CASH  # paragraphs 40 and 41
    return {"DFP": SECURITIES, "DPFOD": CASH}.get(kind, SPLIT)  # 42 and 45 to 47


def _own_day(pair: Pair, named: Side | None, edition: Edition) -> FailedDay:
    blames = failing_legs(pair, edition)
    sides, rule = "".join(blame.side for blame in blames), blames[0].rule if blames else None
    if named and named != sides:
        sides, rule = named, "NAMED"
    own = {side: _reason(pair, side, rule, edition) for side in sides}
    either = next(iter(own.values()), NO_REASON)
    reasons = own.get("D", either), own.get("R", either)
    return FailedDay(pair.business_day, False, sides, reasons, _section(pair, sides, rule))


def _reason(pair: Pair, side: str, rule: str | None, edition: Edition) -> str:
    if rule == "BOTH_HOLD":
        return "BOTH"
    reason = (pair.deliverer if side == "D" else pair.receiver).own_reason
    return "HOLD" if reason in edition.holds else reason or "OTHR"


def _section(pair: Pair, at_fault: str, rule: str | None) -> str:
    kind = pair.deliverer.type
    if kind in ("DFP", "DPFOD"):
        return SECURITIES if kind == "DFP" else CASH  # paragraphs 47 and 46
    if rule == "BOTH_HOLD" or (rule == "HOLD" and kind == "DWP"):
        return SPLIT  # 42 and 45
    if rule != "NAMED" and "LACK" in (pair.deliverer.own_reason, pair.receiver.own_reason):
        return SECURITIES  # 39: the securities are checked first
    return CASH if rule == "MONY" or (kind == "DVP" and at_fault == "R") else SECURITIES  # 40, 41, 43 and 44

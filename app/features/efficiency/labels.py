"""The dimensions of a fail, and their keys, in words."""

from collections.abc import Mapping

from app.features.efficiency.totals import ADJUSTED, IMPORTED
from app.rules import codes, fail_counting, rates

DIMENSIONS = {
    "reason": "reason",
    "instrument": "instrument type",
    "transaction": "transaction type",
    "counterparty": "counterparty",
    "isin": "ISIN",
    "account": "account",
    "age": "age",
    "kind": "instruction type",
    "link": "intra- or cross-CSD",
    "account_type": "account type",
    "currency": "currency",
    "venue": "place of trade",
    "clearing": "place of clearing",
    "restriction": "restriction",
    "participant": "participant",
    "sss": "settlement system",
}
CAUSES = {"OWN": "Own", "COUNTERPARTY": "Counterparty's", "UNKNOWN": "No reason given"}
_REASONS = {
    fail_counting.LATE_MATCH: "Late matching",
    fail_counting.NO_REASON: "No reason given",
    ADJUSTED: "Adjustments to closed months",
    IMPORTED: "Calculated by another CSD",
}
WITHOUT_FAILS = (ADJUSTED, IMPORTED)  # causes of penalties only
REMEDIES = {
    "LACK": "Check positions the day before; allow partial settlement, or borrow.",
    "MONY": "Fund the cash account before the cut-off.",
    "HOLD": "Release holds before the cut-off.",
    "BOTH": "Release your own hold: it is charged even if the other stays.",
    "LINK": "Settle or unlink the instruction that it waits for.",
    fail_counting.LATE_MATCH: "Instruct on the trade date, and follow up what is unmatched.",
}
_WORDS: dict[str, Mapping[str, str]] = {
    "instrument": rates.CLASSES,
    "transaction": fail_counting.TRANSACTION_GROUPS,
    "age": {str(first): words for first, words in fail_counting.AGES.items()},
    "kind": fail_counting.INSTRUCTION_KINDS,
    "link": fail_counting.LINKS,
}
_EMPTY = {
    "isin": "Cash only, no ISIN",
    "venue": "Off venue",
    "clearing": "Not cleared",
    "restriction": "None",
    "sss": "Unnamed system",
}


def label(dimension: str, key: str, names: Mapping[str, str]) -> str:
    """`names` has those of participants and instruments."""
    if dimension == "reason":
        return _REASONS.get(key) or codes.reason_in_words(key)
    if not key:
        return _EMPTY.get(dimension, "Not stated")
    named = dimension in ("counterparty", "participant", "clearing", "isin")
    return (names if named else _WORDS.get(dimension, {})).get(key, key)

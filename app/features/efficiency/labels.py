"""The dimensions of a fail, and their keys, in words."""

from collections.abc import Mapping
from datetime import date

from app import wording
from app.features.efficiency.totals import ADJUSTED, CHARGED, IMPORTED, RECEIVED, REMOVED
from app.language import label
from app.rules import codes, fail_counting, rates

# From "reason" on, they are those of RTS 13(1).
DIMENSIONS = {
    "participant": label("Participant"),
    "caused_by": label("Participant at fault"),
    "counterparty": label("Counterparty"),
    "account": label("Account"),
    "isin": label("ISIN"),
    "sss": label("Settlement system"),
    "reason": label("Reason"),
    "isd": label("Intended settlement date"),
    "age": label("Length of the fail"),
    "restriction": label("Restriction"),
    "instrument": label("Instrument type"),
    "transaction": label("Transaction type"),
    "venue": label("Place of trade"),
    "clearing": label("Place of clearing"),
    "link": label("Intra-CSD or cross-CSD"),
    "kind": label("Instruction type"),
    "account_type": label("Account type"),
    "currency": label("Currency"),
}
CAUSES = {
    "OWN": label("Own fails"),
    "COUNTERPARTY": label("Counterparties' fails"),
    "UNKNOWN": label("Fault not known"),
}
COSTS = {
    CHARGED: label("Penalties charged"),
    RECEIVED: label("Penalties credited"),
    REMOVED: label("Penalties removed"),
}
_REASONS = {
    fail_counting.LATE_MATCH: label("Late matching"),
    fail_counting.NO_REASON: label("No reason given"),
    ADJUSTED: label("Adjustments to closed months"),
    IMPORTED: label("Calculated by another CSD"),
}
REMEDIES = {
    "LACK": label("Check positions the day before; allow partial settlement, or borrow."),
    "MONY": label("Fund the cash account before the cut-off."),
    "HOLD": label("Release holds before the cut-off."),
    "BOTH": label("Release your own hold: it is charged even if the other stays."),
    "LINK": label("Settle or unlink the instruction that it waits for."),
    fail_counting.LATE_MATCH: label("Instruct on the trade date, and follow up what is unmatched."),
}
_WORDS: dict[str, Mapping[str, str]] = {
    "instrument": rates.CLASSES,
    "transaction": fail_counting.TRANSACTION_GROUPS,
    "age": {str(first): words for first, words in fail_counting.AGES.items()},
    "kind": fail_counting.INSTRUCTION_KINDS,
    "link": fail_counting.LINKS,
    "account_type": fail_counting.ACCOUNT_TYPES,
}
_EMPTY = {
    "caused_by": CAUSES["UNKNOWN"],
    "isin": label("Cash only, no ISIN"),
    "venue": label("Off venue"),
    "clearing": label("Not cleared"),
    "restriction": label("No restriction"),
    "sss": label("Unnamed system"),
}


def dimensions(one_sided: bool) -> list[str]:
    """The CSD's own view has no accounts or counterparties."""
    return [name for name in DIMENSIONS if one_sided or name not in ("account", "counterparty")]


def in_words(dimension: str, key: str, names: Mapping[str, str]) -> str:
    """`names` has those of participants and instruments."""
    if not key:
        return _EMPTY.get(dimension, label("Not stated"))
    if dimension == "reason":
        return _REASONS.get(key) or codes.reason_in_words(key)
    if dimension == "isd":
        return wording.day(date.fromisoformat(key))
    named = dimension in ("counterparty", "participant", "caused_by", "clearing", "isin")
    return (names if named else _WORDS.get(dimension, {})).get(key, key)

"""Why the ledger changed, and what it notes on a revision. Participants read all of these."""

from app.phrases import Phrase
from app.rules.missing import Missing, MissingKind

BOOKED_DIFFERENCE = Phrase("ledger.booked_difference", "The CSD booked a difference from a closed month")
REALLOCATED_FROM = Phrase("ledger.reallocated_from", "Re-allocated from {reference}.")
PAIR = Phrase("ledger.pair", "pair {match_id}")
ADJUSTS = Phrase("ledger.adjusts", "Adjusts {original} of {day}, charged at {charged} and now due at {due}.")
ADJUSTS_AGAIN = Phrase(
    "ledger.adjusts_again",
    "Adjusts {original} of {day}, charged at {charged} and now due at {due}, with {earlier:+} dealt with before.",
)

MISSING = {
    MissingKind.INSTRUMENT: Phrase("ledger.missing_instrument", "instrument {key}"),
    MissingKind.PRICE: Phrase("ledger.missing_price", "price of {key}"),
    MissingKind.CASH_RATE: Phrase("ledger.missing_cash_rate", "cash rate for {key}"),
    MissingKind.EXCHANGE_RATE: Phrase("ledger.missing_exchange_rate", "exchange rate for {key}"),
}


def missing_in_words(code: str) -> str:
    """For a code in `Terms.missing`, or the detail of an exception for missing data."""
    missing = Missing.of(code)
    return MISSING[missing.kind](key=missing.key)

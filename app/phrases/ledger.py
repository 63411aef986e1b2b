"""Why the ledger changed, and what it notes on a revision. Participants read all of these."""

from app.phrases import Phrase

BOOKED_DIFFERENCE = Phrase("ledger.booked_difference", "The CSD booked a difference from a closed month")
REALLOCATED_FROM = Phrase("ledger.reallocated_from", "Re-allocated from {reference}.")
PAIR = Phrase("ledger.pair", "pair {match_id}")
ADJUSTS = Phrase("ledger.adjusts", "Adjusts {original} of {day}, charged at {charged} and now due at {due}.")
ADJUSTS_AGAIN = Phrase(
    "ledger.adjusts_again",
    "Adjusts {original} of {day}, charged at {charged} and now due at {due}, with {earlier:+} dealt with before.",
)

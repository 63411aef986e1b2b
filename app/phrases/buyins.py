"""The steps of a buy-in, and warnings of its deadlines."""

from app.phrases import Phrase

PAIR = Phrase("buyins.pair", "Pair {match_id}.")
OWED = Phrase("buyins.owed", "{amount} owed.")
STEP = Phrase("buyins.step", "Buy-in of pair {match_id}: {step:lower}")
STEP_TEXT = Phrase("buyins.step_text", "{step}, for the delivery of {isin} that was due on {isd}.")

NEAR = Phrase("buyins.near", "{count} fail near a buy-in deadline", "{count:,} fails near a buy-in deadline")
INDICATIVE = Phrase("buyins.indicative", "{subject} (indicative)")
NEAR_TEXT = Phrase(
    "buyins.near_text",
    "{subject}: a period ends within {count} business day, or a step is due today.",
    "{subject}: a period ends within {count:,} business days, or a step is due today.",
)
SOME_INDICATIVE = Phrase(
    "buyins.some_indicative", "For {count:,} of them the dates are indicative: mandatory buy-ins do not apply."
)

"""What `recalculate` records."""

from app.phrases import Phrase

CAUSE = Phrase("recalculation.cause", "The CSD recalculated under the current rules")

# For the audit log. Only staff read these.
DONE = Phrase(
    "recalculation.done",
    "calculated {count:,} open day from {first} again; under earlier rules until now: {adopted:,}",
    "calculated {count:,} open days from {first} again; under earlier rules until now: {adopted:,}",
)
CLOSED = Phrase("recalculation.closed", "{month} is closed, and keeps its amounts and its rules")
REMAINDER = Phrase(
    "recalculation.remainder",
    "{day} has a buy-in remainder that may be marked on one leg only; load its file again with --replace",
)

"""Loading and withdrawing files, and applying settings."""

from app.phrases import Phrase

# For the audit log. Only staff read these.
FILE = Phrase("loads.file", "{name}, SHA-256 {digest}: {lines:; }")

# Why penalties changed. Participants read these.
CAUSE_LOADED = Phrase("loads.cause_loaded", "The CSD loaded {kind}")
CAUSE_CORRECTED = Phrase("loads.cause_corrected", "Staff corrected the {kind}")
CAUSE_WITHDRAWN = Phrase("loads.cause_withdrawn", "The CSD withdrew a file of {kind}")
CAUSE_SETTINGS = Phrase("loads.cause_settings", "The CSD changed its settings")

# Proposals. Only staff read these.
TITLE_LOAD = Phrase("loads.title_load", "Load {name}")
TITLE_WITHDRAW = Phrase("loads.title_withdraw", "Withdraw load {load}, {name}")
WITHDRAWN = Phrase("loads.withdrawn", "{name}: {lines:; }")
DOUBTFUL = Phrase("loads.doubtful", "Doubtful: {doubt}")
NOTICE = Phrase("loads.notice", "The file: {notice}")

# What a load read. Only staff read these.
ROWS = Phrase("loads.rows", "read {count} row of {kind}", "read {count:,} rows of {kind}")
NEW_AND_CHANGED = Phrase("loads.new_and_changed", "{read}: {new:,} new, {changed:,} changed")
KEPT = Phrase(
    "loads.kept",
    "kept those of {count} instrument that the CSD's files name, or that are of its country",
    "kept those of {count:,} instruments that the CSD's files name, or that are of its country",
)
INSTRUCTIONS = Phrase(
    "loads.instructions",
    "read {count} instruction for {days}: {pairs}, {pending:,} due and still pending",
    "read {count:,} instructions for {days}: {pairs}, {pending:,} due and still pending",
)
DAYS = Phrase("loads.days", "{first:iso}", "{count:,} days, {first:iso} to {last:iso}")
PAIRS = Phrase("loads.pairs", "{count} pair", "{count:,} pairs")
UNMATCHED = Phrase("loads.unmatched", "{count:,} unmatched")
REPLACES = Phrase("loads.replaces", "replaces {day:iso} of load {load}")
DROPS = Phrase("loads.drops", "replaces {day:iso} of load {load}, dropping {pairs}: {some}")

# What it did to the ledger. Only staff read these.
CHARGED = Phrase(
    "loads.charged", "charged {count} new penalty: {amounts}", "charged {count:,} new penalties: {amounts}"
)
RECALCULATED = Phrase("loads.recalculated", "recalculated {changed:,} and removed {removed:,} earlier: {amounts:+}")
FROZEN = Phrase("loads.frozen", "changed nothing in {months}, which is closed; the differences wait under Month end")
WOULD_HAVE = Phrase("loads.would_have", "there it would have {effect}")
NO_EFFECT = Phrase("loads.no_effect", "no penalty arose or changed")

# What needs attention. Only staff read these.
LATE = Phrase(
    "loads.late", "late: this changed the penalties of {month:iso}, whose last recalculation was due on {day:iso}"
)
NO_REASON = Phrase("loads.no_reason", "{pairs} failed with no reason on either leg, and went uncharged")
VANISHED = Phrase("loads.vanished", "{pairs} pending on one day, but absent on the next")
MISSING_DATA = Phrase("loads.missing_data", "{pairs} charged zero for missing data: {data}")
OUTRANKED = Phrase(
    "loads.outranked",
    "{count} row not applied: a correction by staff or a later revision is in force",
    "{count:,} rows not applied: a correction by staff or a later revision is in force",
)

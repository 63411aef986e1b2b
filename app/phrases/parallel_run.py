"""What a parallel run notes about its files, and its line in the audit log. Only staff read these."""

from app.phrases import Phrase

OF_FILE = Phrase("parallel_run.of_file", "{name}: {notice}")
OF_ALL_FILES = Phrase("parallel_run.of_all_files", "the set of files {notice}")
SAME_FILE = Phrase("parallel_run.same_file", "{name}: left out, because it is the same file as {twin}")
ROUNDED = Phrase(
    "parallel_run.rounded",
    "rounded {count:,} amount that has more decimals than its currency, half up",
    "rounded {count:,} amounts that have more decimals than their currency, half up",
)
OTHER_MONTHS = Phrase(
    "parallel_run.other_months",
    "left out {count:,} penalty of other months",
    "left out {count:,} penalties of other months",
)
NO_INSTRUCTIONS = Phrase(
    "parallel_run.no_instructions",
    "left out {count} day without instructions: {days}",
    "left out {count} days without instructions: {days}",
)
CHANGED_ON_REQUEST = Phrase(
    "parallel_run.changed_on_request",
    "left out {count:,} penalty that T2S removed, switched or re-allocated on request",
    "left out {count:,} penalties that T2S removed, switched or re-allocated on request",
)
COMPARED = Phrase("parallel_run.compared", "{month}: {agreed:,} of {total:,} agreed, with a tolerance of {tolerance}")

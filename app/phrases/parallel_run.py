"""What a parallel run notes about its files, and its line in the audit log."""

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
COMPARED = Phrase("parallel_run.compared", "{month}: {agreed:,} of {total:,} agreed, with a tolerance of {tolerance}")

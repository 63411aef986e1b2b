"""Size limits for input. T2S, the largest European platform, has about 1.4 million legs a day."""

FILE_BYTES = 2 << 30  # as stored, and again once unpacked
ROWS = 10_000_000
CELLS = 300_000_000
COLUMNS = 200
LINE_BYTES = 64 << 10
WORKBOOK_BYTES = 512 << 20  # unpacked
SHEET_ROWS = 1 << 20  # Excel's own limit
# Real files pack about 10 to 1. Past this size, an archive that packs better than the ratio is refused.
ANY_RATIO_BYTES = 32 << 20
PACKING_RATIO = 100
XML_BYTES = 64 << 20  # of the ECB's; messages and ESMA's files are read as a stream
XML_DEPTH = 20  # of the sequences of an MT537 too
XML_PACKING_RATIO = 500  # XML repeats itself far more than a table does
XML_TAG_BYTES = 4 << 20
XML_NAMES = 10_000
MT_BYTES = 512 << 20
VALUE_LENGTH = 10_000  # of an element or a field
RECORD_PARTS = 100_000
KEPT_RECORDS = 2_000_000  # of one of ESMA's files
REPORTED_PENALTIES = 2_000_000  # each side counts
LIST_PAGES = 10_000  # of one of T2S's lists
ZIP_MEMBERS = 1000
SUBTOTAL_BYTES = 8 << 20  # in a larger CSV, totals are looked for only at its two ends
ROWS_ABOVE_HEADER = 50
TEXT_LENGTH = 350
CODE_LENGTH = 140  # ids, accounts and references
DIGITS = 18  # on each side of the decimal mark


def in_words(size: int) -> str:
    return f"{size >> 30} GiB" if size >= 1 << 30 else f"{size >> 20} MiB" if size >= 1 << 20 else f"{size >> 10} KiB"

"""Reads CSV in any common encoding and with any common separator."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

import polars as pl

from app import advice
from app.formats.readers import limits
from app.formats.readers.container import line_too_long, too_many_rows
from app.formats.readers.faults import Faults, Unreadable
from app.formats.readers.grid import Grid, gather
from app.formats.readers.headers import Header, match_header
from app.formats.readers.layouts import LAYOUTS, Layout
from app.formats.readers.nearest import choose_header
from app.formats.readers.remarks import MOST, Remarks, may_have_totals
from app.language import label

Records = Iterator[tuple[int, list[str]]]
SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def to_utf8(data: bytes, encoding: str | None, *, is_sample: bool = False) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with no byte order mark, and a notice if its encoding was a guess."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:400]
    if not encoding and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and data.isascii():
        return data, []
    try:
        return _recode(data, encoding or "utf-8", is_sample), []
    except UnicodeError as error:
        failure = error
    if not encoding and not _is_mostly_utf8(data):
        try:
            notice = label(
                "is not UTF-8, and was read as Windows-1250; if names look wrong, load it again and name its encoding"
            )
            return _recode(data, "cp1250", is_sample), [notice]
        except UnicodeError as error:
            failure = error
    line = data.count(b"\n", 0, getattr(failure, "start", 0)) + 1
    raise Unreadable(
        label(
            "is not valid {encoding} text; save it as UTF-8{advice}",
            encoding=encoding or label("UTF-8 or Windows-1250"),
            advice=advice.ENCODING.text,
        ),
        line,
    )


def _is_mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a few broken bytes must not be read as Windows-1250: every name would be garbled."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > broken


def _recode(data: bytes, encoding: str, is_sample: bool) -> bytes:
    return codecs.getincrementaldecoder(encoding)().decode(data, final=not is_sample).encode()


def read_delimited(
    text: bytes, faults: Faults, sample_rows: int | None = None, among: tuple[Layout, ...] = LAYOUTS
) -> Grid:
    if b"\r" in text and text.count(b"\r") != text.count(b"\r\n"):
        text = re.sub(rb"\r+\n|\r", b"\n", text)
    text = text.removesuffix(b"\x1a")  # the end mark of DOS tools
    if not text or text.isspace():
        raise Unreadable(label("is empty"))
    if (at := text.find(b"\0")) >= 0:
        raise Unreadable(label("is not a text table: it holds a NUL byte"), text.count(b"\n", 0, at) + 1)
    lines = text.count(b"\n")
    if lines > limits.ROWS:
        raise too_many_rows()
    _check_line_lengths(text)
    header, separator = _find_header(text, among)
    if lines * len(header.cells) > limits.CELLS:
        raise too_many_rows()
    remarks = Remarks(header)
    # Totals between the rows are found only by reading each row, which a large file is spared.
    by_row = sample_rows or (len(text) <= limits.SUBTOTAL_BYTES and may_have_totals(text.decode()))
    cells = None if by_row else _read_in_bulk(text, header, separator)
    if cells is not None:
        cells = _without_remarks(cells, text, lines, separator, remarks)
    else:
        rows = _fitting(remarks.without(_records(text, header, separator)), header, separator, faults)
        cells = gather(header, islice(rows, sample_rows))
    grid = Grid(header, cells, prefers_point=separator == ",", notices=remarks.notices)
    if not sample_rows and not text.endswith(b"\n") and lines + 1 not in remarks.lines:
        _check_last_row(text, header, separator, lines + 1)
        grid.notices.append(label("has no line break after its last row; check that its last value is whole"))
    return grid


def _without_remarks(
    cells: pl.DataFrame, text: bytes, line_breaks: int, separator: str, remarks: Remarks
) -> pl.DataFrame:
    """Looks only at the two ends of a file that was read in bulk, where each line is a row."""
    if cells.is_empty():
        return cells
    first, last = cells["line"][0], line_breaks + (not text.endswith(b"\n"))
    ends = dict(enumerate(islice(io.BytesIO(text), first - 1, first + MOST), first))
    end = len(text) - text.endswith(b"\n")
    for line in range(last, max(first, last - 2 * MOST), -1):
        start = text.rfind(b"\n", 0, end) + 1
        ends[line], end = text[start:end], start - 1
    rows = csv.reader((ends[line].decode() for line in sorted(ends)), delimiter=separator, skipinitialspace=True)
    deque(remarks.without(zip(sorted(ends), rows, strict=False)), maxlen=0)
    return cells.filter(~pl.col("line").is_in(remarks.lines)) if remarks.lines else cells


def _check_last_row(text: bytes, header: Header, separator: str, line: int) -> None:
    """Some writers leave out a row's last empty cells. In the last row alone, that is a file cut short."""
    last = text[text.rfind(b"\n") + 1 :].decode()
    if line == header.line or not last.strip() or last.count('"') % 2:
        return
    found = len(next(csv.reader([last], delimiter=separator, skipinitialspace=True)))
    named = max(at for at, cell in enumerate(header.cells, 1) if cell.strip())
    if found >= named:
        return
    if not any(at < line and any(cells) and len(cells) < named for at, cells in _records(text, header, separator)):
        raise Unreadable(
            label("is cut short: the file ends after {found} of this row's {named} cells", found=found, named=named),
            line,
        )


def _fitting(rows: Records, header: Header, separator: str, faults: Faults) -> Records:
    """The rows whose cells stand under the header's. Each other row is a fault."""
    width, numbers = len(header.cells), header.number_positions
    splittable = [at for at in numbers if at + 1 not in numbers] if separator == "," else []
    for line, cells in rows:
        is_wide = len(cells) > width
        # An unquoted 4,5 may push only an empty cell past the header, or fill a column with no name.
        is_split = any(
            at + 1 < min(width, len(cells))
            and (is_wide or not header.cells[at + 1].strip())
            and re.fullmatch("-?[0-9]+,[0-9]+(?:[.][0-9]+)?", f"{cells[at]},{cells[at + 1]}")
            for at in splittable
        )
        if is_split or (is_wide and any(cell.strip() for cell in cells[width:])):
            faults.add(
                line,
                None,
                label(
                    "has more cells than the header names; a value that holds the separator, such as a decimal "
                    "comma, needs quotes"
                ),
            )
        else:
            yield line, cells


def _check_line_lengths(text: bytes) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise line_too_long(text.count(b"\n", 0, start) + 1)
        start = end + 1


def _find_header(text: bytes, among: tuple[Layout, ...]) -> tuple[Header, str]:
    separators: dict[int, str] = {}
    candidates, seen = [], []
    filled = ((n, raw) for n, raw in enumerate(io.BytesIO(text), 1) if raw.strip(b" \r\n,;\t|"))
    for line, raw in islice(filled, limits.ROWS_ABOVE_HEADER + 1):
        for separator in SEPARATORS:
            cells = next(csv.reader([raw.decode().rstrip("\r\n")], delimiter=separator, skipinitialspace=True))
            if len(cells) > limits.COLUMNS:
                raise Unreadable(label("has more than the limit of {columns} columns", columns=limits.COLUMNS), line)
            seen.append((line, cells))
            if len(cells) > 1 and (header := match_header(cells, line, among)):
                candidates.append(header)
                separators[id(header)] = separator
        if any(not candidate.missing for candidate in candidates):
            break
    header = choose_header(candidates, seen, among)
    return header, separators[id(header)]


def _read_in_bulk(text: bytes, header: Header, separator: str) -> pl.DataFrame | None:
    """The fast path, for a file in which each line is one well-formed row. None for any other."""
    has_quotes = b'"' in text
    if has_quotes:
        cell = f'(?:"(?:[^"]|"")*"|[^"{separator}]*)'
        row = f"^{cell}(?:[{separator}]{cell})*$"
        if not pl.read_lines(text)[header.line :].select(pl.first().str.contains(row).all()).item():
            return None
    try:
        frame = pl.read_csv(
            text,
            has_header=False,
            separator=separator,
            quote_char='"' if has_quotes else None,
            skip_lines=header.line - 1,
            infer_schema=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.width != len(header.cells):
        return None
    unnamed = [at + 1 for at in header.number_positions if at + 1 < frame.width and not header.cells[at + 1].strip()]
    if any(frame.to_series(at).str.contains("[0-9]").any() for at in unnamed):
        return None
    named = frame.select(pl.nth(position).alias(name) for name, position in header.positions.items())
    return named.with_row_index("line", offset=header.line)[1:]


def _records(text: bytes, header: Header, separator: str) -> Records:
    lines = islice(io.TextIOWrapper(io.BytesIO(text), "utf-8", newline=""), header.line, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for cells in reader:
            yield line, cells
            line = header.line + reader.line_num + 1
    except csv.Error:
        raise Unreadable(label("a quoted value that starts in this row is not closed properly"), line) from None

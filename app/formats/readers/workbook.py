"""Reads the one sheet of an XLSX workbook that holds a known table."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any

from app.formats.readers import limits
from app.formats.readers.faults import Unreadable
from app.formats.readers.grid import Grid, gather
from app.formats.readers.headers import Header, match_header
from app.formats.readers.layouts import LAYOUTS, Layout
from app.formats.readers.nearest import choose_header
from app.formats.readers.remarks import Remarks
from app.language import label

Rows = Iterator[tuple[int, list[str]]]
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)([0-9]+)"([^<>]*)><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, sample_rows: int | None = None, among: tuple[Layout, ...] = LAYOUTS) -> Grid:
    import openpyxl  # slow to import; it parses with defusedxml, which is installed

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that are not read
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet, header, rows = _find_table(book.worksheets, among)
            if not sample_rows:
                _refuse_uncalculated(sheet, header)
            remarks = Remarks(header)
            cells = gather(header, islice(remarks.without(rows), sample_rows))
            return Grid(header, cells, prefers_point=False, has_number_cells=True, notices=remarks.notices)
        except Unreadable:
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file
            raise Unreadable(
                label("is a damaged workbook ({error}); save it again", error=type(error).__name__)
            ) from None


def _find_table(sheets: list[Any], among: tuple[Layout, ...]) -> tuple[Any, Header, Rows]:
    tables, near_misses = {}, []
    seen: list[tuple[int, list[str]]] = []
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers state a wrong size
        dates: set[int] = set()
        rows = _rows(sheet, dates)
        for line, cells in islice(rows, limits.ROWS_ABOVE_HEADER + 1):
            seen.append((line, cells))
            if header := match_header(cells, line, among):
                if not header.missing:
                    fields = (field for field in header.layout.all_fields if field.type == "date")
                    dates.update(header.positions[field.name] for field in fields if field.name in header.positions)
                    tables[sheet.title] = (sheet, header, rows)
                    break
                near_misses.append(header)
    if len(tables) > 1:
        raise Unreadable(
            label("has a table on each of the sheets {tables}; save one table to a file", tables=", ".join(tables))
        )
    return next(iter(tables.values()), None) or (None, choose_header(near_misses, seen, among), iter(()))


def _refuse_uncalculated(sheet: Any, header: Header) -> None:
    """A formula that a program wrote has no stored result, and openpyxl would give it as an empty cell."""
    from openpyxl.utils import get_column_letter

    names = {get_column_letter(at + 1).encode(): name for name, at in header.positions.items()}
    with sheet._get_source() as source:
        for found in _UNCALCULATED.finditer(source.read()):
            if found[1] in names and int(found[2]) > header.line and b't="str"' not in found[3]:
                cause = label("is a formula with no stored result; open the workbook in a spreadsheet and save it")
                raise Unreadable(cause, int(found[2]), names[found[1]])


def _rows(sheet: Any, dates: set[int]) -> Rows:
    """`dates` are the columns that take a date, once the header is known."""
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > limits.SHEET_ROWS:
            raise Unreadable(
                label("has more than the limit of {sheet_rows:,} rows on a sheet", sheet_rows=limits.SHEET_ROWS)
            )
        if any(cell.value is not None for cell in row[limits.COLUMNS :]):
            raise Unreadable(label("has more than the limit of {columns} columns", columns=limits.COLUMNS), line)
        cells = [_text(cell, at in dates) for at, cell in enumerate(row[: limits.COLUMNS])]
        if any(cells):
            yield line, cells


def _text(cell: Any, is_date: bool) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, datetime) and (is_date or value.time() == time()) and "h" not in _format(cell).lower():
        return value.date().isoformat()  # a bare date must not pass for midnight, nor a hidden time spoil a date
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    # A spreadsheet shows and keeps 15 significant digits; the rest of a float is binary noise.
    number = Decimal(f"{value:.15g}")
    if abs(number) >= 10**15:
        return f"{number:E}"  # digits were lost, which the cell's parser reports
    if "%" in _format(cell):
        return _unambiguous(number.scaleb(2)) + "%"
    return _unambiguous(number)


def _format(cell: Any) -> str:
    """The number format without its literal text and its [locale] or [colour]."""
    return re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", cell.number_format or "")


def _unambiguous(number: Decimal) -> str:
    """A number cell's point is certain, so it must not look like a thousands separator."""
    text = format(number, "f")
    return text + "0" if re.search(r"\.[0-9]{3}$", text) else text

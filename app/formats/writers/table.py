"""One table, streamed in any of the general formats."""

import csv
import io
import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from app.storage.bulk import chunks

Cell = str | int | Decimal | date | None
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
SHEET_ROWS = 1_048_576  # Excel's limit, with the header
UNIT = "\x1f"  # no stored text holds a control character
_NEEDS_CARE = (",", '"', "'", "=", "+", "@", UNIT + "-", "\n-")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Export:
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    # For a very large CSV: the same rows in batches, each row's cells already as text and joined by `UNIT`.
    joined: Iterable[Sequence[str]] | None = None

    def stream(self, file_format: str) -> Iterator[bytes]:
        return {"csv": _csv, "json": _json, "xlsx": _xlsx}[file_format](self)


def _plain(cell: Cell) -> str | int | None:
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return cell.isoformat() if isinstance(cell, date) else cell


def _csv_cell(cell: Cell) -> str | int | None:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `intake` takes off again."""
    if isinstance(cell, str):
        return "'" + cell if _FORMULA.match(cell) else cell
    return _plain(cell)


def _csv(export: Export) -> Iterator[bytes]:
    def encoded(rows: Iterable[Sequence[Cell]]) -> bytes:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
        return buffer.getvalue().encode()

    yield encoded([export.columns])
    if export.joined is None:
        yield from map(encoded, chunks(export.rows))
    for lines in export.joined or ():
        text = "\n".join(lines) + "\n"
        if any(mark in text for mark in _NEEDS_CARE) or _FORMULA.match(text):
            yield encoded(line.split(UNIT) for line in lines)
        else:
            yield text.replace(UNIT, ",").encode()


def _json(export: Export) -> Iterator[bytes]:
    """A list of objects. Amounts are strings, so that no reader turns them into floats."""
    yield b"["
    for number, rows in enumerate(chunks(export.rows)):
        objects = (json.dumps(dict(zip(export.columns, map(_plain, row), strict=True))) for row in rows)
        yield (("," if number else "") + "\n" + ",\n".join(objects)).encode()
    yield b"\n]\n"


def _xlsx(export: Export) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        write_workbook(file, [export])
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")


def write_workbook(file: Any, exports: Sequence[Export]) -> None:
    """One sheet for each table, or more where it is past Excel's row limit."""
    import xlsxwriter  # slow to import

    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        formats = _Formats(book)
        for export in exports:
            sheet, line, sheets = _new_sheet(book, export, 1), 0, 1
            for row in export.rows:
                if line == SHEET_ROWS - 1:
                    sheet.autofilter(0, 0, line, len(export.columns) - 1)
                    sheets += 1
                    sheet, line = _new_sheet(book, export, sheets), 0
                line += 1
                for column, cell in enumerate(row):
                    _write_cell(sheet, line, column, cell, formats)
            sheet.autofilter(0, 0, line, len(export.columns) - 1)


class _Formats(dict[str, Any]):
    def __init__(self, book: Any) -> None:
        self.book = book

    def __missing__(self, pattern: str) -> Any:
        return self.setdefault(pattern, self.book.add_format({"num_format": pattern}))


def _new_sheet(book: Any, export: Export, number: int) -> Any:
    sheet = book.add_worksheet(export.name[:27] + (f" {number}" if number > 1 else ""))
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(export.columns) - 1, 17)
    bold = book.add_format({"bold": True})
    for column, name in enumerate(export.columns):
        sheet.write_string(0, column, name, bold)
    return sheet


def _write_cell(sheet: Any, line: int, column: int, cell: Cell, formats: _Formats) -> None:
    if isinstance(cell, datetime):
        sheet.write_datetime(line, column, cell.replace(tzinfo=None), formats["yyyy-mm-dd hh:mm:ss"])
    elif isinstance(cell, date):
        sheet.write_datetime(line, column, cell, formats["yyyy-mm-dd"])
    elif isinstance(cell, Decimal):
        places = -int(cell.as_tuple().exponent)
        sheet.write_number(line, column, cell, formats["#,##0" + ("." + "0" * places) * (places > 0)])
    elif isinstance(cell, int):
        sheet.write_number(line, column, cell)
    elif cell and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for its own rich text markup, and write it unescaped.
        sheet.write_rich_string(line, column, cell[:1], cell[1:2], cell[2:])
    elif cell:
        sheet.write_string(line, column, cell)

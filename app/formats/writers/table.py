"""One table, streamed in any of the general formats."""

import csv
import io
import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import IO

from app.formats.writers import workbook
from app.storage.bulk import chunks

Cell = workbook.Cell
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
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


def write_workbook(file: IO[bytes], exports: Sequence[Export]) -> None:
    workbook.write_sheets(file, (workbook.Sheet(export.name, export.columns, export.rows) for export in exports))

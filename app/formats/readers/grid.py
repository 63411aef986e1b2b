"""A table of text cells under a recognised header: what the CSV and XLSX readers both give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from app.formats.readers import limits
from app.formats.readers.container import too_many_rows
from app.formats.readers.headers import Header

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Hints:
    """What the user says about a file, where the file itself is ambiguous."""

    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    encoding: str | None = None
    day: date | None = None  # the business day of instructions, or the date of prices


@dataclass
class Grid:
    header: Header
    cells: pl.DataFrame  # `line`, and the known columns by name; an empty cell is null or blank
    # In a comma-separated file, 1.234 is a decimal unless other numbers say otherwise.
    prefers_point: bool = True
    # A workbook's number cells are given with a point, which says nothing about the mark in its text cells.
    has_number_cells: bool = False
    notices: list[str] = field(default_factory=list)


def gather(header: Header, rows: Iterable[tuple[int, Sequence[str]]]) -> pl.DataFrame:
    """Rows, with their line numbers, as a frame."""
    positions = list(header.positions.values())
    schema = {"line": pl.UInt32, **dict.fromkeys(header.positions, pl.String)}
    frames, batch = [], []
    for line, cells in rows:
        if line > limits.ROWS:
            raise too_many_rows()
        if any(cells):
            batch.append((line, *[cells[at] or None if at < len(cells) else None for at in positions]))
        if len(batch) == 50_000:
            frames.append(pl.DataFrame(batch, schema=schema, orient="row"))
            batch = []
    return pl.concat([*frames, pl.DataFrame(batch, schema=schema, orient="row")])

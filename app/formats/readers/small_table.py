"""Reads a modest table of a feature's own, with all the tolerance and the messages of `load`."""

import io
import zipfile
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from app.formats.readers import limits, other_formats
from app.formats.readers.cells import typed
from app.formats.readers.container import Content
from app.formats.readers.delimited import read_delimited, to_utf8
from app.formats.readers.faults import BadFile, Fault, Faults, Unreadable, quoted
from app.formats.readers.grid import Hints
from app.formats.readers.headers import Header
from app.formats.readers.layouts import Layout
from app.formats.readers.workbook import read_workbook
from app.language import label


class SmallTable(NamedTuple):
    header: Header
    rows: list[dict[str, Any]]  # those without a bad cell, each with its `line`
    notices: list[str]


def read_small_table(
    content: Content, layouts: tuple[Layout, ...], hints: Hints, faults: Faults, *, largest: int, most_rows: int
) -> SmallTable:
    """The caller adds its own faults, then calls `faults.raise_if_any`. `largest` is in bytes, unpacked."""
    notices: list[str] = []
    try:
        if _unpacked_size(content) > largest:
            raise Unreadable(label("is larger than the limit of {size}, unpacked", size=limits.in_words(largest)))
        if content.is_workbook:
            grid = read_workbook(content.data, most_rows + 1, among=layouts)
        else:
            other_formats.refuse_by_start(content.data)
            text, notices = to_utf8(content.data, hints.encoding)
            grid = read_delimited(text, faults, among=layouts)
        if grid.cells.height > most_rows:
            raise Unreadable(label("has more than the limit of {most_rows:,} rows", most_rows=most_rows))
    except Unreadable as error:
        raise BadFile(faults.name, [error.fault]) from None
    header = grid.header
    if header.unknown:
        notices.append(label("ignored unknown columns: {unknown}", unknown=", ".join(map(quoted, header.unknown))))
    frame, bad_lines = typed(grid, header.layout.fields, hints, ZoneInfo("UTC"), faults)
    if frame.is_empty() and not faults.total:
        raise BadFile(faults.name, [Fault(header.line, None, label("has a header but no rows"))])
    return SmallTable(
        header, frame.filter(~pl.col("line").is_in(bad_lines.implode())).to_dicts(), notices + grid.notices
    )


def _unpacked_size(content: Content) -> int:
    if not content.is_workbook:
        return len(content.data)
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        return sum(member.file_size for member in archive.infolist())

"""The one way in for every input file."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from pathlib import Path, PurePath
from typing import IO

from app.formats.readers import (
    ecb,
    ecb_series,
    esma,
    layouts,
    mapping,
    mt537,
    other_formats,
    reference_rows,
    reported,
    semt044,
    spelling,
    t2s,
    table_rows,
)
from app.formats.readers.container import Content, stream, unpack
from app.formats.readers.delimited import read_delimited, to_utf8
from app.formats.readers.faults import BadFile, Faults, Unreadable
from app.formats.readers.grid import Grid, Hints
from app.formats.readers.instructions import Context
from app.formats.readers.layouts import Layout
from app.formats.readers.table_rows import Parsed as Parsed
from app.formats.readers.workbook import read_workbook
from app.rules.settings import Settings

_SAMPLE_BYTES = 256 << 10
# The XML that is read as a stream, by the element under its Document.
_STREAMED = {
    **dict.fromkeys(esma.FIRDS_ROOTS, "listings"),
    esma.FITRS_ROOT: "liquidity",
    semt044.ROOT: "foreign_penalties",
}
_ROOT = re.compile(rf"<(?:[\w.-]{{1,50}}:)?({'|'.join(_STREAMED)})[\s/>]".encode())


@dataclass
class Source:
    """A file's unpacked content; or for XML that is read as a stream, only its top, and its `path`."""

    name: str
    content: Content
    digest: str
    path: Path | None = None

    @classmethod
    def open(cls, path: Path, name: str | None = None) -> "Source":
        name = name or str(path)
        try:
            content = unpack(path, _SAMPLE_BYTES)
            if _root(content):
                digest = sha256()
                for piece in stream(path):
                    digest.update(piece)
                return cls(name, content, digest.hexdigest(), path)
            if not content.is_workbook:
                content = unpack(path)
        except Unreadable as error:
            raise BadFile(name, [error.fault]) from None
        return cls(name, content, sha256(content.data).hexdigest())

    def take(self) -> Content:
        """Gives up the content, so that a large file's bytes are freed once they are split into cells."""
        content, self.content = self.content, Content(b"", False)
        return content


def uploaded(file: IO[bytes], name: str) -> Content:
    """The unpacked content of a small upload."""
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder) / "upload").open("wb") as copy:
            shutil.copyfileobj(file, copy)
        return Source.open(path, name).content


def read(source: Source, context: Context, hints: Hints) -> Parsed:
    """Raises BadFile with the first faults. A source can be read once."""
    faults = Faults(source.name)
    try:
        parsed = _message(source, context, hints, faults) or _table(source, context, hints, faults)
    except Unreadable as error:
        raise BadFile(source.name, [error.fault], mapping=error.mapping) from None
    faults.raise_if_any()
    return parsed


def _message(source: Source, context: Context, hints: Hints, faults: Faults) -> Parsed | None:
    """None for a table."""
    root, zone, pages = _root(source.content), context.calendar.zone, reported.Pages()
    pieces = stream(source.path) if source.path else [source.content.data]
    sides: Iterable[reported.Side]
    if root and root != semt044.ROOT:
        is_fitrs = root == esma.FITRS_ROOT
        rows, count = esma.read_fitrs(pieces, faults) if is_fitrs else esma.read_firds(pieces, root, context, faults)
        parsed = Parsed(source.name, source.digest, _STREAMED[root], count, rows)
        if root == esma.FIRDS_ROOTS[0]:
            parsed.part = esma.part_of(source.content.data, PurePath(source.name).name)
        return parsed
    if root:
        heading, parts = semt044.with_heading(pieces, zone, faults)
        if heading and t2s.is_list(heading, context):
            return t2s.ParsedLists.of(source.name, source.digest, t2s.read(parts, context, faults))
        sides = semt044.sides_among(parts, pages)
    elif _is_mt(source.content):
        sides = mt537.sides(to_utf8(source.content.data, hints.encoding)[0], zone, pages, faults)
    else:
        return None
    rows, notices = reported.rows_of(sides, pages, context, faults)
    rows = reference_rows.foreign_penalties(rows, context, faults).drop("line")
    return Parsed(source.name, source.digest, "foreign_penalties", rows.height, rows, notices=notices)


def _table(source: Source, context: Context, hints: Hints, faults: Faults) -> Parsed:
    settings = context.calendar.settings.on(context.today)
    among = layouts.LAYOUTS if context.by_staff else mapping.layouts_of(settings, source.name, hints.day)
    return table_rows.checked(_grid(source.take(), hints, faults, among), source.digest, context, hints, faults)


def loading_order(path: Path, hints: Hints, settings: Settings | None = None) -> tuple[int, date]:
    """Reference data first, then days in order, judged from the top of the file."""
    order = layouts.LOADING_ORDER
    try:
        content = unpack(path, _SAMPLE_BYTES)
        if root := _root(content):
            return order.index(_STREAMED[root]), _first_date(content)
        if _is_mt(content) or _is_xml(content):
            return order.index("foreign_penalties" if _is_mt(content) else "exchange_rates"), _first_date(content)
        among = mapping.layouts_of(settings, path.name, hints.day) if settings else layouts.LAYOUTS
        grid = mapping.translated(_grid(content, hints, Faults(""), among, is_sample=True))
    except Unreadable:
        return len(order), date.min  # reading it in earnest reports why
    position = order.index(grid.header.layout.kind)
    if grid.header.layout.kind == "prices" and "mic" in grid.header.positions:
        position = order.index("exemptions")  # ESMA's files say which venue counts
    if day := mapping.supplied_day(grid.header):
        return position, day
    if grid.header.layout.kind != "instructions":
        return position, date.min
    try:
        return position, spelling.parse_date(
            spelling.plain(grid.cells["business_day"].drop_nulls()[0]), hints.date_order
        )
    except (IndexError, ValueError):
        return position, date.max


def _first_date(content: Content) -> date:
    """That of a report or of ESMA's file, so that a later one is compared with the earlier."""
    found = re.search(rb"(?:Dt>|DtTm>|::PREP//|::STAT//)([0-9]{4}-?[0-9]{2}-?[0-9]{2})", content.data)
    try:
        return date.fromisoformat(found[1].decode()) if found else date.min
    except ValueError:
        return date.min


def _root(content: Content) -> str | None:
    found = _is_xml(content) and _ROOT.search(content.data[:_SAMPLE_BYTES].replace(b"\0", b""))
    return found[1].decode() if found else None


def _is_mt(content: Content) -> bool:
    return not content.is_workbook and not _is_xml(content) and mt537.is_mt(content.data)


def _is_xml(content: Content) -> bool:
    head = content.data[:200].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n")
    return head.startswith(b"<")


def _grid(
    content: Content, hints: Hints, faults: Faults, among: tuple[Layout, ...], *, is_sample: bool = False
) -> Grid:
    if content.is_workbook:
        return ecb_series.resolved(read_workbook(content.data, 5 if is_sample else None, among=among))
    other_formats.refuse_by_start(content.data)
    if _is_xml(content):
        return ecb.read_xml(content.data)
    text, notices = to_utf8(content.data, hints.encoding, is_sample=is_sample)
    grid = read_delimited(text, faults, sample_rows=5 if is_sample else None, among=among)
    grid.notices += notices
    return ecb_series.resolved(grid)

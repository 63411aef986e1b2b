"""From a grid of text to the checked rows of its kind."""

from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from app.formats.readers import ecb, esma, layouts, mapping, pair_rows, price_rows, reference_rows
from app.formats.readers.cells import typed
from app.formats.readers.faults import Faults, Unreadable, quoted
from app.formats.readers.grid import Grid, Hints
from app.formats.readers.instructions import Context, check_instructions
from app.formats.readers.layouts import Field

_CHECKS = {
    "participants": reference_rows.participants,
    "closures": reference_rows.closures,
    "cash_rates": reference_rows.cash_rates,
    "exchange_rates": ecb.check_rates,
    "markets": reference_rows.markets,
}
_PUBLIC_LISTS = ("markets", "exemptions")  # they have many more columns than are read


@dataclass
class Parsed:
    """A file that passed every check."""

    name: str
    digest: str
    kind: str
    row_count: int  # for instructions, the legs
    rows: pl.DataFrame  # for instructions, the pairs
    unmatched: pl.DataFrame = field(default_factory=pl.DataFrame)
    notices: list[str] = field(default_factory=list)
    supplied_day: date | None = None  # the day that it was given, having no column for it
    part: esma.SetPart | None = None  # of a full FIRDS file


def checked(grid: Grid, digest: str, context: Context, hints: Hints, faults: Faults) -> Parsed:
    """Keep no reference to the grid: a large file's text is freed as soon as it is typed."""
    grid = mapping.translated(grid)
    header, notices, zone = grid.header, grid.notices, context.calendar.zone
    kind, fields = header.layout.kind, list(header.layout.fields)
    if header.unknown and kind not in _PUBLIC_LISTS:
        notices.append(f"ignored unknown columns: {', '.join(map(quoted, header.unknown))}")
    if kind == "exchange_rates":
        grid, fields = ecb.one_rate_a_row(grid), list(ecb.FIELDS)
        if grid.prefers_point:  # as the ECB publishes it, so a flag meant for the folder's other files is no guide
            hints = replace(hints, decimal_mark=None)
    if kind == "exemptions":
        grid = esma.with_plain_dates(grid)
    if kind == "prices":
        grid = price_rows.without_untraded(grid)
    fields += [
        Field(name, "id")
        for name in header.positions
        if name.startswith(layouts.CASH_ACCOUNT) and layouts.PART not in name
    ]
    if is_of_pairs := pair_rows.is_of_pairs(header):
        fields = pair_rows.to_read(header)
        notices += pair_rows.notices(header)

    rows, bad_lines = typed(grid, mapping.with_constants(fields, header, zone), hints, zone, faults)
    del grid
    mapping.check_day(rows, header, context.calendar.settings.on(context.today), hints.day, faults)
    if is_of_pairs:
        rows, bad_lines = pair_rows.legs(rows, bad_lines, header, faults)
    parsed = Parsed(
        faults.name, digest, kind, rows.height, rows, notices=notices, supplied_day=mapping.supplied_day(header)
    )
    if kind == "instructions":
        reported = pair_rows.FaultsOfRows(faults, header) if is_of_pairs else faults
        parsed.rows, parsed.unmatched = check_instructions(rows, bad_lines, context, reported)
    else:
        rows = rows.filter(~pl.col("line").is_in(bad_lines.implode()))
        if kind == "foreign_penalties":
            parsed.rows = reference_rows.foreign_penalties(rows, context, faults).drop("line")
        elif kind == "prices":
            parsed.rows = price_rows.checked(rows, context, faults, notices).drop("line")
        elif kind == "instruments":
            parsed.rows = reference_rows.instruments(rows, context, faults, notices).drop("line")
        elif kind == "exemptions":
            parsed.rows = esma.exemptions(rows, context.today)
        else:
            parsed.rows = _CHECKS[kind](rows, faults).drop("line")
    if not parsed.row_count and not faults.total and kind in ("instructions", "exemptions"):
        so = "so it names no business day" if kind == "instructions" else "and would end every exemption"
        raise Unreadable(f"has a header but no rows, {so}", header.line)
    return parsed

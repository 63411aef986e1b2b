"""Prices as feeds give them: rows with no trade, prices in pence, and several venues."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl

from app.formats.readers import spelling
from app.formats.readers.amounts import IN_HUNDREDTHS
from app.formats.readers.faults import Faults
from app.formats.readers.grid import Grid
from app.formats.readers.instructions import Context, Quoting
from app.rules.money import EXACT
from app.wording import count, first_few

c = pl.col


def _is_blank(cells: pl.DataFrame, name: str) -> pl.Series:
    if name not in cells.columns:
        return pl.repeat(False, cells.height, eager=True)
    marks = cells[name].filter(~cells[name].str.contains("[0-9]")).unique()
    return cells[name].is_null() | cells[name].is_in([text for text in marks if not spelling.plain(text)])


def without_untraded(grid: Grid) -> Grid:
    """An exchange lists a security that did not trade with no price, and often with no date or currency either."""
    cells = grid.cells
    untraded = _is_blank(cells, "price") & ~_is_blank(cells, "isin")
    if untraded.any():
        grid.notices.append(_left_out(cells.filter(untraded), "with no price"))
    return replace(grid, cells=cells.filter(~(untraded & (_is_blank(cells, "date") | _is_blank(cells, "currency")))))


def _left_out(rows: pl.DataFrame, why: str) -> str:
    lines = [str(line) for line in rows["line"].sort()]
    return f"left out {count(len(lines), 'row')} {why}, on {'line' if len(lines) == 1 else 'lines'} {first_few(lines)}"


def in_major_units(rows: pl.DataFrame, column: str, in_percent: pl.Expr) -> pl.DataFrame:
    """Pence as pounds. A price in percent is not in any unit."""
    is_minor = c("currency").str.ends_with(IN_HUNDREDTHS).fill_null(False)
    prices = rows.filter(is_minor)[column].unique().drop_nulls()
    major = {text: format(Decimal(text).scaleb(-2, EXACT).normalize(EXACT), "f") for text in prices}
    return rows.with_columns(
        pl.when(is_minor & ~in_percent).then(c(column).replace(major)).otherwise(column).alias(column),
        c("currency").str.strip_suffix(IN_HUNDREDTHS),
    )


def checked(rows: pl.DataFrame, context: Context, faults: Faults, notices: list[str]) -> pl.DataFrame:
    faults.repeats(rows, ["date", "isin"] if rows["mic"].null_count() == rows.height else ["date", "mic", "isin"])
    asked = rows.filter(c("mic").is_not_null() | c("currency").str.ends_with(IN_HUNDREDTHS))["isin"].unique()
    quoting = context.stored.quoting(asked.to_list()) if len(asked) else {}
    if rows["mic"].null_count() < rows.height:
        rows = _of_one_venue(rows, quoting, context, faults, notices)
    if context.by_staff:
        faults.where(rows, c("price").is_null(), "price", "is empty")
    elif (zeros := rows.filter(c("price") == "0")).height:
        # Feeds write zero for a day without trades.
        notices.append(_left_out(zeros, "with a price of zero") + "; if zero is the true price, staff can correct it")
        rows = rows.filter(c("price") != "0")
    in_percent = c("isin").is_in([isin for isin, each in quoting.items() if each.in_percent])
    return in_major_units(rows.drop_nulls("price"), "price", in_percent)


def _of_one_venue(
    rows: pl.DataFrame, quoting: dict[str, Quoting], context: Context, faults: Faults, notices: list[str]
) -> pl.DataFrame:
    """The instrument's own `price_market` alone counts. Without one, ESMA's relevant market settles a choice."""
    offered: dict[tuple[str, date], dict[str | None, int]] = defaultdict(dict)
    for line, isin, day, mic in rows.select("line", "isin", "date", "mic").iter_rows():
        offered[isin, day][mic] = line
    days = [day for _, day in offered]
    loaded = context.stored.price_venues({isin for isin, _ in offered}, min(days), max(days))
    kept, unpriced = [], set()
    for (isin, day), lines in offered.items():
        known = quoting.get(isin, Quoting())
        venues = {*lines, loaded[isin, day]} if (isin, day) in loaded else set(lines)
        wanted = known.market_on(day) or (known.relevant_market if len(venues) > 1 else None)
        if wanted in lines and wanted:
            kept.append(lines[wanted])
        elif None in lines and (wanted or len(lines) == 1):  # a row that names no venue is the CSD's own choice
            kept.append(lines[None])
        elif wanted:
            unpriced |= {isin} if wanted not in venues else set()
        elif len(venues) == 1:
            kept += lines.values()
        else:
            named = ", ".join(sorted(mic or "none named" for mic in venues))
            faults.add(
                max(lines.values()),
                "mic",
                f"{isin} has prices from several venues on {day} ({named}), but it has no price_market, and ESMA's "
                "files name no relevant market for it. Give it a price_market in the instruments file",
            )
    if others := rows.height - len(kept):
        notices.append(f"left out {count(others, 'price')} from a venue that is not the instrument's market")
    if unpriced:
        notices.append(f"has prices only from other venues for {first_few(sorted(unpriced))}")
    return rows.filter(c("line").is_in(kept))

"""Downloads from the ECB's data portal. A series' key says what it is, so no mapping can make it something else."""

import re

import polars as pl

from app.formats.readers import spelling
from app.formats.readers.faults import Unreadable, quoted
from app.formats.readers.grid import Grid
from app.formats.readers.headers import Header
from app.formats.readers.layouts import CASH_RATES, ECB_SERIES, EXCHANGE_RATES
from app.wording import count, first_few

# Daily, against the euro, spot; and the level of the marginal lending facility, by day or by date of change.
_REFERENCE_RATE = r"^EXR\.[DB]\.([A-Z]{3})\.EUR\.SP00\.A$"
_MARGINAL_LENDING = r"^FM\.[DB]\.U2\.EUR\.4F\.KR\.MLFR\.LEV$"
_DIMENSIONS = {"freq": "D", "currency": "", "currency_denom": "", "exr_type": "SP00", "exr_suffix": "A"}
c = pl.col


def resolved(grid: Grid) -> Grid:
    """Exchange rates or cash rates, in place of the portal's layout. Any other grid is left as it is."""
    if grid.header.layout is not ECB_SERIES:
        return grid
    rows = _one_value_a_row(grid.cells).with_columns(c("key").str.strip_chars().str.to_uppercase())
    rows = _with_values(rows, grid.notices)
    is_exchange, is_cash = (
        rows["key"].str.contains(key).fill_null(False) for key in (_REFERENCE_RATE, _MARGINAL_LENDING)
    )
    if (others := rows.filter(~is_exchange & ~is_cash)).height:
        raise Unreadable(_why_not(others["key"][0] or ""), others["line"][0])
    if is_exchange.any() and is_cash.any():
        raise Unreadable("holds both exchange rates and the marginal lending rate; download one kind to a file")
    if is_cash.any():
        layout, cells = (
            CASH_RATES,
            rows.select("line", valid_from="time_period", currency=pl.lit("EUR"), annual_rate="obs_value"),
        )
    else:
        currency = c("key").str.extract(_REFERENCE_RATE)
        layout, cells = EXCHANGE_RATES, rows.select("line", date="time_period", currency=currency, rate="obs_value")
    return Grid(
        Header(layout, grid.header.line, (), {}, []), cells, grid.prefers_point, grid.has_number_cells, grid.notices
    )


def _with_values(rows: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    """The portal lists holidays with no value. On any other day an older rate would stand in, so it is said."""
    blank = c("obs_value").str.strip_chars().fill_null("").is_in(["", "NaN", "NA", *spelling.NO_VALUE])
    dated = c("time_period").str.strip_chars() != ""
    if len(lines := rows.filter(blank, dated)["line"]):
        named = first_few([str(line) for line in lines.unique().sort()])
        where = "line" if lines.n_unique() == 1 else "lines"
        notices.append(f"left out {count(len(lines), 'rate')} with no value, on {where} {named}")
    return rows.filter(~blank)


def _one_value_a_row(cells: pl.DataFrame) -> pl.DataFrame:
    if "obs_value" not in cells.columns:  # a column for each series, with its key in the heading
        keys = [name for name in cells.columns if "." in name]
        return cells.unpivot(keys, index=["line", "time_period"], variable_name="key", value_name="obs_value")
    if "key" in cells.columns:
        return cells
    parts = (c(name) if name in cells.columns else pl.lit(usual) for name, usual in _DIMENSIONS.items())
    return cells.with_columns(key=pl.concat_str(pl.lit("EXR"), *parts, separator="."))


def _why_not(key: str) -> str:
    if (found := re.match(r"EXR\.\w\.\w+\.(\w+)\.", key)) and found[1] != "EUR":
        return f"has rates against {quoted(found[1])}, but their base must be the euro (EUR)"
    return (
        f"holds the ECB's series {quoted(key)}. Only the daily reference rates (such as EXR.D.USD.EUR.SP00.A) "
        "and the marginal lending rate (FM.B.U2.EUR.4F.KR.MLFR.LEV) are read"
    )

"""A load's rows, in the standard layout of its kind, so that they can be corrected and loaded again."""

from collections.abc import Collection, Iterator
from datetime import tzinfo

import polars as pl
from sqlalchemy import Connection

from app.features.loading.records import LoadRow
from app.formats.readers import layouts
from app.formats.readers.layouts import CASH_ACCOUNT, SIDES
from app.formats.writers.table import Cell, Export
from app.ledger import archive
from app.ledger.reference.queries import load_calendar, participant_names
from app.rules.money import major
from app.rules.month import ALWAYS
from app.storage import parquet

# The registers' files and T2S's lists are their publishers' messages, of which only a part is kept.
DOWNLOADABLE = (*(layout.kind for layout in layouts.MAPPED), "exchange_rates")
_COLUMNS = {layout.kind: [field.name for field in layout.fields] for layout in layouts.MAPPED}
c = pl.col


def rows_export(connection: Connection, load: LoadRow) -> Export:
    """As they were loaded: without later corrections by staff."""
    zone = load_calendar(connection).zone
    if load.kind == "instructions":
        known = participant_names(connection)
        frames = (_legs(connection, batch, known) for batch in archive.of_load(connection, load.id))
        columns = _COLUMNS[load.kind]
        return Export(load.kind, columns, (row for frame in frames for row in _cells(frame, columns, zone)))
    assert load.archive
    rows = _as_in_a_file(load.kind, parquet.fetch(connection, load.archive))
    if load.kind == "exchange_rates":
        columns = rows.columns
    else:
        columns = [*_COLUMNS[load.kind], *(name for name in rows.columns if name.startswith(CASH_ACCOUNT))]
    return Export(load.kind, columns, _cells(rows, columns, zone))


def _cells(frame: pl.DataFrame, columns: list[str], zone: tzinfo) -> Iterator[tuple[Cell, ...]]:
    """An earlier release's archive lacks some columns. A time has its offset, as autumn has one hour twice."""
    return (
        frame.with_columns(
            c(pl.Boolean).replace_strict({True: "Y", False: "N"}, default=None, return_dtype=pl.String),
            c(pl.Datetime("us", "*")).dt.convert_time_zone(str(zone)).dt.to_string("%Y-%m-%dT%H:%M:%S%.f%:z"),
            c(pl.Time).dt.to_string("%H:%M:%S"),
        )
        .select(c(name) if name in frame.columns else pl.lit(None).alias(name) for name in columns)
        .iter_rows()
    )


def _legs(connection: Connection, batch: archive.StoredBatch, participants: Collection[str]) -> pl.DataFrame:
    pairs, sides = archive.pairs_as_loaded(connection, batch).with_row_index(), []
    shared = [name for name in pairs.columns if name == layouts.without_side(name)]
    for side, other in (SIDES, SIDES[::-1]):
        # On T2S, the other leg of a lone cross-CSD one was derived, for a party that is no participant here.
        is_known = c(f"{other}_participant").is_in(list(participants))
        outside = pl.when(~is_known).then(f"{other}_participant")
        own = c(f"^{side}_.*$").name.map(layouts.without_side)
        legs = pairs.select(*shared, own, counterparty=outside, counterparty_csd=outside)
        sides.append(legs.filter(c("participant").is_in(list(participants)) | c("counterparty").is_not_null()))
    rows = pl.concat(sides).sort("index", maintain_order=True)
    if (unmatched := archive.unmatched_of(connection, batch)) is not None:
        rows = pl.concat([rows, unmatched], how="diagonal_relaxed")
    if "other_reasons" in rows.columns:
        rows = rows.with_columns(reason=pl.concat_str("reason", "other_reasons", separator=" ", ignore_nulls=True))
    return rows


def _as_in_a_file(kind: str, rows: pl.DataFrame) -> pl.DataFrame:
    if kind == "exchange_rates":
        return rows.pivot("currency", index="date", values="rate", sort_columns=True).sort("date")
    if kind == "participants":
        accounts = [{line[:3]: line[4:] for line in text.splitlines()} for text in rows["cash_accounts"]]
        return rows.with_columns(
            pl.Series(CASH_ACCOUNT + currency.lower(), [each.get(currency) for each in accounts], pl.String)
            for currency in sorted({currency for each in accounts for currency in each})
        )
    if kind == "instruments":
        is_unstated = c("scope_unstated") if "scope_unstated" in rows.columns else pl.lit(False)
        in_scope = pl.when(is_unstated).then(None).otherwise("in_scope")
        return rows.with_columns(valid_from=pl.when(c("valid_from") != ALWAYS).then("valid_from"), in_scope=in_scope)
    if kind == "foreign_penalties":
        amounts = [f"{major(units, currency):f}" for units, currency in rows.select("amount", "currency").iter_rows()]
        return rows.with_columns(amount=pl.Series(amounts, dtype=pl.String))
    return rows

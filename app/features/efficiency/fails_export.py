"""The table of `export fails`: one row for each business day and settlement system."""

from datetime import date

import polars as pl
from sqlalchemy import Connection

from app.features.efficiency import totals
from app.features.efficiency.figures import Reader, Selection, of
from app.formats.writers.table import Export
from app.ledger import archive
from app.rules.efficiency import Figures, euro, percent
from app.rules.month import Month
from app.storage.scope import EVERYONE

COLUMNS = (
    "business_day", "settled_count", "failed_count", "settled_value", "failed_value", "rate_by_count", "rate_by_value",
    "sss",
)  # fmt: skip


def _months(first: date, last: date, participant: str | None = None, sss: str | None = None) -> Selection:
    return Selection(Month.of(last), (last.year - first.year) * 12 + last.month - first.month + 1, participant, sss=sss)


def without_rate(connection: Connection, first: date, last: date) -> list[str]:
    """The period's currencies whose values count as zero."""
    reader = Reader(connection)
    rows = reader.of_csd(totals.DAY, _months(first, last))
    return reader.without_rate(rows.filter(pl.col("day").is_between(first, last)), last)


def fails_export(connection: Connection, first: date, last: date, participant: str | None, sss: str | None) -> Export:
    """For the CSD. A loaded day on which nothing was due has a row of zeros."""
    reader, wanted = Reader(connection), _months(first, last, participant, sss)
    rows = of(reader.of_firms(EVERYONE, wanted), totals.DAY) if participant else reader.of_csd(totals.DAY, wanted)
    found = {
        (batch.business_day, batch.sss): Figures()
        for batch in archive.in_force(connection, first, last)
        if sss in (None, batch.sss)
    }
    found |= reader.tally(rows.filter(pl.col("day").is_between(first, last)), last, "day", "sss")
    lines = [
        (
            *(day, int(count.settled), int(count.failed)),
            *(euro(value.settled), euro(value.failed)),
            *(percent(count.rate), percent(value.rate), system),
        )
        for (day, system), (count, value, _) in sorted(found.items())
    ]
    return Export("fails", COLUMNS, lines)

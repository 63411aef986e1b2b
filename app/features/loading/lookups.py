"""What the readers ask of the database."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from sqlalchemy import select, union

from app.formats.readers.instructions import Stored
from app.ledger import open_pairs
from app.ledger.reference.tables import exchange_rates, foreign_penalties, instruments, listings, prices
from app.ledger.tables import pairs
from app.rules.pair import Pair
from app.storage.bulk import chunks
from app.storage.database import Database


@dataclass
class Lookups(Stored):
    database: Database
    # In a dry run, the rows of the earlier files by their kind, which count as if they were stored.
    assumed: dict[str, list[pl.DataFrame]] = field(default_factory=dict)

    def euro_rate(self, currency: str, day: date) -> Decimal | None:
        r = exchange_rates.c
        query = select(r.date, r.rate).where(r.currency == currency, r.date <= day).order_by(r.date.desc()).limit(1)
        with self.database.read() as connection:
            known = dict(connection.execute(query).all())
        for rows in self.assumed.get("exchange_rates", ()):
            known.update(rows.filter(pl.col("date") <= day, currency=currency).select("date", "rate").iter_rows())
        return Decimal(known[max(known)]) if known else None

    def isins(self) -> set[str]:
        with self.database.read() as connection:
            return set(connection.scalars(union(*(select(t.c.isin) for t in (instruments, listings, prices, pairs)))))

    def penalties(self, keys: Collection[tuple[str, str]]) -> dict[tuple[str, str], dict[str, Any]]:
        f = foreign_penalties.c
        with self.database.read() as connection:
            return {
                (row.calculated_by, row.reference): row._asdict()
                for some in chunks(keys)
                for row in connection.execute(
                    select(foreign_penalties).where(
                        f.calculated_by.in_({key[0] for key in some}), f.reference.in_({key[1] for key in some})
                    )
                )
            }

    def pairs(self, calculated_by: str, day: date) -> list[Pair]:
        with self.database.read() as connection:
            found = open_pairs.stored(connection, pairs.c.business_day == day)
        return [pair for pair in found if pair.calculated_by == calculated_by]

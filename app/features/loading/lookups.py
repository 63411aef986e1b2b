"""What the readers ask of the database."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from sqlalchemy import Table, select, union

from app.formats.readers.instructions import Quoting, Stored
from app.ledger import open_pairs
from app.ledger.reference.tables import exchange_rates, foreign_penalties, instruments, liquidity, listings, prices
from app.ledger.tables import pairs
from app.rules.pair import Pair
from app.storage.bulk import chunks
from app.storage.database import Database


@dataclass
class Lookups(Stored):
    database: Database
    # In a dry run, the rows of the earlier files by their kind, which count as if they were stored.
    assumed: dict[str, list[pl.DataFrame]] = field(default_factory=dict)

    def _rows(self, table: Table, isins: Collection[str], names: list[str], order: str) -> list[Any]:
        """In order, with the assumed ones last."""
        with self.database.read() as connection:
            query = select(*table.c[tuple(names)]).order_by(table.c[order])
            found: list[Any] = [
                row for some in chunks(isins) for row in connection.execute(query.where(table.c.isin.in_(some)))
            ]
        for rows in self.assumed.get(table.name, ()):
            found += rows.filter(pl.col("isin").is_in(list(isins))).select(names).rows()
        return found

    def quoting(self, isins: Collection[str]) -> dict[str, Quoting]:
        """FITRS's most relevant market outranks FIRDS's relevant venue, and the CSD's quotation that of the class."""
        relevant: dict[str, str] = {}
        in_percent: dict[str, bool] = {}
        markets: dict[str, dict[date, str | None]] = defaultdict(dict)
        for isin, market, cfi in self._rows(listings, isins, ["isin", "market", "cfi"], "reported"):
            relevant |= {isin: market} if market else {}
            in_percent |= {isin: cfi.startswith("D")} if cfi else {}
        relevant |= {
            isin: market for isin, market in self._rows(liquidity, isins, ["isin", "market"], "reported") if market
        }
        own = self._rows(instruments, isins, ["isin", "valid_from", "price_market", "quotation"], "valid_from")
        for isin, valid_from, market, quotation in own:
            markets[isin][valid_from], in_percent[isin] = market, quotation == "PERCENT"
        return {
            isin: Quoting(tuple(sorted(markets[isin].items())), relevant.get(isin), in_percent.get(isin, False))
            for isin in isins
        }

    def price_venues(self, isins: Collection[str], first: date, last: date) -> dict[tuple[str, date], str]:
        p = prices.c
        query = select(p.isin, p.date, p.mic).where(p.mic.is_not(None), p.date.between(first, last))
        with self.database.read() as connection:
            found = (row for some in chunks(isins) for row in connection.execute(query.where(p.isin.in_(some))))
            return {(isin, day): mic for isin, day, mic in found}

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

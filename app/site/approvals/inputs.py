"""Which values of the reference data an action alters. They decide later penalties, and where cash goes."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

import polars as pl
from msgspec import Struct
from sqlalchemy import Connection, Table, select

from app.ledger.reference import esma, store
from app.ledger.reference.queries import all_participants, instrument_series
from app.ledger.reference.tables import cash_rates, participants
from app.rules.book import Series
from app.rules.codes import PARTICIPANT_KINDS

Values = Mapping[str, object]
Dated = list[tuple[str, date, Values]]
_DAILY = ("prices", "exchange_rates")  # a row for another day alters none
# Another CSD's penalties show as revisions, and the list of markets only raises doubts.
_NOT_INPUTS = ("foreign_penalties", "markets")
_BOOKKEEPING = ("load_id", "manual", "reported")
_LABELS = {
    "lei": "LEI",
    "cfi": "CFI code",
    "mic": "Market",
    "in_scope": "Traded or cleared in the EU",
    "third_country": "Main venue outside the EU",
    "in_percent": "Quoted in percent",
    "annual_rate": "Cash rate, % a year",
    "rate": "Units for one euro",
}


class Altered(Struct, frozen=True):
    """One value, before and after. None where there is none."""

    table: str
    key: str  # a BIC, an ISIN or a currency
    day: date | None
    column: str
    before: str | bool | None
    after: str | bool | None

    @property
    def label(self) -> str:
        if currency := self.currency_of_account:
            return f"Cash account in {currency}"
        return _LABELS.get(self.column) or self.column.replace("_", " ").capitalize()

    @property
    def currency_of_account(self) -> str | None:
        return self.column[-3:] if self.column.startswith("cash_account_") else None


def in_force(connection: Connection, table: Table, keys: pl.DataFrame) -> Dated | None:
    """For the tables whose values hold until the next row: what they say of these keys, from each day on."""
    if table is participants:
        firms = all_participants(connection, participants.c.bic.in_(keys["bic"].unique().to_list())).values()
        return [
            (
                firm.bic,
                date.min,
                {f"cash_account_{currency}": account for currency, account in sorted(firm.cash_accounts.items())}
                | {"insolvent_from": firm.insolvent_from, "kind": PARTICIPANT_KINDS[firm.kind]}
                | {"name": firm.name, "lei": firm.lei},
            )
            for firm in firms
        ]
    if table.name == "instruments" or table.name in esma.STATEMENTS:
        series = instrument_series(connection, keys["isin"].unique().to_list())
        return [(isin, day, instrument._asdict()) for isin, day, instrument in series]
    if table is cash_rates:
        rates = connection.execute(select(cash_rates))
        return [(row.currency, row.valid_from, {"annual_rate": row.annual_rate}) for row in rates]
    return None


def of_series(table: Table, before: Dated, after: Dated) -> Iterator[Altered]:
    """Describing an instrument or a currency for the first time alters nothing. A new participant does."""
    old, new = Series(before), Series(after)
    last: dict[str, object] = {}
    for key, day in sorted({(key, day) for key, day, _ in (*before, *after)}):
        was, now = old.value(key, day), new.value(key, day)
        if (was or table is participants) and last.get(key) != (was, now):
            yield from _differing(table, key, None if table is participants else day, was or {}, now or {})
        last[key] = was, now


def of_rows(table: Table, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[Altered]:
    """For any other table: each row that is overwritten or goes, and unless it is a day's data each that comes."""
    if table.name in _NOT_INPUTS:
        return
    key, dated = store.key_of(table), store.date_column(table)
    if table.name in _DAILY:
        new = new.join(old, on=key, how="semi")
    was, now = (
        {
            tuple(row[name] for name in key): {name: row[name] for name in row if name not in (*key, *_BOOKKEEPING)}
            or {str(table.name).removesuffix("s"): True}
            for row in rows.iter_rows(named=True)
        }
        for rows in (old, new)
    )
    for each in sorted({*was, *now}):
        named = dict(zip(key, each, strict=True))
        day = named.pop(dated or "", None)
        yield from _differing(table, " ".join(map(str, named.values())), day, was.get(each, {}), now.get(each, {}))


def _differing(table: Table, key: str, day: date | None, was: Values, now: Values) -> Iterator[Altered]:
    for column in {**was, **now}:
        if was.get(column) != now.get(column):
            yield Altered(str(table.name), key, day, column, _plain(was.get(column)), _plain(now.get(column)))


def _plain(value: object) -> str | bool | None:
    if value is None or isinstance(value, bool):
        return value
    return format(value, "f") if isinstance(value, Decimal) else str(value)

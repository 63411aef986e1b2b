"""Reads reference data for the rules and for pages."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import ColumnElement, Connection, FromClause, Row, Table, func, select, union

from app.ledger.reference import esma
from app.ledger.reference.tables import (
    cash_rates,
    closures,
    exchange_rates,
    instruments,
    listings,
    participants,
    prices,
)
from app.rules import registers
from app.rules.book import Book, Instrument, Price, Series
from app.rules.calendar import Calendar
from app.storage.bulk import chunks
from app.storage.settings_versions import settings_history


@dataclass(frozen=True)
class Participant:
    bic: str
    name: str
    lei: str | None
    kind: str
    insolvent_from: date | None
    cash_accounts: dict[str, str]  # by currency
    securities_account: str | None = None
    message_format: str | None = None


def load_calendar(connection: Connection) -> Calendar:
    closed = connection.execute(select(closures.c.date, closures.c.closed))
    return Calendar(settings_history(connection), [(day, what) for day, what in closed])


def all_participants(connection: Connection, *conditions: ColumnElement[bool]) -> dict[str, Participant]:
    """For the CSD's own use. A firm's page shows only the name and BIC of another."""
    columns = participants.c["bic", "name", "lei", "kind", "insolvent_from", "cash_accounts"]
    rows = connection.execute(
        select(*columns, *participants.c["securities_account", "message_format"])
        .where(*conditions)
        .order_by(participants.c.bic)
    ).all()
    return {
        bic: Participant(
            bic, name, lei, kind, insolvent, {line[:3]: line[4:] for line in accounts.split("\n") if line}, *more
        )
        for bic, name, lei, kind, insolvent, accounts, *more in rows
    }


def participant_names(connection: Connection) -> dict[str, str]:
    return dict(connection.execute(select(participants.c.bic, participants.c.name).order_by(participants.c.bic)).all())


def instrument_names(connection: Connection, isins: Collection[str | None]) -> dict[str, str]:
    names = {}
    for some in chunks({isin for isin in isins if isin}):
        for table in (listings, instruments):  # the CSD's own name wins
            query = select(table.c.isin, table.c.name).where(table.c.isin.in_(some)).order_by(table.c.valid_from)
            names.update({isin: name for isin, name in connection.execute(query) if name})
    return names


def instrument_series(connection: Connection, isins: Collection[str]) -> list[tuple[str, date, Instrument]]:
    """Each instrument from each day on which it changes, by the CSD's rows and ESMA's files together."""
    own = defaultdict(list)
    for some in chunks(isins):
        for row in connection.execute(select(instruments).where(instruments.c.isin.in_(some))):
            own[row.isin].append(registers.Own(row.valid_from, _instrument(row), row.manual, bool(row.scope_unstated)))
    said = [esma.statements(connection, kind, isins) for kind in esma.STATEMENTS]
    in_registers = {isin for each in said for isin in each}
    settings = settings_history(connection) if said[0] else None
    found = [(isin, *each[:2]) for isin, rows in own.items() if isin not in in_registers for each in rows]
    return found + [
        (isin, *dated)
        for isin in in_registers
        for dated in registers.series(own[isin], said[0][isin], said[1][isin], said[2][isin], settings)
    ]


def _series(connection: Connection, table: Table, keys: FromClause, first: date, last: date) -> Iterator[Row[Any]]:
    """For each key, its rows from first to last and the one in force on the first day."""
    key, dated = table.primary_key
    earlier = table.alias()
    start = select(func.max(earlier.c[dated.name])).where(
        earlier.c[key.name] == keys.c[0], earlier.c[dated.name] <= first
    )
    starts = select(keys.c[0].label("key"), func.coalesce(start.scalar_subquery(), first).label("start"))
    bounds = starts.cte().prefix_with("MATERIALIZED")
    yield from connection.execute(
        select(table).join(bounds, key == bounds.c.key).where(dated.between(bounds.c.start, last))
    )


def load_book(
    connection: Connection, calendar: Calendar, isins: Collection[str | None], first: date, last: date
) -> Book:
    """All that the rules need for these instruments on the days from first to last."""
    return load_book_since(connection, calendar, [(isin, first) for isin in (None, *isins)], last)


def load_book_since(
    connection: Connection, calendar: Calendar, needs: Iterable[tuple[str | None, date]], last: date
) -> Book:
    """The same, with each instrument from the first day on which it is needed: one old pair costs only its prices."""
    since = dict(sorted(needs, key=lambda need: need[1], reverse=True))
    alike: dict[date, list[str]] = defaultdict(list)
    for isin in filter(None, since):
        alike[since[isin]].append(isin)
    found_prices: list[tuple[str, date, Price]] = []
    for first, isins in alike.items():
        for some in chunks(isins):
            known = union(*(select(each.c.isin).where(each.c.isin.in_(some)) for each in (instruments, listings)))
            found_prices += [
                (row.isin, row.date, Price(Decimal(row.price), row.currency))
                for row in _series(connection, prices, known.subquery(), first, last)
            ]
    cash = connection.execute(select(cash_rates)).all()
    return replace(
        unpriced_book(connection, calendar, since),
        prices=Series(found_prices),
        cash_rates=Series((row.currency, row.valid_from, Decimal(row.annual_rate)) for row in cash),
        euro_rates=load_euro_rates(connection, min(since.values(), default=last), last),
    )


def unpriced_book(connection: Connection, calendar: Calendar, isins: Collection[str | None]) -> Book:
    """For rules that calculate no amount: the instruments and the insolvencies."""
    bic, since = participants.c.bic, participants.c.insolvent_from
    insolvent = dict(connection.execute(select(bic, since).where(since.is_not(None))).all())
    return Book(calendar, Series(instrument_series(connection, set(filter(None, isins)))), insolvent_from=insolvent)


def load_euro_rates(connection: Connection, first: date, last: date) -> Series[Decimal]:
    # Steps from each currency to the next through the index, rather than reading 25 years of rates.
    currency = exchange_rates.c.currency
    found = select(func.min(currency).label("currency")).cte(recursive=True)
    following = select(func.min(currency)).where(currency > found.c.currency).scalar_subquery()
    found = found.union_all(select(following).where(found.c.currency.is_not(None)))
    rows = _series(connection, exchange_rates, found, first, last)
    return Series((row.currency, row.date, Decimal(row.rate)) for row in rows)


def _instrument(row: Row[Any]) -> Instrument:
    return Instrument(
        row.cfi,
        row.currency,
        row.liquid,
        row.in_scope,
        row.third_country,
        row.quotation == "PERCENT",
        None if row.default_price is None else Decimal(row.default_price),
    )

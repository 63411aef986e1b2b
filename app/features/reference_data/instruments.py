"""Finds instruments, and says how each stands on a day."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, Subquery, func, or_, select, union

from app.formats.writers.table import Cell, Export
from app.language import label
from app.ledger.reference.queries import instrument_names, instrument_series
from app.ledger.reference.tables import instruments, listings
from app.rules import rates
from app.rules.book import Instrument, Series
from app.storage.bulk import chunks

PAGE_SIZE = 50


class Listed(NamedTuple):
    isin: str
    name: str
    terms: Instrument | None  # none before the first day on which it is described


def _matching(text: str | None) -> Subquery:
    """Those that the CSD's files or FIRDS describe."""
    arms = [select(instruments.c.isin), select(listings.c.isin).where(listings.c.cfi.is_not(None))]
    if text:
        arms = [
            arm.where(or_(*(table.c[name].icontains(text, autoescape=True) for name in ("isin", "name", "cfi"))))
            for arm, table in zip(arms, (instruments, listings), strict=True)
        ]
    return union(*arms).subquery()


def count(connection: Connection, text: str | None) -> int:
    return connection.scalar(select(func.count()).select_from(_matching(text))) or 0


def _listed(connection: Connection, isins: Sequence[str], day: date) -> list[Listed]:
    names, series = instrument_names(connection, isins), Series(instrument_series(connection, isins))
    return [Listed(isin, names.get(isin, ""), series.value(isin, day)) for isin in isins]


def page(connection: Connection, text: str | None, day: date, number: int) -> list[Listed]:
    isin = _matching(text).c.isin
    query = select(isin).order_by(isin).offset((number - 1) * PAGE_SIZE).limit(PAGE_SIZE)
    return _listed(connection, connection.scalars(query).all(), day)


def export(connection: Connection, text: str | None, day: date) -> Export:
    def rows() -> Iterator[list[Cell]]:
        column = _matching(text).c.isin
        for some in chunks(connection.scalars(select(column).order_by(column)).all()):
            for isin, name, it in _listed(connection, some, day):
                flags = (it.liquid, it.in_scope, it.third_country, it.penalised) if it else ()
                known: list[Cell] = [it.cfi, it.currency, *("NY"[flag] for flag in flags)] if it else [None] * 6
                yield [isin, name, *known]

    columns = ("isin", "name", "cfi", "currency", "liquid", "in_scope", "third_country", "penalised")
    return Export("instruments", columns, rows())


def periods(connection: Connection, isin: str) -> list[tuple[date, Instrument]]:
    """Each day from which its terms differ, oldest first."""
    found: list[tuple[date, Instrument]] = []
    for _, day, terms in sorted(instrument_series(connection, [isin]), key=lambda row: row[1]):
        if not found or found[-1][1] != terms:
            found.append((day, terms))
    return found


def kind_of(terms: Instrument) -> str:
    code = rates.instrument_class(terms.cfi)
    return (
        (label("Liquid shares") if terms.liquid else label("Illiquid shares"))
        if code == "SHRS"
        else rates.CLASSES[code]
    )

"""The export of each day's calculation (RTS 16(4)): with it, a participant can redo every amount."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import Connection

from app.features.penalties import listing
from app.formats.writers.table import Export
from app.ledger.entries import decode_details, decode_workings
from app.ledger.selection import Filter
from app.rules.enums import Method, PenaltyStatus
from app.rules.money import major, round_amount
from app.rules.penalty import Workings
from app.rules.rates import DAYS_IN_YEAR
from app.rules.reported import Details
from app.storage.scope import Scope


class Line(NamedTuple):
    """Its fields mean what they do in the API's `ChargedDay`."""

    reference: str
    day: date | None
    method: str
    quantity: Decimal | None = None
    price: Decimal | None = None
    price_currency: str | None = None
    in_percent: str | None = None
    from_rate: Decimal | None = None
    to_rate: Decimal | None = None
    cash_amount: Decimal | None = None
    security_rate: Decimal | None = None
    cash_rate: Decimal | None = None
    currency: str = ""
    amount: Decimal | None = None
    rounding: str | None = None  # only where this CSD calculated the amount
    missing: str | None = None  # the data for lack of which the day counts as zero


def _yes_or_no(value: bool) -> str:
    return "Y" if value else "N"


def _calculated(reference: str, workings: Workings, show_prices: bool) -> Iterator[Line]:
    quantity, cash = workings.base
    for charge in workings.charges:
        terms = charge.terms
        on_value = terms.method != Method.CASH
        yield Line(
            reference,
            terms.day,
            terms.method,
            quantity if on_value else None,
            terms.price if show_prices else None,
            terms.price_currency,
            _yes_or_no(terms.in_percent) if on_value else None,
            terms.from_rate.rate if terms.from_rate else None,
            terms.to_rate.rate if terms.to_rate else None,
            cash if terms.method in (Method.CASH, Method.BOTH) else None,
            terms.security_rate,
            terms.cash_rate,
            terms.currency,
            major(charge.amount, terms.currency),
            terms.rounding,
            "; ".join(terms.missing) or None,
        )


def _reported(row: listing.PenaltyWithWorkings, details: Details, show_prices: bool) -> Iterator[Line]:
    """Reports give rates in percent a day. A last line with no day has whatever the report gives to no day."""
    leg, rest, on_value = details.leg, row.amount, row.method != Method.CASH
    days = [day for day in details.days if day.has_figures]
    for day in days:
        stated = None if day.amount is None else round_amount(Fraction(day.amount), row.currency)
        units = row.amount if len(days) == 1 == row.days else stated
        rest -= units or 0
        yield Line(
            row.reference,
            day.day,
            row.method,
            quantity=leg.quantity if on_value else None,
            price=day.price if show_prices and on_value else None,
            price_currency=day.price_currency if on_value else None,
            in_percent=_yes_or_no(leg.is_nominal) if on_value else None,
            cash_amount=leg.cash if row.method in (Method.CASH, Method.BOTH) else None,
            security_rate=None if day.security_rate is None else day.security_rate * 100,
            cash_rate=None if day.cash_rate is None else round(day.cash_rate * DAYS_IN_YEAR, 6),
            currency=row.currency,
            amount=None if units is None else major(units, row.currency),
            missing="reference data" if day.lacks_data else None,
        )
    if rest or not days:
        yield Line(row.reference, None, row.method, currency=row.currency, amount=major(rest, row.currency))


def calculations_export(connection: Connection, scope: Scope, wanted: Filter, *, show_prices: bool) -> Export:
    """Each penalty's lines add up to its amount. A removed one has none, and one within a firm has them once."""

    def lines() -> Iterator[Line]:
        last = None
        for row in listing.stream_with_workings(connection, scope, wanted):
            if row.id != last and row.status == PenaltyStatus.ACTIVE:
                if row.workings:
                    yield from _calculated(row.reference, decode_workings(row.workings), show_prices)
                else:
                    yield from _reported(row, decode_details(row.details or "{}"), show_prices)
            last = row.id

    return Export("calculations", Line._fields, lines())

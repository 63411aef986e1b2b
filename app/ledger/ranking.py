"""Ranks amounts in different currencies by their value in euro. Nothing is ever paid or shown at these values."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from fractions import Fraction

from sqlalchemy import Connection, Float, case, cast, select

from app.ledger.reference.tables import exchange_rates
from app.rules.money import minor_digits
from app.storage.records import Expression

x = exchange_rates.c


class EuroValues:
    """At the ECB's rate in force on a day, or else its first one. A currency with no rate counts as the euro."""

    def __init__(self, connection: Connection, on: date = date.max) -> None:
        self._connection, self._on = connection, on
        self._units: dict[str, Fraction] = {}

    def unit(self, currency: str) -> Fraction:
        """Of one minor unit."""
        if currency not in self._units:
            self._units[currency] = 1 / (self._rate(currency) * 10 ** minor_digits(currency))
        return self._units[currency]

    def of(self, units: int, currency: str) -> Fraction:
        return units * self.unit(currency)

    def factors(self, currencies: Collection[str]) -> dict[str, float]:
        """For sorting in bulk, where a float is near enough."""
        return {currency: float(self.unit(currency)) for currency in currencies}

    def in_sql(self, units: Expression, currency: Expression, currencies: Collection[str]) -> Expression:
        return units * cast(case(self.factors(currencies), value=currency), Float) if currencies else units

    def _rate(self, currency: str) -> Fraction:
        if currency == "EUR":
            return Fraction(1)
        rates = select(x.rate).where(x.currency == currency).limit(1)
        rate = self._connection.scalar(rates.where(x.date <= self._on).order_by(x.date.desc()))
        return Fraction(Decimal(rate or self._connection.scalar(rates.order_by(x.date)) or 1))

"""One day's amount (KDPW V, VII.4): the terms that apply, and the exact arithmetic on them.

`Terms` and `Charge` are stored as JSON. A field may be added with a default; none may be renamed.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from msgspec import Struct

from app.rules import rates
from app.rules.book import Book, Instrument
from app.rules.edition import CURRENT, Edition
from app.rules.missing import Missing, MissingKind
from app.rules.money import Rounding, round_ratio

PAR = Decimal(100)


class EuroRate(Struct, frozen=True, gc=False):
    currency: str
    rate: Decimal
    published: date


class Terms(Struct, frozen=True, omit_defaults=True, gc=False):
    """All that a day's amount depends on, besides the quantity and the cash amount."""

    day: date
    method: str
    currency: str
    rounding: Rounding = "half-up"
    cfi: str | None = None
    category: str | None = None
    security_rate: Decimal | None = None  # basis points a day
    cash_rate: Decimal | None = None  # percent a year, before the floor
    price: Decimal | None = None
    price_currency: str | None = None
    price_date: date | None = None  # none for a default price
    in_percent: bool = False
    from_rate: EuroRate | None = None  # none for the euro, or where nothing is converted
    to_rate: EuroRate | None = None
    missing: tuple[str, ...] = ()  # each a `Missing.code`
    stale_rate: bool = False
    rate_source: str | None = None  # of a security rate from [[rates]]

    @property
    def flags(self) -> tuple[str, ...]:
        if self.missing:
            return ("MISSING_DATA",)
        of_rate = ("STALE_RATE",) if self.stale_rate else ()
        if self.price is None or self.price_date == self.day:
            return of_rate
        return ("STALE_PRICE" if self.price_date else "DEFAULT_PRICE", *of_rate)

    @property
    def unit_value(self) -> Fraction:
        """The value of one unit, or of one of nominal, in the price's currency."""
        return Fraction(self.price or 0) / (100 if self.in_percent else 1)

    @property
    def conversion(self) -> Fraction:
        """From the price's currency to the penalty's, through the euro."""
        return Fraction(self.to_rate.rate if self.to_rate else 1) / Fraction(
            self.from_rate.rate if self.from_rate else 1
        )

    @property
    def daily_cash_rate(self) -> Fraction:
        return max(Fraction(self.cash_rate or 0), Fraction(0)) / (100 * rates.DAYS_IN_YEAR)

    @property
    def rate_on_value(self) -> Fraction:
        return self.daily_cash_rate if self.method == "MIXE" else Fraction(self.security_rate or 0) / 10_000

    @property
    def rate_on_cash(self) -> Fraction:
        return self.daily_cash_rate if self.method in ("CASH", "BOTH") else Fraction(0)


class Charge(Struct, frozen=True, gc=False):
    terms: Terms
    amount: int  # minor units


@lru_cache(maxsize=4096)
def _at_price_of_one(
    method: str,
    security_rate: Decimal | None,
    cash_rate: Decimal | None,
    in_percent: bool,
    from_rate: EuroRate | None,
    to_rate: EuroRate | None,
) -> tuple[tuple[int, int], tuple[int, int]]:
    """A tariff's two ratios. Fractions are slow, and thousands of instruments differ only in their price."""
    terms = Terms(
        date.min, method, "", security_rate=security_rate, cash_rate=cash_rate,
        price=Decimal(1), in_percent=in_percent, from_rate=from_rate, to_rate=to_rate,
    )  # fmt: skip
    per_unit = terms.unit_value * terms.conversion * terms.rate_on_value
    return per_unit.as_integer_ratio(), terms.rate_on_cash.as_integer_ratio()


class Tariff(NamedTuple):
    """Terms with their factors multiplied out, to charge many pairs quickly."""

    terms: Terms
    per_unit: tuple[int, int]
    per_cash: tuple[int, int]

    @classmethod
    def of(cls, terms: Terms) -> "Tariff":
        if terms.missing:
            return cls(terms, (0, 1), (0, 1))
        (top, bottom), per_cash = _at_price_of_one(
            terms.method, terms.security_rate, terms.cash_rate, terms.in_percent, terms.from_rate, terms.to_rate
        )
        price_top, price_bottom = (terms.price or 0).as_integer_ratio()
        return cls(terms, (top * price_top, bottom * price_bottom), per_cash)

    def exact(self, quantity: Decimal, cash: Decimal) -> tuple[int, int]:
        """The unrounded amount, as numerator and denominator."""
        top, bottom = quantity.as_integer_ratio()
        top, bottom = top * self.per_unit[0], bottom * self.per_unit[1]
        if not self.per_cash[0]:
            return top, bottom
        cash_top, cash_bottom = cash.as_integer_ratio()
        cash_top, cash_bottom = cash_top * self.per_cash[0], cash_bottom * self.per_cash[1]
        return top * cash_bottom + cash_top * bottom, bottom * cash_bottom

    def charge(self, quantity: Decimal, cash: Decimal) -> Charge:
        terms = self.terms
        return Charge(terms, round_ratio(*self.exact(quantity, cash), terms.currency, terms.rounding))


class Quote(NamedTuple):
    value: Decimal
    currency: str
    day: date | None  # none for a default price


class Pricer:
    """Finds the terms for a day in a book."""

    def __init__(self, book: Book, edition: Edition = CURRENT) -> None:
        self.book = book
        self.edition = edition
        self.tariff = cache(self._tariff)
        self._rates_on = cache(lambda day: book.calendar.settings.on(day).rates_on(day))
        self.instrument = cache(book.instruments.value)

    def quote(self, isin: str, day: date) -> Quote | None:
        """That day's price, else the latest earlier one, else the default."""
        instrument = self.instrument(isin, day)
        if instrument is None:
            return None
        if found := self.book.prices.latest(isin, day):
            price_date, price = found
            currency = instrument.currency if instrument.in_percent else None
            return Quote(price.value, currency or price.currency, price_date)
        if instrument.currency and instrument.default_price is not None:
            return Quote(instrument.default_price, instrument.currency, None)
        if instrument.currency and instrument.in_percent:
            return Quote(PAR, instrument.currency, None)
        return None

    def free_of_payment_currency(self, isin: str, day: date) -> str:
        settings = self.book.calendar.settings.on(day)
        quote = self.quote(isin, day)
        return quote.currency if quote and quote.currency in settings.currencies else settings.default_currency

    def _tariff(self, isin: str | None, day: date, method: str, currency: str, market: str | None) -> Tariff:
        settings = self.book.calendar.settings.on(day)
        missing: list[str] = []
        instrument: Instrument | None = self.instrument(isin, day) if isin else None
        if isin and not instrument:
            missing.append(Missing(MissingKind.INSTRUMENT, isin).code)

        category = security_rate = rate_source = cash_rate = quote = from_rate = to_rate = None
        if instrument and method in ("SECU", "BOTH"):
            category = rates.category(instrument.cfi, instrument.liquid, market in settings.sme_markets)
            security_rate, rate_source = self._rates_on(day)[category]
        if method != "SECU":
            cash_rate = self.book.cash_rates.value(currency, day)
            if cash_rate is None:
                missing.append(Missing(MissingKind.CASH_RATE, currency).code)
        if isin and instrument and method != "CASH":
            quote = self.quote(isin, day)
            if quote is None:
                missing.append(Missing(MissingKind.PRICE, isin).code)
            elif quote.currency != currency:
                from_rate = self._euro_rate(quote.currency, day, missing)
                to_rate = self._euro_rate(currency, day, missing)

        return Tariff.of(
            Terms(
                day=day,
                method=method,
                currency=currency,
                rounding=settings.rounding,
                cfi=instrument.cfi if instrument else None,
                category=category,
                security_rate=security_rate,
                cash_rate=cash_rate,
                price=quote.value if quote else None,
                price_currency=quote.currency if quote else None,
                price_date=quote.day if quote else None,
                in_percent=bool(instrument and instrument.in_percent),
                from_rate=from_rate,
                to_rate=to_rate,
                missing=tuple(missing),
                rate_source=rate_source,
                stale_rate=self._is_stale(from_rate, day) or self._is_stale(to_rate, day),
            )
        )

    def _is_stale(self, rate: EuroRate | None, day: date) -> bool:
        limit = self.edition.stale_rate_after
        return rate is not None and limit is not None and (day - rate.published).days > limit

    def _euro_rate(self, currency: str, day: date, missing: list[str]) -> EuroRate | None:
        if currency == "EUR":
            return None
        if found := self.book.euro_rates.latest(currency, day):
            return EuroRate(currency, found[1], found[0])
        missing.append(Missing(MissingKind.EXCHANGE_RATE, currency).code)
        return None

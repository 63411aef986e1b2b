"""What reference data says of an instruction on a day: its class, whether it counts, and its value (RTS 14(4))."""

from datetime import date
from decimal import Decimal

import polars as pl
from sqlalchemy import Connection

from app.formats.readers.instructions import NUMBER
from app.formats.readers.limits import DIGITS
from app.ledger.reference.queries import load_book_since, unpriced_book
from app.rules.amount import Pricer
from app.rules.calendar import Calendar
from app.rules.money import currencies_by_digits, round_ratio
from app.rules.rates import instrument_class

c = pl.col
KEYS = {"source": pl.Date, "day": pl.Date, "isin": pl.String, "free": pl.Boolean}
_FOUND = {
    "instrument": pl.String,
    "counts": pl.Boolean,
    "price": pl.String,
    "in_percent": pl.Boolean,
    "price_currency": pl.String,
    "gap": pl.String,
}
TERMS = KEYS | _FOUND
UNKNOWN_INSTRUMENT, NO_PRICE = "INSTRUMENT", "PRICE"
# Quantity times price can have 36 digits. Past this many minor units it is no real value, and sums could overflow.
_LARGEST = 10**26
_MINOR_UNIT = {code: 10 ** (DIGITS - digits) for digits, codes in currencies_by_digits().items() for code in codes}


def terms_for(connection: Connection, calendar: Calendar, keys: pl.DataFrame) -> pl.DataFrame:
    """The terms of each distinct key. Roll-ups keep them, and are out of date once they come out differently."""
    keys = keys.select(*KEYS).unique().sort(*KEYS)
    if keys.is_empty():
        return pl.DataFrame(schema=TERMS)
    since = keys.filter("free").group_by("isin").agg(c("day").min())
    last = keys.select(c("day").max()).item()
    pricers = {
        True: Pricer(load_book_since(connection, calendar, since.iter_rows(), last)),
        False: Pricer(unpriced_book(connection, calendar, set(keys.filter(~c("free"))["isin"]))),
    }
    rows = [_terms(pricers[is_free], isin, day, is_free) for _, day, isin, is_free in keys.iter_rows()]
    return keys.hstack(pl.DataFrame(rows, _FOUND, orient="row"))


def _terms(pricer: Pricer, isin: str, day: date, free: bool) -> tuple[object, ...]:
    instrument = pricer.book.instruments.value(isin, day)
    gap = UNKNOWN_INSTRUMENT if isin and not instrument else ""
    classed = (instrument_class(instrument.cfi), not instrument.third_country_share) if instrument else ("OTHR", True)
    if not free:
        return *classed, None, False, None, gap
    if instrument and (quote := pricer.quote(isin, day)):
        return *classed, str(quote.value), instrument.in_percent, quote.currency, gap
    currency = (instrument and instrument.currency) or pricer.book.calendar.settings.on(day).default_currency
    return *classed, "1", False, currency, gap or NO_PRICE  # the nominal


def valued(pairs: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """The pairs that count, with their class, and their `size` as a `value` in minor units of their `currency`."""
    rows = pairs.join(terms, on=list(KEYS)).filter("counts")
    size, unit = c("size").cast(NUMBER).to_physical(), c("currency").replace_strict(_MINOR_UNIT, return_dtype=pl.Int128)
    rows = rows.with_columns(currency=pl.coalesce("currency", "price_currency"))
    rows = rows.with_columns(value=pl.when(~c("free") & (size % unit == 0)).then(size // unit))
    rest = rows.filter(c("value").is_null())
    values = [_value(*row) for row in rest.select("size", "price", "in_percent", "currency").iter_rows()]
    rest = rest.with_columns(value=pl.Series(values, dtype=pl.Int128))
    rest = rest.with_columns(
        c("value").fill_null(0), gap=pl.when(c("value").is_null()).then(pl.lit(NO_PRICE)).otherwise("gap")
    )
    return pl.concat([rows.drop_nulls("value"), rest]).with_columns(at_market=c("free") & (c("gap") == ""))


def _value(size: str, price: str | None, in_percent: bool, currency: str) -> int | None:
    top, bottom = Decimal(size).as_integer_ratio()
    price_top, price_bottom = Decimal(price or 1).as_integer_ratio()
    units = round_ratio(top * price_top, bottom * price_bottom * (100 if in_percent else 1), currency, "half-up")
    return units if units <= _LARGEST else None

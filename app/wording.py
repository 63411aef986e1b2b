"""Numbers, money and dates as pages, PDFs and messages write them, in the reader's language."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from app.language import Said, current, label, shown, tr, trn
from app.rules.money import major

MINUS = "−"
WEEKDAYS = (
    label("Monday"), label("Tuesday"), label("Wednesday"), label("Thursday"), label("Friday"),
    label("Saturday"), label("Sunday"),
)  # fmt: skip


def _figure(english: str) -> str:
    return Said(lambda: current().figure(english))


def amount(units: int, currency: str, *, signed: bool = False) -> str:
    sign = MINUS if units < 0 else "+" if signed and units else ""
    return _figure(f"{sign}{major(abs(int(units)), currency):,f}")


def money(units: int, currency: str, *, signed: bool = False) -> str:
    return Said(lambda: f"{amount(units, currency, signed=signed)}\u00a0{currency}")


def amounts(by_currency: Mapping[str, int], *, signed: bool = False) -> str:
    sums = sorted(by_currency.items())
    return Said(lambda: ", ".join(f"{amount(units, code, signed=signed)} {code}" for code, units in sums))


def number(value: Decimal | Fraction | int, places: int = 0, most: int = 18) -> str:
    """With at least `places` decimals. Past `most` it is cut, never rounded, and ends in an ellipsis."""
    exact = Fraction(value)
    digits, rest = divmod(abs(exact.numerator) * 10**most, exact.denominator)
    whole, fraction = divmod(digits, 10**most)
    decimals = f"{fraction:0{most}d}" if rest else f"{fraction:0{most}d}".rstrip("0").ljust(places, "0")
    return _figure(f"{MINUS * (exact < 0)}{whole:,}{'.' * bool(decimals)}{decimals}{'…' * bool(rest)}")


def percent(value: Decimal | Fraction | int | str, places: int = 0) -> str:
    """97.5 gives "97.5%". Text is a figure that is already written in English, such as "97.50"."""
    figure = _figure(value) if isinstance(value, str) else number(value, places)
    return Said(lambda: current().percent_pattern.format(shown(figure)))


def day(value: date) -> str:
    return Said(lambda: current().day(value))


def long_day(value: date) -> str:
    return Said(lambda: f"{shown(WEEKDAYS[value.weekday()])} {day(value)}")


def count(n: int, singular: str, plural: str | None = None) -> str:
    return trn("{count} " + singular, "{count} " + (plural or singular + "s"), n)


def file_size(size: int) -> str:
    if size < 1000:
        return trn("{count} byte", "{count} bytes", size)
    unit, name = (1000, label("{size} kB")) if size < 10**6 else (10**6, label("{size} MB"))
    return tr(name, size=number(round(Fraction(size, unit), 1), 1))


def first_few(items: Sequence[str], most: int = 5, separator: str = ", ") -> str:
    return Said(lambda: separator.join(map(shown, items[:most])) + "…" * (len(items) > most))


def sentence(text: str) -> str:
    return Said(lambda: f"{shown(text)[:1].upper()}{shown(text)[1:].rstrip('.')}.")

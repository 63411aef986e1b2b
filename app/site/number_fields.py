"""Fields for the numbers that people type."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from wtforms import Field, Form

from app.formats.readers import spelling
from app.site.forms import ParsedField


def number(text: str, *, signed: bool = False) -> Decimal:
    """With a decimal point or comma. The portal writes a point, so 98.125 is read with one."""
    mark = spelling.decimal_mark_shown(text)
    plain = spelling.parse_number(text, mark or "point", signed=signed)
    if mark is None and "," in text:
        raise ValueError(f"is ambiguous: write {plain} or {text.replace(',', '.')}")
    return Decimal(plain)


def whole_days(text: str, most: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 5 and 1 <= int(text) <= most):
        raise ValueError(f"is not a whole number from 1 to {most}")
    return int(text)


def amount_field(label: str, description: str = "", *, signed: bool = False) -> Field:
    keyboard = {"inputmode": "text" if signed else "decimal"}
    return ParsedField(label, partial(number, signed=signed), description=description, render_kw=keyboard)


def values_of(form: Form, names: Iterable[str]) -> dict[str, Any]:
    return {name: form[name].value if isinstance(form[name], ParsedField) else form[name].data for name in names}

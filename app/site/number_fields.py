"""Fields for the numbers that people type. A number is read as the page writes numbers."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from flask import has_request_context, request
from markupsafe import Markup
from wtforms import Field, Form

from app import wording
from app.formats.readers import spelling
from app.language import current, label, shown
from app.site.forms import ParsedField

# A hidden field with the decimal mark of the form's page. The form may be read in another language than that page's:
# its address can be passed to a colleague, and the language can be changed in another tab.
MARK = "form_mark"


def _mark_of_form() -> str:
    sent = request.form.get(MARK) or request.args.get(MARK) if has_request_context() else None
    return sent if sent in (".", ",") else current().decimal_mark


def number(text: str, *, signed: bool = False) -> Decimal:
    """4,250 is four thousand and more on an English page, and a little over four on a French one.

    Where the digits prove the decimal mark, as in 12,5 or 1.234.567, either mark is read. Two spellings are refused,
    because those who type them often mean thousands: three zeros after the decimal mark, and a point before three
    digits on a page that writes no points.
    """
    if not spelling.has_either_mark(text):
        return Decimal(spelling.parse_number(text, None, signed=signed))
    mark = _mark_of_form()
    as_decimal, as_thousands = (
        Decimal(spelling.parse_number(text.replace(",", "."), each, signed=signed)) for each in ("point", "comma")
    )
    if mark == "." and "," in text:
        return as_thousands
    if mark in text and not re.search("[.,]000", text):
        return as_decimal
    raise ValueError(
        label(
            "is ambiguous: write {one} or {other}", one=wording.number(as_thousands), other=wording.number(as_decimal)
        )
    )


def in_address(text: str) -> Decimal:
    """For a filter. Its address is shared between languages and with downloads, so 1,250 has only one meaning."""
    if spelling.has_either_mark(text) and "," in text and current().decimal_mark == ",":
        whole, part = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(label("is ambiguous: write {one} or {other}", one=whole, other=part))
    if re.search("[A-Za-z]", text):
        raise ValueError(label("is not a finite number"))
    return Decimal(spelling.parse_number(text, "point"))


def filter_pattern() -> str:
    """For the input of such a filter. While it does not match, as in the middle of typing, the list waits."""
    group, mark = (",", r"\.") if current().decimal_mark == "." else (r"\s", "[.,]")
    return rf"(\d{{1,13}}|[1-9]\d{{0,2}}({group}\d{{3}}){{1,3}})({mark}\d{{1,2}})?"


def rate(text: str, *, signed: bool = False) -> Decimal:
    """A rate or a price that the CSD's staff set for everyone. Here 1,250 is too likely to mean 1.25.

    Three decimals are usual, so 100.000 is a hundred.
    """
    if spelling.has_either_mark(text) and "," not in text:
        return Decimal(spelling.parse_number(text, "point", signed=signed))
    value = number(text, signed=signed)
    if spelling.has_either_mark(text) and "," in text:
        raise ValueError(f"is ambiguous: write {value} or {text.replace(',', '.')}")
    return value


def whole_days(text: str, most: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 5 and 1 <= int(text) <= most):
        raise ValueError(label("is not a whole number from 1 to {most}", most=most))
    return int(text)


class NumberField(ParsedField):
    """Its default is a plain number, such as "1234.5", which it shows as the page writes it."""

    def _value(self) -> str:
        if not self.raw_data and self.data:
            return shown(wording.number(Decimal(self.data)))
        if self.value is not None and _mark_of_form() != current().decimal_mark:
            return shown(wording.number(Decimal(self.value)))
        return super()._value()

    def pre_validate(self, form: object) -> None:
        if self.data and not self.raw_data:
            self.value = Decimal(self.data)
        else:
            super().pre_validate(form)

    def __call__(self, **attributes: object) -> Markup:
        mark = Markup('<input type="hidden" name="{}" value="{}">').format(MARK, current().decimal_mark)
        return super().__call__(**attributes) + mark


def amount_field(label: str, description: str = "", *, signed: bool = False, default: str | None = None) -> Field:
    keyboard = {"inputmode": "text" if signed else "decimal"}
    parse = partial(number, signed=signed)
    return NumberField(label, parse, description=description, render_kw=keyboard, default=default)


def values_of(form: Form, names: Iterable[str]) -> dict[str, Any]:
    return {name: form[name].value if isinstance(form[name], ParsedField) else form[name].data for name in names}

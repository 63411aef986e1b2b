"""The types that requests and answers are made of. They check input, and they generate the OpenAPI document."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from msgspec import Meta, Struct
from werkzeug.datastructures import FileStorage

from app.formats.readers.limits import CODE_LENGTH, DIGITS
from app.rules import codes
from app.rules.enums import DebitCredit
from app.rules.money import major
from app.site.forms import LONGEST_TEXT

S = TypeVar("S", bound=Struct)
# What each pattern asks for, in words that replace it in an error.
IN_WORDS: dict[str, str] = {}


def doc(text: str) -> Meta:
    return Meta(description=text)


def _checked(pattern: str, words: str, **options: Any) -> Meta:
    """Python's `$` also matches before a last line end, so the check ends in `\\Z`."""
    IN_WORDS[strict := f"^(?:{pattern})\\Z"] = words
    return Meta(pattern=strict, **options)


def published_pattern(pattern: str) -> str:
    """As JSON Schema writes it, which has no `\\Z`."""
    if pattern not in IN_WORDS:
        return pattern
    # Outside a group, each anchor would hold for only one alternative.
    return f"{pattern[:-2]}$" if "|" in pattern else f"^{pattern[4:-3]}$"


def shaped(title: str, pattern: str, words: str, example: str | None = None) -> Meta:
    published = {"title": title} | ({"examples": [example]} if example else {})
    return _checked(pattern, words, extra_json_schema=published)


def one_of(choices: Iterable[str]) -> Meta:
    """A mapping also says what each code means."""
    listed = list(choices)
    published: dict[str, object] = {"enum": listed}
    if isinstance(choices, Mapping):
        published["x-enum-descriptions"] = [str(each) for each in choices.values()]  # msgspec takes no labels
    pattern = "|".join(each.replace(".", "[.]") for each in listed)
    return _checked(pattern, f"one of {', '.join(listed)}", extra_json_schema=published)


def line(longest: int) -> Meta:
    return _checked(f"[^\\x00-\\x1f]{{1,{longest}}}", f"one line of 1 to {longest} characters")


_MONTH = "(199[0-9]|2[01][0-9]{2})-(0[1-9]|1[0-2])"  # the years of `rules.month`
BIC_PATTERN = "[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?"
_UNSIGNED = f"[0-9]{{1,{DIGITS}}}([.][0-9]{{1,{DIGITS}}})?"

Amount = Annotated[str, shaped("decimal", "-?[0-9]+([.][0-9]+)?", "a decimal in a string", "50.00")]
Number = Annotated[str, shaped("decimal", "-?[0-9]+([.][0-9]+)?", "a decimal in a string", "10000")]
GivenNumber = Annotated[str, shaped("decimal", _UNSIGNED, 'a decimal in a string, like "1234.50"', "1234.50")]
GivenSigned = Annotated[str, shaped("decimal", f"-?{_UNSIGNED}", 'a decimal in a string, like "-1234.50"', "-12.50")]
GivenDay = Annotated[date, Meta(extra_json_schema={"pattern": f"^{_MONTH}-(0[1-9]|[12][0-9]|3[01])$"})]
YearMonth = Annotated[str, shaped("month", _MONTH, "a month as YYYY-MM, from 1990 to 2199", "2026-11")]
Bic = Annotated[str, shaped("BIC", BIC_PATTERN, "a BIC, in capitals")]
Isin = Annotated[str, shaped("ISIN", "[A-Z]{2}[A-Z0-9]{9}[0-9]", "an ISIN, in capitals")]
Currency = Annotated[str, shaped("currency", "[A-Z]{3}", "a currency code, in capitals", "EUR")]
Reference = Annotated[str, shaped("reference", "[A-Za-z0-9]{1,16}", "a penalty's reference")]
Id = Annotated[int, Meta(ge=1, le=2**53 - 1)]
Line = Annotated[str, line(CODE_LENGTH)]
Text = Annotated[str, Meta(max_length=LONGEST_TEXT)]
PenaltyType = Annotated[str, one_of(codes.PENALTY_TYPES)]
PenaltyStatus = Annotated[str, one_of(["ACTIVE", "REMOVED"])]
InstructionType = Annotated[str, one_of(codes.INSTRUCTION_TYPES)]
Side = Annotated[
    str, one_of({DebitCredit.DEBIT: "The participant pays", DebitCredit.CREDIT: "The participant receives"})
]
File = FileStorage


class Given(Struct, kw_only=True, forbid_unknown_fields=True):
    """What a request says. A misspelt filter is refused, as it would otherwise select everything."""


class Money(Struct):
    currency: Currency
    amount: Amount


def amount(units: int, currency: str) -> str:
    return format(major(units, currency), "f")


def amounts(source: object, currency: str | None, *names: str) -> dict[str, str | None]:
    """These attributes, which are in minor units or None."""
    return {
        name: amount(units, currency) if currency and (units := getattr(source, name)) is not None else None
        for name in names
    }


def monies(by_currency: Mapping[str, int]) -> list[Money]:
    return [Money(currency, amount(units, currency)) for currency, units in sorted(by_currency.items())]


def build(shape: type[S], source: object = None, /, **given: object) -> S:
    """Each member that is not given is the source's attribute of that name. Empty text becomes null."""
    values = (given[name] if name in given else getattr(source, name) for name in shape.__struct_fields__)
    return shape(*(format(each, "f") if isinstance(each, Decimal) else None if each == "" else each for each in values))

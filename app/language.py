"""The reader's language, and text that follows it.

    label("Penalties")                       for constants: English as a `str`, translated when a template shows it
    tr("Due on {day}", day=due)              translated now
    trn("{count} day", "{count} days", n)    translated now, in the plural form that the language has for `n`

The language is English unless `speaking` says otherwise, so commands, jobs and the API need do nothing.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from string import Formatter
from typing import Self, TypeAlias

from markupsafe import Markup, escape

Key: TypeAlias = tuple[str | None, str]  # a context, and the English text; of a plural, its singular


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    name: str  # in the language itself
    months: tuple[str, ...]  # as they stand alone, or before a year
    short_months: tuple[str, ...]  # as they stand in a date
    decimal_mark: str = "."
    group_mark: str = ","
    percent_pattern: str = "{}%"
    plural_form: Callable[[int], int] = lambda count: int(count != 1)
    messages: Mapping[Key, str] = field(default_factory=dict)
    plurals: Mapping[Key, tuple[str, ...]] = field(default_factory=dict)

    def text(self, english: str, context: str | None = None) -> str:
        return self.messages.get((context, english), english)

    def plural(self, singular: str, plural: str, count: int, context: str | None = None) -> str:
        forms = self.plurals.get((context, singular))
        return forms[self.plural_form(abs(count))] if forms else singular if count == 1 else plural

    def figure(self, english: str) -> str:
        """Only the marks change, so that no digit can."""
        if self is ENGLISH:
            return english
        return english.translate({ord(","): self.group_mark, ord("."): self.decimal_mark})

    def day(self, value: date) -> str:
        return f"{value.day} {self.short_months[value.month - 1]} {value.year}"


_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
ENGLISH = Language("en", "English", _MONTHS, tuple(name[:3] for name in _MONTHS))
_current: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def current() -> Language:
    return _current.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    before = _current.get()
    _current.set(language)
    try:
        yield
    finally:
        _current.set(before)


class Translatable(str):
    """Text that can say itself in any language. Templates and WTForms show it in the reader's.

    An f-string, `+` or `str()` gives plain text, which no longer can.
    """

    def translated(self) -> str:
        """Plain text in the current language."""
        raise NotImplementedError

    def __html__(self) -> Markup:
        return escape(self.translated())

    def __mod__(self, values: object) -> str:  # WTForms fills in its validators' messages so
        return Said(lambda: self.translated() % values)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _memo: object) -> Self:
        return self


class Said(Translatable):
    """As a `str`, it is in the language that was current when it was made."""

    _say: Callable[[], str]

    def __new__(cls, say: Callable[[], str]) -> Self:
        self = super().__new__(cls, say())
        self._say = say
        return self

    def translated(self) -> str:
        return self._say()

    def __reduce__(self) -> tuple[object, ...]:
        return str, (in_english(self),)


class Label(Translatable):
    """One of the product's own short texts. As a `str` it is always English."""

    context: str | None

    def __new__(cls, text: str, context: str | None = None) -> Self:
        self = super().__new__(cls, text)
        self.context = text.context if isinstance(text, Label) else context
        return self

    def translated(self) -> str:
        return current().text(str(self), self.context)


class Filled(Said):
    """A label with values."""

    label: Label
    values: Mapping[str, object]


def label(text: str, /, *, context: str | None = None, **values: object) -> str:
    """A `context`, such as "verb", tells apart two meanings of one English word. Values are as for `tr`."""
    if not values:
        return Label(text, context)
    with speaking(ENGLISH):
        filled = Filled(lambda: _filled(current().text(text, context), values))
    filled.label, filled.values = Label(text, context), values
    return filled


def cause_of(error: Exception) -> str:
    """Its text, which unlike `str(error)` can still be translated."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Translatable) else str(error)


def lowered(text: str) -> str:
    """For the middle of a sentence. A translation keeps the capitals of its abbreviations."""

    def say() -> str:
        plain = shown(text)
        return plain.lower() if current() is ENGLISH else re.sub(r"^\w[^A-Z]", lambda start: start[0].lower(), plain)

    return Said(say)


def join(separator: str, texts: Iterable[str]) -> str:
    """As a `str` it is English, like a label."""
    parts = list(texts)
    with speaking(ENGLISH):
        return Said(lambda: separator.join(map(shown, parts)))


def shown(text: str) -> str:
    """Plain text in the current language. Text that is not the product's own stays as it is."""
    return text.translated() if isinstance(text, Translatable) else text


def in_english(text: str) -> str:
    with speaking(ENGLISH):
        return shown(text)


def tr(text: str, /, *, context: str | None = None, **values: object) -> str:
    """A value may be text, a date or a decimal. A whole number is grouped with `{n:,}`."""
    if isinstance(text, Translatable):
        return Said(lambda: _filled(text.translated(), values))
    return Said(lambda: _filled(current().text(text, context), values))


def trn(singular: str, plural: str, count: int, /, *, context: str | None = None, **values: object) -> str:
    """`{count}` is the count, with its digits grouped."""
    values = {"count": Decimal(count), **values}
    return Said(lambda: _filled(current().plural(singular, plural, count, context), values))


def _filled(template: str, values: Mapping[str, object]) -> str:
    if not values:
        return template
    return "".join(
        text + (_value(values[name], style or "") if name else "")
        for text, name, style, _ in Formatter().parse(template)
    )


def _value(value: object, style: str) -> str:
    if style == "lower":  # a translator may ask for it on any value
        return lowered(value) if isinstance(value, str) else _value(value, "")
    match value:
        case str():
            return shown(value)
        case int() | Decimal():
            return current().figure(format(value, style or (",f" if isinstance(value, Decimal) else "")))
        case date() if not style:
            return current().day(value)
    return format(value, style)

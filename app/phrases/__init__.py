"""Sentences that are stored as a code with its values, and worded when they are shown.

Each module of this package declares the phrases of one subject:

    CLOSED = Phrase("billing.closed", "Closed {month}, with {amounts:+}.")

`CLOSED(month=month, amounts=sums)` is text like any other, but remembers its code and values. A column of the type
`storage.schema.Words` stores those, and reads back as text. A template may be reworded at any time. A code and its
placeholders stay once they are released, because stored rows name them.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from importlib import import_module
from string import Formatter
from typing import NamedTuple, Self, TypeAlias, TypeVar, cast

import msgspec

from app import wording
from app.language import ENGLISH, Filled, Label, Translatable, current, in_english, label, lowered, shown, speaking
from app.rules.month import Month

T = TypeVar("T")
MARK = "\x1e"  # begins the stored form; text without it is shown as it is


class Money(NamedTuple):
    units: int
    currency: str


Term = Label  # a label among a phrase's values is stored as a term, and so is translated with the phrase


# A mapping has minor units by currency. Other text, such as a user's note, is shown as it is.
Value: TypeAlias = "str | int | Decimal | date | Month | Money | Mapping[str, int] | Sequence[Value]"
PHRASES: dict[str, "Phrase"] = {}


class Phrase:
    """A whole sentence with named placeholders. With a `plural`, the value `count` chooses between the two.

    `{day}` gives "2 Nov 2026" and `{month}` "November 2026", or with `:iso` "2026-11-02" and "2026-11". `{n:,}`
    groups digits, `{price:2}` has at least two decimals, `{amount:+}` signs money, and `{term:lower}` has no capital.
    A list is joined with commas, or with the text after the colon, as in `{lines:; }`.
    """

    def __init__(self, code: str, template: str, plural: str | None = None) -> None:
        if PHRASES.setdefault(code, self) is not self:
            raise ValueError(f"two phrases have the code {code}")
        self.code, self.template, self.plural = code, template, plural
        found = Formatter().parse(template + ("{count}" + plural if plural else ""))
        self.placeholders = {name for _, name, _, _ in found if name}

    def __call__(self, **values: Value) -> "Worded":
        if values.keys() != self.placeholders:
            raise TypeError(f"{self.code} takes {sorted(self.placeholders)}, not {sorted(values)}")
        return Worded(self, values)

    def word(self, values: Mapping[str, Value]) -> str:
        """In the current language."""
        if self.plural and isinstance(count := values["count"], int):
            template = current().plural(self.template, self.plural, count)
        else:
            template = current().text(self.template)
        return "".join(
            text + (_shown(values[name], style or "," * (name == "count")) if name else "")
            for text, name, style, _ in Formatter().parse(template)
        )


class Worded(Translatable):
    """A phrase with its values. As a `str` it is always English.

    Joining or slicing it gives plain text: use `joined` and `sentence` instead.
    """

    phrase: Phrase
    values: Mapping[str, Value]

    def __new__(cls, phrase: Phrase, values: Mapping[str, Value]) -> Self:
        with speaking(ENGLISH):
            self = super().__new__(cls, phrase.word(values))
        self.phrase, self.values = phrase, values
        return self

    def translated(self) -> str:
        return str(self) if current() is ENGLISH else self.phrase.word(self.values)

    def __reduce__(self) -> tuple[object, ...]:
        return restored, (stored(self),)


def for_each(prefix: str, templates: Mapping[str, str]) -> dict[str, Phrase]:
    """A whole sentence for each code of a set, such as each way in which an appeal can end."""
    return {code: Phrase(f"{prefix}.{code.lower()}", template) for code, template in templates.items()}


def _shown(value: Value, style: str) -> str:
    if style == "lower":  # a translator may ask for it on any value
        return lowered(value) if isinstance(value, Label) else _shown(value, "")
    match value:
        case str():
            return wording.sentence(value) if style == "sentence" else shown(value)
        case int():
            return current().figure(format(value, style))
        case Decimal():
            return wording.number(value, int(style) if style.isdigit() else 0)
        case date():
            return str(value) if style == "iso" else wording.day(value)
        case Month():
            return str(value) if style == "iso" else value.name
        case Money(units, currency):
            return wording.money(units, currency, signed=style == "+")
        case Mapping():
            return wording.amounts(value, signed=style == "+")
    return (style or ", ").join(_shown(each, "") for each in value)


_VERBATIM = Phrase("text", "{text}")
_SENTENCE = Phrase("sentence", "{text:sentence}")
_AND_MORE = Phrase("and_more", "{first} and {more:,} more")
_JOINED = {
    " ": Phrase("sentences", "{parts: }"),
    ", ": Phrase("items", "{parts}"),
    "; ": Phrase("clauses", "{parts:; }"),
    "\n": Phrase("lines", "{parts:\n}"),
}


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """Sentences in a row, or items with ", ", clauses with "; ", or lines. Empty ones are left out."""
    kept = [part for part in parts if part]
    return _JOINED[separator](parts=kept) if len(kept) > 1 else kept[0] if kept else ""


def sentence(text: str) -> Worded:
    """With a capital and a full stop."""
    return _SENTENCE(text=text)


def first_few(items: Sequence[str], most: int = 5) -> str:
    """Such as "A, B, C, D, E and 3 more"."""
    return _AND_MORE(first=items[:most], more=len(items) - most) if len(items) > most else joined(items, ", ")


def values_in(text: str, phrase: Phrase) -> Mapping[str, Value] | None:
    """The values of this phrase, if the text is that phrase or was joined from it."""
    if not isinstance(text, Worded):
        return None
    parts = text.values["parts"] if text.phrase in _JOINED.values() else [text]
    assert isinstance(parts, list)
    return next((each.values for each in parts if isinstance(each, Worded) and each.phrase is phrase), None)


def _packed(value: Value) -> object:
    match value:
        case Worded():
            return {"phrase": [value.phrase.code, {name: _packed(each) for name, each in sorted(value.values.items())}]}
        case Label():
            return {"term": str(value)} | ({"context": value.context} if value.context else {})
        case Filled() if all(isinstance(each, str | int) for each in value.values.values()):
            values = {name: _packed(cast(Value, each)) for name, each in sorted(value.values.items())}
            return {"filled": [_packed(value.label), values]}
        case str():
            return in_english(value)
        case int():
            return value
        case Decimal():
            return {"number": format(value, "f")}
        case date():
            return {"day": str(value)}
        case Month():
            return {"month": str(value)}
        case Money(units, currency):
            return {"money": [int(units), currency]}
        case Mapping():
            return {"amounts": {currency: int(units) for currency, units in sorted(value.items())}}
    return [_packed(each) for each in value]


def _unpacked(packed: object) -> Value:
    match packed:
        case str() | int():
            return packed
        case list():
            return [_unpacked(each) for each in packed]
        case {"phrase": [str(code), dict(values)]}:
            return Worded(_phrase(code), {name: _unpacked(each) for name, each in values.items()})
        case {"filled": [term, dict(values)]} if isinstance(text := _unpacked(term), Label):
            return label(str(text), context=text.context, **{name: _unpacked(each) for name, each in values.items()})
        case {"number": str(text)}:
            return Decimal(text)
        case {"day": str(text)}:
            return date.fromisoformat(text)
        case {"month": str(text)}:
            return Month(*map(int, text.split("-")))
        case {"money": [int(units), str(currency)]}:
            return Money(units, currency)
        case {"term": str(text), "context": str(context)}:
            return Label(text, context)
        case {"term": str(text)}:
            return Label(text)
        case {"amounts": dict(amounts)}:
            return amounts
    raise ValueError("not a stored value")


def _phrase(code: str) -> Phrase:
    """A code begins with the name of its module, which this process may not have needed yet."""
    if code not in PHRASES and (subject := re.match(r"[a-z][a-z_]*(?=\.)", code)):
        import_module(f"{__name__}.{subject[0]}")
    return PHRASES[code]


def stored(text: str, *, searchable: bool = False) -> str:
    """What the database holds. `searchable` adds the wording of the day, only for SQL to search in."""
    if not isinstance(text, Worded):
        as_phrase = isinstance(text, Label | Filled) or text.startswith(MARK)
        return stored(_VERBATIM(text=text), searchable=searchable) if as_phrase else in_english(text)
    return MARK + json.dumps(_packed(text), ensure_ascii=False, separators=(",", ":")) + (text if searchable else "")


def restored(text: str) -> str:
    """The reverse of `stored`. What cannot be read as a phrase stays as it is, so that its page still opens."""
    if text.startswith(MARK):
        with suppress(ValueError, LookupError, TypeError, ImportError, ArithmeticError):
            if isinstance(found := _unpacked(json.JSONDecoder().raw_decode(text, 1)[0]), Worded):
                return found
    return text


def plain(text: str) -> str:
    """Stored or worded text as a plain `str`, which is all that msgspec accepts."""
    return str(in_english(text) if isinstance(text, Translatable) else restored(text))


def to_json(value: object) -> str:
    """For a struct with phrases among its texts."""
    return msgspec.json.encode(value, enc_hook=stored).decode()


def from_json(text: str, shape: type[T]) -> T:
    """The reverse of `to_json`, with each phrase worded."""
    return msgspec.convert(_all_plain(msgspec.json.decode(text)), shape)


def _all_plain(value: object) -> object:
    match value:
        case str():
            return plain(value)
        case list():
            return [_all_plain(each) for each in value]
        case dict():
            return {name: _all_plain(each) for name, each in value.items()}
    return value

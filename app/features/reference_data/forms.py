"""The forms of the business settings. Each value passes the check that it would in `csd.toml`."""

from collections.abc import Callable, Iterator
from datetime import date, time
from decimal import Decimal
from functools import partial
from hashlib import sha256
from typing import NamedTuple

from flask_wtf import FlaskForm
from wtforms import Field, RadioField
from wtforms.validators import DataRequired, ValidationError
from wtforms.widgets import DateInput

from app.features.reference_data import words
from app.features.reference_data.changing import SettingsChange
from app.formats.readers import spelling
from app.ledger.settings.schedule import Key
from app.ledger.settings.setting_types import Reader, Section
from app.ledger.settings.settings_file import KEYS
from app.rules.dated_rates import Rate
from app.rules.month import parse_day
from app.rules.rates import CATEGORIES
from app.rules.settings import Settings, SettingsHistory
from app.rules.timetable import EVENTS
from app.site.forms import ParsedField, text_area
from app.site.number_fields import number, rate

_NEEDED = "Fill this in."


class Item(NamedTuple):
    """One setting of a form."""

    path: tuple[str, ...]
    parse: Callable[[str], object] = str
    label: str = ""
    if_empty: str = ""  # what leaving it empty means; without one, it is needed

    @property
    def name(self) -> str:
        """The CSD names its costs itself, with any characters."""
        is_cost = self.path[:2] == ("billing", "costs")
        return f"cost_{sha256(self.path[2].encode()).hexdigest()[:10]}" if is_cost else "_".join(self.path)


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise ValueError("is not a whole number")
    return int(text)


def _read(item: Item, text: str) -> object:
    reader: Reader | Section = KEYS[item.path[0]]
    for name in item.path[1:]:
        assert isinstance(reader, Section)
        reader = reader[name]
    assert callable(reader)
    try:
        value = item.parse(text)
        return reader(f"{value:f}" if isinstance(value, Decimal) else value)
    except ValueError as error:
        raise ValueError(f"It {error}" if str(error).startswith("must") else str(error)) from None


def _items(subject: str, settings: Settings) -> Iterator[Item]:
    if subject == "cut-offs":
        yield from (Item(("cut_offs", kind)) for kind in ("APMT", "FOP"))
        for currency in sorted({*settings.currencies, *settings.cut_offs} - {"APMT", "FOP"}):
            yield Item(("cut_offs", currency), str, f"Cut-off in {currency}", "If empty, the one against payment.")
        yield Item(("day_ends",))
    elif subject == "timetable":
        yield from (Item(("timetable", event), _whole) for event in EVENTS)
        yield Item(("billing", "fund_by"))
    elif subject == "targets":
        for name in ("target_by_count", "target_by_value"):
            yield Item(("efficiency", name), number, if_empty="Leave it empty to have no target.")
    elif subject == "rates":
        yield from (Item(("rates", name), rate, text[0].upper() + text[1:]) for name, text in CATEGORIES.items())
    else:
        yield Item(("billing", "cost_currency"), if_empty="If empty, the default currency.")
        yield Item(("billing", "cost_shared_equally"), _whole)
        for item in settings.billing.costs:
            yield Item(("billing", "costs", item), number, if_empty="Empty it to drop this cost.")


def _as_typed(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return words.clock(value) if isinstance(value, time) else "" if value is None else str(value)


def _values(subject: str, history: SettingsHistory, day: date) -> dict[Item, object]:
    values = words.values_on(history, day)
    found = {item: values.get(Key(item.path)) for item in _items(subject, history.on(day))}
    return {item: value.basis_points if isinstance(value, Rate) else value for item, value in found.items()}


def stored(subject: str, history: SettingsHistory, day: date) -> dict[str, str]:
    """By field, as a user would type them."""
    return {item.name: _as_typed(value) for item, value in _values(subject, history, day).items()}


def _why() -> Field:
    return text_area("Why", DataRequired(_NEEDED), description="The approver reads this.", longest=500)


def _short_text(text: str) -> str:
    return spelling.parse_text(text, 140)


class SettingsForm(FlaskForm):
    """`settings_form` adds its fields."""

    shown: dict[Item, object]

    def validate_new_cost(self, field: ParsedField) -> None:
        if self.new_amount.data and not field.data:
            raise ValidationError("Name the cost.")
        if any(item.path == ("billing", "costs", field.value) for item in self.shown):
            raise ValidationError("That cost is listed above: change it there.")

    def validate_new_amount(self, field: ParsedField) -> None:
        if self.new_cost.data and not field.data:
            raise ValidationError(_NEEDED)

    def change(self) -> SettingsChange:
        """Only what the user changed: on the chosen day, another field's value may be a scheduled one."""
        typed = {item.path: value for item, was in self.shown.items() if (value := self[item.name].value) != was}
        if "source" in self:
            rates = {path[1]: value for path, value in typed.items()}
            return SettingsChange(self.first.value, self.why.data, rates=rates, source=self.source.value)
        if "new_cost" in self and self.new_cost.value:
            typed["billing", "costs", self.new_cost.value] = self.new_amount.value
        values = [(path, each if isinstance(each, int | None) else _as_typed(each)) for path, each in typed.items()]
        return SettingsChange(self.first.value, self.why.data, values)


def settings_form(subject: str, history: SettingsHistory, day: date) -> SettingsForm:
    """It begins with the values of that day."""

    class OfSubject(SettingsForm):
        shown = _values(subject, history, day)

    for item in OfSubject.shown:
        label, needed = item.label or words.label_of(Key(item.path)), [] if item.if_empty else [DataRequired(_NEEDED)]
        setattr(OfSubject, item.name, ParsedField(label, partial(_read, item), *needed, description=item.if_empty))
    if subject == "rates":
        hint = "Such as the amending act and its point. Participants read it in each penalty at these rates."
        OfSubject.source = ParsedField("Source", _short_text, DataRequired(_NEEDED), description=hint)
    if subject == "costs":
        OfSubject.new_cost = ParsedField("A new cost", _short_text, description="Its name, as on the statements.")
        OfSubject.new_amount = ParsedField("Its monthly amount", partial(_read, Item(("billing", "costs", ""), number)))
    hint = "A day in the past recalculates the loaded days since then."
    if subject == "targets":
        hint = "Earlier months keep the target that they had."
    OfSubject.first = ParsedField("From", parse_day, DataRequired(_NEEDED), widget=DateInput(), description=hint)
    OfSubject.why = _why()
    source = next((each.source for each in history.latest.dated_rates if each.valid_from == day), "")
    return OfSubject(data=stored(subject, history, day) | {"first": str(day), "source": source})


class HolidayForm(FlaskForm):
    day = ParsedField("Day", parse_day, DataRequired(_NEEDED), widget=DateInput())
    becomes = RadioField("It becomes", choices={"holiday": "A holiday", "open": "A business day"}, default="holiday")
    why = _why()

    def validate_day(self, field: ParsedField) -> None:
        if field.value.weekday() > 4 and self.becomes.data == "holiday":
            raise ValidationError("That is a Saturday or a Sunday, when the CSD is closed anyway.")

    def change(self, today: date) -> SettingsChange:
        day = self.day.value
        return SettingsChange(min(day, today), self.why.data, holidays={day: self.becomes.data == "holiday"})

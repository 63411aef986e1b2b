"""The form that corrects one pair. It starts from the values in force, and only those that staff change count."""

from datetime import datetime

import msgspec
from flask import request
from flask_wtf import FlaskForm
from wtforms import Field, SelectField
from wtforms.validators import DataRequired

from app.features.appeals import forms
from app.features.appeals.differing import LABELS
from app.formats.readers import spelling
from app.rules import codes
from app.rules.month import parse_day
from app.rules.pair_correction import CORRECTABLE, Amendment, Values
from app.site import context
from app.site.forms import ParsedField

_REASONS = {"": "None given"} | {
    code: f"{code}: {codes.reason_in_words(code)}" if code not in codes.reason_in_words(code) else code
    for code in sorted(codes.REASONS, key=lambda code: (code in codes.reason_in_words(code), code))
}
_NEEDED = ("quantity", "amount", "deliverer_entered_at", "receiver_entered_at", "matched_at")


def _time(name: str) -> Field:
    def parse(text: str) -> datetime:
        return spelling.parse_timestamp(text, None, context.calendar().zone)

    return ParsedField(LABELS[name], parse, render_kw={"type": "datetime-local", "step": "1"})


def _as_typed(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(context.calendar().zone):%Y-%m-%dT%H:%M:%S}"
    return ("Y" if value else "N") if isinstance(value, bool) else str(value or "")


def form_data(pair: Values) -> dict[str, str]:
    return {name: _as_typed(pair[name]) for name in CORRECTABLE}


class PairForm(FlaskForm):
    status = SelectField(LABELS["status"], choices={code: code.capitalize() for code in codes.STATUSES})
    quantity = ParsedField(LABELS["quantity"], forms.number)
    amount = ParsedField(LABELS["amount"], forms.number)
    settled_quantity = ParsedField(LABELS["settled_quantity"], forms.number)
    settled_amount = ParsedField(LABELS["settled_amount"], forms.number)
    deliverer_reason = SelectField(LABELS["deliverer_reason"], choices=_REASONS)
    receiver_reason = SelectField(LABELS["receiver_reason"], choices=_REASONS)
    deliverer_entered_at = _time("deliverer_entered_at")
    receiver_entered_at = _time("receiver_entered_at")
    matched_at = _time("matched_at")
    exempt = SelectField(LABELS["exempt"], choices={"N": "No", "Y": "Yes"})
    last = ParsedField(
        "Last day of the correction",
        parse_day,
        DataRequired("Fill this in."),
        description="Choose a later day if the same values are wrong in the following files too.",
        render_kw={"type": "date"},
    )
    why = forms.CorrectionForm.why
    late_reason = forms.CorrectionForm.late_reason

    def __init__(self, pair: Values) -> None:
        self._in_force = form_data(pair)
        super().__init__(data=self._in_force | {"last": str(pair["business_day"])})

    def _sent(self) -> list[Field]:
        """The page leaves out the cash of a pair that is free of payment."""
        return [self[name] for name in CORRECTABLE if name in request.form]

    def validate(self, extra_validators: object = None) -> bool:
        is_valid = super().validate(extra_validators)
        for field in self._sent():
            if field.name in _NEEDED and not field.data:
                field.errors, is_valid = ["Fill this in."], False
        return is_valid

    def amendment(self) -> Amendment:
        values = {field.name: getattr(field, "value", field.data or None) for field in self._sent()}
        if "exempt" in values:
            values["exempt"] = values["exempt"] == "Y"
        changed = {name: value for name, value in values.items() if _as_typed(value) != self._in_force[name]}
        return msgspec.convert(changed, Amendment)

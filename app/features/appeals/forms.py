"""The forms of appeals and decisions."""

import secrets
from collections.abc import Sequence
from typing import Any

from flask import request
from flask_wtf import FlaskForm
from wtforms import BooleanField, HiddenField, MultipleFileField, RadioField, SelectField
from wtforms.validators import DataRequired, InputRequired, Regexp, ValidationError

from app.errors import Refusal
from app.features.appeals import attachments
from app.features.appeals.attachments import Attachment
from app.features.appeals.lodging import NewAppeal
from app.features.appeals.records import ChosenPenalty
from app.features.appeals.terms import RECALCULATION_GROUNDS
from app.formats.readers import spelling
from app.language import current, label, tr
from app.rules import identifiers
from app.rules.codes import REMOVAL_REASONS
from app.rules.decisions import KINDS
from app.rules.enums import DecisionKind
from app.rules.money import LARGEST_PENALTY, minor
from app.rules.month import parse_day
from app.site import number_fields
from app.site.forms import ParsedField, text_area

_CHOOSE = {"": label("Choose…")}
_REASONS = _CHOOSE | {code: tr("{words} ({code})", words=words, code=code) for code, words in REMOVAL_REASONS.items()}


def _needed() -> Any:
    return DataRequired("Fill this in.")


def _day(title: str, *validators: Any, **options: Any) -> Any:
    return ParsedField(title, parse_day, *validators, render_kw={"type": "date"}, **options)


def number(text: str, signed: bool = False) -> str:
    return format(number_fields.number(text, signed=signed), "f")


def _rate(text: str, signed: bool = False) -> str:
    return format(number_fields.rate(text, signed=signed), "f")


def _note() -> Any:
    return text_area(
        "Note to both sides", description="It appears with the penalty and in the daily report.", longest=500
    )


def _late_reason() -> Any:
    return text_area(
        "Reason for deciding late", description="Needed only after the month's limit for this decision.", longest=500
    )


class _WithFiles(FlaskForm):
    files = MultipleFileField(
        label("Attachments"), description=attachments.LIMITS, render_kw={"accept": attachments.ACCEPT}
    )
    attached: Sequence[Attachment] = ()

    def validate_files(self, field: Any) -> None:
        given = [(file.filename, file.stream) for file in request.files.getlist(field.name) if file.filename]
        try:
            self.attached = attachments.read_attachments(given)
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from None


class AppealForm(_WithFiles):
    key = HiddenField(default=lambda: secrets.token_hex(16), validators=[Regexp(r"[\w-]{1,64}\Z")])
    request = RadioField(
        label("What do you ask for?"),
        [InputRequired(label("Choose one."))],
        choices={
            DecisionKind.REMOVE: label("Removal: no penalty should apply"),
            DecisionKind.REINCLUDE: label("Re-inclusion: it should not have been removed"),
            DecisionKind.REALLOCATE: label("Re-allocation: the other party was at fault"),
            DecisionKind.RECALCULATE: label("Recalculation: the amount is wrong"),
        },
    )
    removal_ground = SelectField(label("Ground for removal"), choices=_REASONS, default="")
    recalculation_ground = SelectField(
        label("What is wrong?"),
        choices=_CHOOSE | RECALCULATION_GROUNDS,
        default="",
        description=label("That a price differs from your own source is no ground by itself."),
    )
    calculation = text_area(label("Your calculation"), description=label("For example: 6,000 × 51.00 × 1 bp = 30.60."))
    explanation = text_area(
        label("Explanation"), DataRequired(label("Explain the appeal.")), description=label("Only the CSD reads this.")
    )

    def validate_removal_ground(self, field: Any) -> None:
        if self.request.data == DecisionKind.REMOVE and not field.data:
            raise ValidationError(label("Choose a ground."))

    def validate_recalculation_ground(self, field: Any) -> None:
        if self.request.data == DecisionKind.RECALCULATE and not field.data:
            raise ValidationError(label("Choose a ground."))

    def validate_calculation(self, field: Any) -> None:
        if self.request.data == DecisionKind.RECALCULATE and not field.data:
            raise ValidationError(label("Show how you reach the amount."))

    def appeal(self, references: Sequence[str], expected: dict[str, int]) -> NewAppeal:
        asked = self.request.data
        ground = {
            DecisionKind.REMOVE: self.removal_ground.data,
            DecisionKind.RECALCULATE: self.recalculation_ground.data,
        }.get(asked, "")
        return NewAppeal(
            references,
            asked,
            ground,
            self.explanation.data,
            self.key.data,
            expected,
            self.calculation.data,
            self.attached,
        )


def expected_amounts(found: Sequence[ChosenPenalty], appellant: str) -> tuple[dict[str, int], dict[str, str]]:
    """What the form expects of each penalty, and the errors, by reference. A debit may have its minus sign."""
    amounts, errors = {}, {}
    for penalty in found:
        text = request.form.get(f"expected-{penalty.reference}", "").strip()
        try:
            signed = minor(number_fields.number(text, signed=True), penalty.currency)
            amounts[penalty.reference] = abs(signed)
            if amounts[penalty.reference] > LARGEST_PENALTY:
                raise ValueError
            if signed < 0 and penalty.payer != appellant:
                errors[penalty.reference] = tr(
                    "You receive this penalty, so give its amount without a minus. "
                    "If the other party should receive it, ask for a re-allocation."
                )
        except ValueError:
            errors[penalty.reference] = tr(
                "Enter an amount in {currency}, like {example}.",
                currency=penalty.currency,
                example=current().figure("1234.50"),
            )
    return amounts, errors


class MessageForm(_WithFiles):
    text = text_area(label("Message"))


class AcceptForm(FlaskForm):
    reason = SelectField("Reason for removal", choices=_REASONS, default="")
    note = _note()
    answer = text_area(
        "Answer to the appellant", description="Needed to reject, to ask for more, or to accept in part."
    )


class DecisionForm(FlaskForm):
    references = text_area("Penalties", description="References, one a line or with commas between.", longest=400_000)
    kind = RadioField(
        "Decision",
        [InputRequired("Choose one.")],
        choices={
            DecisionKind.REMOVE: "Remove: the amount becomes zero",
            DecisionKind.REINCLUDE: "Re-include: a removed penalty is calculated again",
            DecisionKind.REALLOCATE: "Re-allocate: the other leg pays, by its own formula",
            DecisionKind.RECALCULATE: "Recalculate from the data now in force",
        },
    )
    reason = SelectField("Reason for removal", choices=_REASONS, default="")
    note = _note()
    late_reason = _late_reason()


class StandingRemovalForm(FlaskForm):
    first = _day("First day", _needed())
    last = _day("Last day", _needed())
    isin = ParsedField("ISIN", identifiers.isin)
    participant = SelectField("Participant", default="")
    side = SelectField(
        "That participant's penalties",
        choices={
            "": "Those that it pays or receives",
            "DEBIT": "Only those that it pays",
            "CREDIT": "Only those that it receives",
        },
        default="",
    )
    currency = ParsedField("Currency of the penalty", identifiers.currency)
    only_kind = SelectField("Kind", choices={"": "All"} | KINDS, default="")
    reason = SelectField("Reason for removal", [InputRequired("Choose one.")], choices=_REASONS, default="")
    note = _note()
    late_reason = _late_reason()


class ExceptionForm(FlaskForm):
    side = RadioField("Which leg failed?", choices={"D": "The deliverer", "R": "The receiver"}, validate_choice=False)
    note = text_area("Why", _needed(), longest=500)
    late_reason = _late_reason()


class WithdrawalForm(FlaskForm):
    late_reason = _late_reason()


class CorrectionForm(FlaskForm):
    """A subclass's own fields are the columns of its kind of file."""

    why = text_area(
        "Why", _needed(), description="The source of the right value. An appellant reads this.", longest=500
    )
    late_reason = _late_reason()

    @property
    def columns(self) -> list[Any]:
        return [field for field in self if field.name not in ("why", "late_reason", "csrf_token")]

    def row(self) -> dict[str, str]:
        def cell(field: Any) -> str:
            if isinstance(field, BooleanField):
                return "Y" if field.data else "N"
            return str(getattr(field, "value", field.data) or "")

        return {field.name: cell(field) for field in self.columns}


class PriceForm(CorrectionForm):
    isin = ParsedField("ISIN", identifiers.isin, _needed())
    date = _day("Day", _needed())
    price = ParsedField("Price", _rate, _needed(), description="For debt quoted in percent, such as 98.25.")
    currency = ParsedField("Currency", identifiers.currency, _needed())


class CashRateForm(CorrectionForm):
    currency = ParsedField("Currency", identifiers.currency, _needed())
    valid_from = _day("Valid from", _needed())
    annual_rate = ParsedField("Annual rate, in percent", lambda text: _rate(text, signed=True), _needed())


class ExchangeRateForm(CorrectionForm):
    currency = ParsedField("Currency", identifiers.currency, _needed())
    date = _day("Day", _needed())
    rate = ParsedField("Units for one euro", _rate, _needed())

    def row(self) -> dict[str, str]:
        return {"date": str(self.date.value), str(self.currency.value): str(self.rate.value)}


class InstrumentForm(CorrectionForm):
    isin = ParsedField("ISIN", identifiers.isin, _needed())
    valid_from = _day("Valid from", description="Leave it empty for a row that has always applied.")
    name = ParsedField("Name", lambda text: spelling.parse_text(text, 350))
    cfi = ParsedField("CFI code", identifiers.cfi, _needed())
    currency = ParsedField("Currency", identifiers.currency)
    quotation = SelectField(
        "Quotation", choices={"": "As usual for its class", "UNIT": "Per unit", "PERCENT": "In percent"}, default=""
    )
    default_price = ParsedField("Default price", _rate)
    price_market = ParsedField("Price market", identifiers.mic, description="The MIC of the venue whose prices count.")
    liquid = BooleanField("A share with a liquid market")
    in_scope = BooleanField("Traded or cleared in the EU", default=True)
    third_country = BooleanField("A share whose main venue is outside the EU")


CORRECTION_FORMS: dict[str, type[CorrectionForm]] = {
    "prices": PriceForm,
    "cash_rates": CashRateForm,
    "exchange_rates": ExchangeRateForm,
    "instruments": InstrumentForm,
}

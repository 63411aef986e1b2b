from functools import partial

from wtforms import Field, Form, SelectField, ValidationError
from wtforms.validators import InputRequired
from wtforms.widgets import DateInput

from app.features.fails.calculator import MOST_DAYS, Question
from app.language import label, tr
from app.rules import codes, identifiers
from app.rules.enums import PenaltyType
from app.rules.month import parse_day
from app.site.forms import ParsedField
from app.site.number_fields import amount_field, values_of, whole_days


class CalculatorForm(Form):
    """Sent by GET, so that an answer has an address."""

    kind = SelectField(
        label("The instruction"),
        default=PenaltyType.SEFP,
        choices={PenaltyType.SEFP: label("Fails to settle"), PenaltyType.LMFP: label("Matches late")},
    )
    type = SelectField(
        label("Type of the instruction at fault"),
        default="DVP",
        choices={code: tr("{name} ({code})", name=name, code=code) for code, name in codes.INSTRUCTION_TYPES.items()},
    )
    isin = ParsedField("ISIN", identifiers.isin)
    quantity = amount_field(label("Quantity or nominal"))
    currency = SelectField(
        label("Currency of the cash leg"), validate_choice=False, description=label("Not used when free of payment.")
    )
    amount = amount_field(label("Cash amount"), label("Only DWP, RWP, DPFOD and CPFOD are charged on it."))
    isd = ParsedField(
        label("Intended settlement date"), parse_day, InputRequired(label("This is needed.")), widget=DateInput()
    )
    days = ParsedField(
        label("Settlement days late"),
        partial(whole_days, most=MOST_DAYS),
        InputRequired(label("This is needed.")),
        default="5",
        render_kw={"inputmode": "numeric"},
    )
    market = ParsedField(
        label("Place of trade"), identifiers.mic, description=label("A MIC. SME growth markets have lower rates.")
    )
    price = amount_field(label("Your own price"), label("In the instrument's currency; for debt, in percent."))

    def validate_currency(self, field: Field) -> None:
        try:
            field.data = field.data and identifiers.currency(field.data)
        except ValueError as error:
            raise ValidationError(f"This {error}.") from None

    def question(self) -> Question:
        given = values_of(self, Question.__dataclass_fields__.keys() - {"late"})
        return Question(**given, late=self.kind.data == PenaltyType.LMFP)

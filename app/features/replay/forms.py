from decimal import Decimal

from flask_wtf import FlaskForm
from wtforms.validators import InputRequired
from wtforms.widgets import MonthInput

from app.rules import rates
from app.rules.month import Month
from app.site.forms import ParsedField
from app.site.number_fields import amount_field, values_of


class ReplayForm(FlaskForm):
    month = ParsedField(
        "Month",
        Month.parse,
        InputRequired("This is needed."),
        widget=MonthInput(),
        render_kw={"placeholder": "YYYY-MM"},
    )

    def table(self) -> dict[str, Decimal]:
        return {name: rate for name, rate in values_of(self, rates.CATEGORIES).items() if rate is not None}


for _name, _words in rates.CATEGORIES.items():
    setattr(ReplayForm, _name, amount_field(_words[0].upper() + _words[1:]))

from collections.abc import Iterable, Mapping
from functools import partial

from flask_wtf import FlaskForm
from wtforms import BooleanField, HiddenField, RadioField, SelectField, StringField
from wtforms.validators import DataRequired, InputRequired, Length

from app.features.review.marking import NOBODY
from app.features.review.terms import LONGEST_NAME, LONGEST_NOTE, STATUSES
from app.language import label, tr
from app.rules.money import LARGEST_PENALTY, major, minor, minor_digits
from app.site.accounts.users import User
from app.site.forms import ParsedField, text_area, tidy
from app.site.number_fields import number

_UNCHANGED = label("Leave as it is")


def owner_choices(users: Iterable[User], nobody: str = label("Nobody")) -> dict[str, str]:
    return {str(NOBODY): nobody} | {str(each.id): each.email for each in users}


class ReviewForm(FlaskForm):
    status = RadioField(label("Status"), [InputRequired(label("Choose a status."))], choices=STATUSES)
    owner = SelectField(label("Owner"))
    note = text_area(label("Note"), longest=LONGEST_NOTE)
    seen = HiddenField()  # the latest revision of the penalties when the form was opened


class BatchForm(FlaskForm):
    status = RadioField(label("Status"), choices={"": _UNCHANGED} | STATUSES, default="")
    owner = SelectField(label("Owner"), default="")
    note = text_area(
        label("Note"), description=label("It is added below any note that a penalty has."), longest=LONGEST_NOTE
    )
    on_instructions = BooleanField(
        label("Apply this to their whole instructions"),
        description=label("Every day of each instruction gets the status. Later days get the owner and the note too."),
    )

    def offer(self, owners: Iterable[User]) -> None:
        self.owner.choices = {"": _UNCHANGED} | owner_choices(owners)


class ViewForm(FlaskForm):
    name = StringField(
        label("Name"),
        [
            DataRequired(label("Give the view a name.")),
            Length(max=LONGEST_NAME, message=label("Keep this to %(max)d characters.")),
        ],
        filters=[lambda text: " ".join(tidy(text).split())],
        description=label("A view of yours with the same name is replaced."),
    )
    keeps_period = BooleanField(
        label("Keep these dates"), description=label("Otherwise the view always opens on the latest month.")
    )
    is_shared = BooleanField(
        label("Share it with my colleagues"),
        description=label("Only those who may see all the participants and accounts that it covers."),
    )


def _units(currency: str, text: str) -> int:
    amount = number(text)
    if amount > major(LARGEST_PENALTY, currency):
        raise ValueError(tr("No penalty is that large"))
    try:
        return minor(amount, currency)
    except ValueError:
        raise ValueError(tr("Give at most {digits} decimal places", digits=minor_digits(currency))) from None


class AlertForm(FlaskForm):
    with_credits = BooleanField(label("Also for penalties that I receive"))
    article_39 = BooleanField(label("Warn me when my firm nears or reaches the limit of Article 39"))


def alert_form(currencies: Iterable[str], stored: Mapping[str, object]) -> AlertForm:
    """With a field for each currency, named after it."""
    fields = {
        each: ParsedField(
            tr("Above this amount in {currency}", currency=each),
            partial(_units, each),
            render_kw={"inputmode": "decimal"},
        )
        for each in currencies
    }
    form: AlertForm = type("AlertForm", (AlertForm,), fields)(data=stored)
    return form

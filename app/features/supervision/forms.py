from flask_wtf import FlaskForm
from wtforms import BooleanField, SelectField, StringField
from wtforms.validators import DataRequired, Length
from wtforms.widgets import DateInput

from app.features.supervision.actions import Entry
from app.features.supervision.texts import LONGEST, phone_number
from app.rules.email_address import email_address
from app.rules.month import parse_day
from app.site.forms import ParsedField, text_area, tidy


def _line(label: str, longest: int, *validators: object, description: str = "") -> object:
    limit = Length(max=longest, message=f"Keep this to {longest} characters.")
    return StringField(label, [*validators, limit], filters=[tidy], description=description)


class PublicTextsForm(FlaskForm):
    note = _line("Reason for the amendment", 500)
    measures = text_area("Measures to improve settlement efficiency", longest=LONGEST["measures"])

    def texts(self) -> dict[str, str]:
        """Those that were sent."""
        return {field.name: field.data for field in self if field.name in LONGEST and field.raw_data}


class TextsForm(PublicTextsForm):
    reasons = text_area("Main reasons for the fails", longest=LONGEST["reasons"])
    name = _line("Person responsible", LONGEST["name"])
    function = _line("Their function", LONGEST["function"])
    phone = ParsedField("Phone", phone_number, description="With the country code set apart: +48 22 123 45 67")
    email = ParsedField("Email", email_address)


class EntryForm(FlaskForm):
    participant = SelectField("Participant", [DataRequired("Choose a participant.")])
    day = ParsedField("Day of the meeting", parse_day, DataRequired("Give the day."), widget=DateInput())
    involved = _line("Who took part", 350, description="With any CCP or trading venue.")
    reasons = text_area("Main reasons found", DataRequired("Say what causes the fails."))
    agreed = text_area("What was agreed", DataRequired("Say what was agreed."))
    review_on = ParsedField("Review on", parse_day, widget=DateInput())
    concluded = BooleanField("This concludes the arrangement")

    def entry(self) -> Entry:
        fields = (self[name] for name in Entry._fields)
        return Entry._make(field.value if isinstance(field, ParsedField) else field.data for field in fields)

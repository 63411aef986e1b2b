from flask_wtf import FlaskForm
from wtforms import RadioField, SelectMultipleField, StringField
from wtforms.validators import DataRequired, InputRequired, Length, ValidationError
from wtforms.widgets import DateInput

from app.rules.month import parse_day
from app.site.forms import ParsedField, text_area, tidy

LONGEST_TITLE = 120


class AnnouncementForm(FlaskForm):
    title = StringField(
        "Title",
        [DataRequired("Give a title."), Length(max=LONGEST_TITLE, message="Keep this to %(max)d characters.")],
        filters=[lambda text: " ".join(tidy(text).split())],
    )
    text = text_area("Text", DataRequired("Write the announcement."))
    last_day = ParsedField("Show it until", parse_day, DataRequired("Give the last day."), widget=DateInput())
    audience = RadioField(
        "To",
        [InputRequired("Choose who gets it.")],
        choices={"all": "All participants", "some": "Only those ticked"},
        description="Every user of a participant reads it, also a user who is limited to some accounts.",
    )
    participants = SelectMultipleField("Participants")

    def validate_audience(self, field: RadioField) -> None:
        if field.data == "all" and self.participants.data:
            raise ValidationError("Some participants are ticked. Choose “Only those ticked”, or clear the ticks.")


class WithdrawalForm(FlaskForm):
    reason = text_area("Why", DataRequired("Say why it is withdrawn."), description="Its recipients read this.")

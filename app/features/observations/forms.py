from flask_wtf import FlaskForm
from wtforms import RadioField
from wtforms.validators import DataRequired, InputRequired
from wtforms.widgets import DateInput

from app.features.observations.cases import VERDICTS
from app.language import label
from app.rules.month import parse_day
from app.site.forms import ParsedField, text_area


class RequestForm(FlaskForm):
    answer_by = ParsedField("Answer by", parse_day, DataRequired("Give the day."), widget=DateInput())
    message = text_area("Message", description="Optional.")


class ObservationsForm(FlaskForm):
    text = text_area(label("Observations"), DataRequired(label("Write the observations.")), longest=20_000)


class DecisionForm(FlaskForm):
    verdict = RadioField("Decision", [InputRequired("Choose a decision.")], choices=VERDICTS)
    reasons = text_area("Reasons", DataRequired("Give the reasons."))

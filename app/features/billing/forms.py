from flask_wtf import FlaskForm
from flask_wtf.file import FileField, FileRequired
from wtforms import DateField, StringField, TextAreaField
from wtforms.validators import DataRequired, Length, Optional

from app.features.billing.runs import LONGEST_REASON
from app.features.loading import forms as loading

_LENGTH = Length(max=LONGEST_REASON, message=f"Keep it to {LONGEST_REASON} characters.")


class CloseForm(FlaskForm):
    override = TextAreaField(
        "Reason to close it all the same", [_LENGTH], description="It is recorded. Participants do not see it."
    )


class ReasonForm(FlaskForm):
    reason = StringField(
        "Reason", [DataRequired("Give a reason."), _LENGTH], description="The participants concerned will read it."
    )


class CollectForm(FlaskForm):
    value_date = DateField("Value date", [Optional()])


class FileForm(loading.FileForm):
    file = FileField("File", [FileRequired("Choose a file.")])

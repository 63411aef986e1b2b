from dataclasses import replace

from flask_wtf import FlaskForm
from flask_wtf.file import FileField, FileRequired
from wtforms import BooleanField, DateField, SelectField
from wtforms.validators import Optional

from app.features.loading.uploads import LARGEST, Upload
from app.formats.readers.grid import Hints
from app.formats.readers.limits import in_words
from app.language import label
from app.site.forms import upload_name

_FROM_FILE = {"": label("As the file shows")}


class FileForm(FlaskForm):
    """A subclass adds the field `file`."""

    date_order = SelectField(
        label("Dates like 03/04/2026"),
        default="",
        choices=_FROM_FILE | {"dmy": label("Day first"), "mdy": label("Month first")},
    )
    decimal_mark = SelectField(
        label("Numbers like 1,234"),
        default="",
        choices=_FROM_FILE | {"point": label("Decimal point"), "comma": label("Decimal comma")},
    )
    encoding = SelectField(
        label("Encoding"),
        default="",
        choices={
            "": label("Unicode or Windows-1250"),
            "cp1252": label("Windows-1252, Western"),
            "cp1253": label("Windows-1253, Greek"),
            "cp1257": label("Windows-1257, Baltic"),
            "iso8859-2": "ISO 8859-2",
        },
    )

    def file_name(self) -> str:
        return upload_name(self.file.data)

    def hints(self) -> Hints:
        return Hints(self.date_order.data or None, self.decimal_mark.data or None, self.encoding.data or None)


class UploadForm(FileForm):
    file = FileField(
        "File",
        [FileRequired("Choose a file.")],
        description=f"Instructions, reference data or a CSD's report, plain or gzipped, up to {in_words(LARGEST)}.",
    )
    day = DateField(
        "Day", [Optional()], description="Only for instructions or prices that have no column for their day."
    )
    dry_run = BooleanField("Only check it; store nothing")
    replace = BooleanField("Load it even if it was loaded before, or drops pairs of a loaded day")

    def upload(self) -> Upload:
        hints = replace(self.hints(), day=self.day.data)
        return Upload(self.file_name(), hints, self.replace.data, self.dry_run.data)

"""What forms share."""

import re
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from flask import abort, request
from werkzeug.datastructures import FileStorage
from wtforms import Field, StringField, TextAreaField
from wtforms.validators import Length, StopValidation

from app import advice
from app.language import Label, cause_of, in_english, join, label, tr

LONGEST_TEXT = 4000


def tidy(text: str | None) -> str:
    """Typed or pasted text with plain line ends, and without control characters."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "", (text or "").replace("\r\n", "\n")).strip()


def text_area(label: str, *validators: object, description: str = "", longest: int = LONGEST_TEXT) -> Field:
    limit = Length(max=longest, message=tr("Keep this to {longest:,} characters.", longest=longest))
    return TextAreaField(label, [*validators, limit], filters=[tidy], description=description, render_kw={"rows": 3})


def posted_text(name: str) -> str:
    """For a small form with no page of its own to come back to."""
    text = tidy(request.form.get(name))
    return (
        text
        if len(text) <= LONGEST_TEXT
        else abort(400, tr("Keep the text to {longest:,} characters.", longest=LONGEST_TEXT))
    )


def upload_name(file: FileStorage) -> str:
    return "".join(filter(str.isprintable, PureWindowsPath(file.filename or "").name))[-200:] or "upload"


class ParsedField(StringField):
    """Text that one of the product's own parsers reads. `value` is the result, or None if it is empty."""

    def __init__(self, label: str, parse: Callable[[str], object], *validators: object, **options: object) -> None:
        super().__init__(label, list(validators), filters=[tidy], **options)
        self.parse = parse
        self.value: Any = None

    def pre_validate(self, form: object) -> None:
        try:
            with advice.given_to("field"):
                self.value = self.parse(self.data) if self.data else None
        except ValueError as error:
            raise StopValidation(about_a_value(error)) from None


def about_a_value(error: ValueError) -> str:
    """A parser's cause, such as "is negative", as a sentence."""
    cause = cause_of(error)
    is_predicate = in_english(cause).startswith(("is ", "has ", "holds ", "looks "))
    return tr("That {cause}.", cause=cause) if is_predicate else join("", (cause, "."))


class OwnMessages:
    """Gives WTForms' messages from the product's catalogues, so that a CSD can correct them like any other."""

    KNOWN = (
        label("This field is required."),
        label("Not a valid choice."),
        label("Not a valid date value."),
        label("Invalid input."),
    )

    def gettext(self, text: str) -> str:
        return Label(text)

    def ngettext(self, singular: str, plural: str, count: int) -> str:
        if singular.startswith("Field cannot be longer"):
            return tr("Keep this to {longest:,} characters.", longest=count)
        return singular if count == 1 else plural

"""What a user entered in a form: taken from the request, put back into one, and listed for the user to read."""

import io
import os
from collections.abc import Sequence

import msgspec
from flask import request
from werkzeug.datastructures import FileStorage, ImmutableMultiDict

from app.site.accounts.access import page_of_form
from app.site.forms import upload_name
from app.site.submissions import submission
from app.site.submissions.unsent import MOST_BYTES, Cause, File, Labels, Unsent

_SECRETS = {"password", "current", "code"}  # fields that are never stored


def holds_a_secret() -> bool:
    return not _SECRETS.isdisjoint(request.form)


def _labels() -> Labels:
    try:
        return msgspec.json.decode(request.form.get(submission.LABELS, "{}"), type=Labels)
    except msgspec.DecodeError:
        return Labels()


def take(cause: Cause, ticket: str) -> tuple[Unsent, list[bytes]]:
    """The request's form, and the content of its files unless they are too large."""
    files, contents = submission.files(), []
    if fits := sum(file.stream.seek(0, os.SEEK_END) for _, file in files) <= MOST_BYTES:
        for _, file in files:
            file.stream.seek(0)
            contents.append(file.stream.read())
    action, named = request.script_root + request.full_path.rstrip("?"), [File(n, upload_name(f)) for n, f in files]
    return Unsent(cause, ticket, action, page_of_form(), submission.fields(), _labels(), named, fits), contents


def put_back(form: Unsent, contents: Sequence[bytes]) -> None:
    """The view then reads the request as if the form had only now been sent."""
    token = [("csrf_token", request.form.get("csrf_token", ""))]
    request.form = ImmutableMultiDict([*form.fields, *token])
    if form.has_files:
        request.files = ImmutableMultiDict(
            [
                (file.field, FileStorage(io.BytesIO(data), file.name))
                for file, data in zip(form.files, contents, strict=True)
            ]
        )


def listed(fields: Sequence[tuple[str, str]], labels: Labels) -> list[tuple[str, str]]:
    """Each field that was filled in, under its label; or, if no script told the labels, under its name."""
    values: dict[str, list[str]] = {}
    for name, value in fields:
        if value.strip() and not name.startswith("form_"):  # those are the portal's own
            values.setdefault(name, []).append(value)
    names = labels.fields if labels.title else {name: (name.replace("_", " ").capitalize(), None) for name in values}
    return [(label, chosen or ", ".join(values[name])) for name, (label, chosen) in names.items() if name in values]


def listed_now() -> list[tuple[str, str]]:
    """For a page that refuses the request's form."""
    return [] if holds_a_secret() else listed(submission.fields(), _labels())

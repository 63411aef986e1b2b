"""A browser cannot put a file back into a form. So when a form comes back, the portal holds its files.

`ui.field` lists them with a ticked box each, and those still ticked join the form when it is sent again.
"""

import io
import os
import secrets
from typing import NamedTuple

from flask import abort, g, request
from werkzeug.datastructures import FileStorage, ImmutableMultiDict
from wtforms import Field

from app.language import tr
from app.site import context
from app.site.forms import upload_name
from app.site.submissions import submission, unsent
from app.site.submissions.submission import signed_in_id
from app.site.submissions.unsent import HELD, MOST_BYTES, Cause, File, Labels, Unsent

TICKED = "form_file"  # each value is a key and a position


class Held(NamedTuple):
    name: str
    value: str | None  # of its box; none if it was too large to hold


def hold(field: Field) -> list[Held]:
    """The files that came in this field. A lone file that the field refused is of no further use."""
    files, user_id = [file for name, file in submission.files() if name == field.name], signed_in_id()
    if not files or user_id is None or (field.errors and len(files) == 1):
        return []
    if sum(file.stream.seek(0, os.SEEK_END) for file in files) > MOST_BYTES:
        return [Held(upload_name(file), None) for file in files]
    for file in files:
        file.stream.seek(0)
    key, named = HELD + secrets.token_hex(16), [File(field.name, upload_name(file)) for file in files]
    form = Unsent(Cause.CAME_BACK, "", "", "", [], Labels(), named, has_files=True)
    unsent.keep(context.home(), user_id, key, form, [file.stream.read() for file in files])
    return [Held(file.name, f"{key}.{position}") for position, file in enumerate(named)]


def put_back() -> None:
    """After any newly chosen files, so that in a field for one file the new one counts."""
    if not (ticked := set(request.form.getlist(TICKED))):
        return
    home, files, keys = context.home(), submission.files(), sorted({value.partition(".")[0] for value in ticked})
    for key in keys:
        found = key.isalnum() and unsent.of_user(home, signed_in_id(), key, held=True)
        if not found:
            abort(
                410, tr("The attached files are no longer kept. Nothing was changed. Open the form, and attach them.")
            )
        for position, (file, data) in enumerate(zip(found[0].form.files, unsent.contents_of(home, key), strict=True)):
            if f"{key}.{position}" in ticked:
                files.append((file.field, FileStorage(io.BytesIO(data), file.name)))
    request.files = ImmutableMultiDict(files)
    request.form = ImmutableMultiDict([each for each in request.form.items(multi=True) if each[0] != TICKED])
    g.held_keys = keys


def release() -> None:
    """Once the form has acted."""
    for key in g.get("held_keys", ()):
        unsent.discard(context.home(), signed_in_id(), key)

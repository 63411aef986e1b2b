"""A form that edits something stored never overwrites a colleague's change in silence.

The form carries a digest of each value that it began with. If a stored value differs from that when the form is sent,
nothing is saved. The form comes back with what its user typed, and with the colleague's values in the other fields.
"""

from collections.abc import Callable, Mapping
from hashlib import sha256

import msgspec
from flask import g, request
from flask_wtf import FlaskForm
from sqlalchemy import Connection
from wtforms import Field

from app.errors import Refusal
from app.language import label, tr
from app.phrases import joined
from app.site import context

BEGAN = "form_began"  # a hidden field
Stored = Mapping[str, object]  # by the name of its field, each value as the form would hold it
_OVERTAKEN = label("A colleague changed this after you opened the form, so nothing is saved yet.")


def _text(value: object) -> str:
    if isinstance(value, bool):
        return label("Yes") if value else label("No")
    if isinstance(value, list | tuple | set | frozenset):
        return ", ".join(sorted(map(str, value)))
    return "" if value is None else value if isinstance(value, str) else str(value)


def _digest(value: object) -> str:
    return sha256(_text(value).encode(errors="replace")).hexdigest()[:16]


def _shown(field: Field, value: object) -> str:
    choices = getattr(field, "choices", None)
    return _text(choices.get(value, value) if isinstance(choices, dict) and isinstance(value, str) else value)


def began_with() -> str:
    """For `ui.csrf()`. Empty on a page that edits nothing."""
    return msgspec.json.encode(g.began_with).decode() if "began_with" in g else ""


class Edit:
    """Make one for the form when it is shown and when it is sent, and validate through it. A page can have one."""

    def __init__(self, form: FlaskForm, read: Callable[[Connection], Stored]) -> None:
        self._form, self._read = form, read
        self._stored = {name: value for name, value in read(context.db()).items() if name in form}
        g.began_with = {name: _digest(value) for name, value in self._stored.items()}

    def validate_on_submit(self) -> bool:
        if not self._form.is_submitted():
            return False
        is_valid = self._form.validate()
        if self._take_in_changes() or not is_valid:
            return False
        self._check_again_under_the_lock()
        return True

    def _take_in_changes(self) -> bool:
        """Whether a colleague's change needs the user's attention."""
        try:
            began = msgspec.json.decode(request.form.get(BEGAN, "{}"), type=dict[str, str])
        except msgspec.DecodeError:
            began = dict.fromkeys(self._stored, "")
        found = False
        for name, theirs in self._stored.items():
            field = self._form[name]
            if _digest(theirs) in (began.get(name, _digest(theirs)), _digest(field.data)):
                continue
            found, shown = True, _shown(field, theirs)
            now = tr("It is now “{value}”.", value=shown) if shown else tr("It is now empty.")
            if _digest(field.data) == began[name]:
                field.data, field.errors = theirs, [joined([now, tr("You had not changed it, so the form has that.")])]
            else:
                field.errors = [*field.errors, joined([now, tr("Sending the form again replaces that with yours.")])]
        if found:
            self._form.form_errors.append(_OVERTAKEN)
        return found

    def _check_again_under_the_lock(self) -> None:
        earlier, expected = g.get("before_action"), dict(g.began_with)

        def check(connection: Connection) -> None:
            if earlier:
                earlier(connection)
            stored = self._read(connection) if expected else {}
            if any(_digest(stored.get(name)) != digest for name, digest in expected.items()):
                raise Refusal(joined([_OVERTAKEN, tr("Send the form again to see that change.")]))
            expected.clear()  # a later transaction of this request would meet the request's own change

        context.before_action(check)

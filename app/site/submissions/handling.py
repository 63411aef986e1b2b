"""What happens around the view of every form, and in its place when the form cannot be carried out now."""

import secrets
from dataclasses import dataclass, field
from functools import partial

from flask import (
    Flask,
    Response,
    abort,
    current_app,
    flash,
    g,
    make_response,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import RequestEntityTooLarge

from app.language import label, tr
from app.site import context
from app.site.accounts import access
from app.site.accounts.access import SignInNeeded
from app.site.submissions import edits, entered, held_files, once, problems, submission, unsent
from app.site.submissions.submission import Submission, signed_in_id
from app.site.submissions.unsent import Cause
from app.storage.database import Busy

_LARGEST_SIGNED_OUT = 100 << 20  # bytes of a request that is read before anyone is signed in
_ENTER_AGAIN = {
    Cause.BUSY: label("The portal is busy storing other work, so nothing was changed. Enter this again in a moment."),
    Cause.SIGN_IN: label(
        "That form had expired, so nothing was changed. Enter it again. If this happens again, check that "
        "the address starts with https:// and that cookies are allowed."
    ),
}


@dataclass
class _Sending:
    submission: Submission
    request_id: str = field(default_factory=lambda: secrets.token_hex(16))
    is_settled: bool = False  # by this module, so that the view did not answer


def install(app: Flask) -> None:
    """After the check of who is signed in, and before that of the CSRF token."""
    app.before_request(_begin)
    app.after_request(_finish)
    app.register_error_handler(once.AlreadySent, lambda _error: _as_before(g.sending))
    app.register_error_handler(SignInNeeded, _on_sign_in_needed)
    app.jinja_env.globals.update(
        form_ticket=submission.form_ticket,
        form_began_with=edits.began_with,
        form_problems=problems.form_problems,
        held_files=held_files.hold,
    )


def _identified() -> _Sending | None:
    if "sending" not in g:
        g.sending = (found := submission.identify()) and _Sending(found)
    return g.sending


def _begin() -> ResponseReturnValue | None:
    if not (sending := _identified()):
        return None
    home, sent = context.home(), sending.submission
    if once.sender(home, sent):
        return _as_before(sending)
    if submission.UNSENT in request.form:
        kept = unsent.of_user(home, signed_in_id(), sent.digest) or abort(410, tr("That form is no longer kept."))
        entered.put_back(kept[0].form, unsent.contents_of(home, sent.digest))
    held_files.put_back()
    context.before_action(partial(once.mark, submission=sent, request_id=sending.request_id))
    return None


def _finish(response: Response) -> Response:
    sending: _Sending | None = g.get("sending")
    if not sending or sending.is_settled or response.status_code >= 500:
        return response
    home, sent = context.home(), sending.submission
    sender = once.sender(home, sent)
    if sender == sending.request_id:
        once.store_answer(home, sent, response)
        held_files.release()
    elif sender:  # the view met the first click's result, and may have refused the second for it
        return _as_before(sending)
    unsent.discard(home, signed_in_id(), sent.digest)
    return response


def _as_before(sending: _Sending) -> Response:
    sending.is_settled = True
    home = context.home()
    unsent.discard(home, signed_in_id(), sending.submission.digest)
    return once.first_answer(home, sending.submission) or make_response(
        render_template("submissions/already_sent.html", page=access.page_of_form())
    )


def _keep(sending: _Sending, cause: Cause) -> bool:
    """False if the form is not one to keep, or is another user's."""
    sent = sending.submission
    sending.is_settled = True
    if sent.user_id is None or signed_in_id() not in (None, sent.user_id) or entered.holds_a_secret():
        return False
    if not unsent.of_user(context.home(), sent.user_id, sent.digest):
        if submission.UNSENT in request.form:
            return False
        unsent.keep(context.home(), sent.user_id, sent.digest, *entered.take(cause, sent.ticket))
    return True


def _on_sign_in_needed(needed: SignInNeeded) -> ResponseReturnValue:
    if request.method != "POST":
        return access.to_sign_in(request.script_root + request.full_path.rstrip("?"), again=needed.again)
    if largest := getattr(current_app.view_functions[request.endpoint or ""], "max_bytes", None):
        request.max_content_length = min(largest, _LARGEST_SIGNED_OUT)
    try:
        sending = _identified()
    except RequestEntityTooLarge:
        sending = None
        flash(tr("Your session had ended, so the file was not taken. Sign in, and send it again."), "warn")
    if sending and once.sender(context.home(), sending.submission):
        return _as_before(sending)
    if sending and _keep(sending, Cause.SIGN_IN):
        flash(tr("Sign in to send that form. What you entered is kept."), "warn")
        return access.to_sign_in(url_for("unsent.show", digest=sending.submission.digest), again=needed.again)
    if sending:
        flash(tr("Your session had ended, so nothing was changed. Sign in, and enter it again."), "warn")
    return access.to_sign_in(access.page_of_form(), again=needed.again)


def on_busy(busy: Busy) -> ResponseReturnValue | None:
    """None if the request is no form of the portal's."""
    if busy.advice:
        flash(busy.advice, "good")
    return _come_back_later(Cause.BUSY, retry=1)


def on_expired_token() -> ResponseReturnValue | None:
    """The user has signed in again since the form was opened. None if it is no form of the portal's."""
    return _come_back_later(Cause.SIGN_IN, retry=None)


def _come_back_later(cause: Cause, retry: int | None) -> ResponseReturnValue | None:
    if not (sending := _identified()):
        return None
    if once.sender(context.home(), sending.submission):
        return _as_before(sending)
    if _keep(sending, cause):
        return redirect(url_for("unsent.show", digest=sending.submission.digest, retry=retry), 303)
    flash(_ENTER_AGAIN[cause], "warn")
    return redirect(access.page_of_form(), 303)

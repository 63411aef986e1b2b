"""The page of a form that is not sent yet."""

from collections.abc import Iterator

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.language import tr
from app.site import context
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.feature import Notice
from app.site.submissions import entered, submission, unsent

pages = Blueprint("unsent", __name__, url_prefix="/unsent")


def notices() -> Iterator[Notice]:
    for kept in unsent.of_user(context.home(), user().id):
        title = kept.form.labels.title[:80]
        text = tr("The form “{title}” is not sent yet", title=title) if title else tr("A form of yours is not sent yet")
        yield Notice(text, url_for("unsent.show", digest=kept.digest), urgent=True)


def _own_or_404(digest: str) -> unsent.Kept:
    found = digest.isalnum() and unsent.of_user(context.home(), user().id, digest)
    return found[0] if found else abort(404)


@pages.get("/<digest>")
@allow(Permission.READ)
def show(digest: str) -> str:
    kept = _own_or_404(digest)
    return render_template(
        "submissions/unsent.html",
        kept=kept,
        form=kept.form,
        entered=entered.listed(kept.form.fields, kept.form.labels),
        retrying="retry" in request.args and kept.form.has_files,
        days=submission.LIFE.days,
    )


@pages.post("/<digest>/discard")
@allow(Permission.READ)
def discard(digest: str) -> ResponseReturnValue:
    kept = _own_or_404(digest)
    unsent.discard(context.home(), user().id, digest)
    flash(tr("The form is discarded. It was never sent."), "good")
    return redirect(kept.form.page)

"""A user's notifications and choices; and the outbox, for staff."""

from collections.abc import Iterator
from contextlib import suppress

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import func, select

from app.language import tr
from app.site import context, params
from app.site.accounts import audit
from app.site.accounts.access import act, allow, user
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.feature import Notice
from app.site.notifications import inbox, mail
from app.site.notifications.tables import MailState, notifications, outbox
from app.storage.database import Busy
from app.wording import count

pages = Blueprint("notifications", __name__)
PAGE_SIZE = 30
n = notifications.c


@pages.app_template_global()
def unread_count() -> int:
    return db().execute(select(func.count()).where(n.user_id == user().id, ~n.is_read)).scalar_one()


def notices() -> Iterator[Notice]:
    if not context.scope().is_firm and (waiting := mail.undelivered(db()).get(MailState.WAITING)):
        yield Notice(f"{count(waiting, 'email')} not delivered yet", url_for("notifications.outbox_page"))


@pages.get("/notifications")
@allow(Permission.READ)
def index() -> str:
    page = params.page_number()
    rows = db().execute(inbox.of(user()).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)).all()
    return render_template(
        "notifications/list.html",
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
        newest=inbox.newest_id(db(), user()),
        topics=inbox.topics(user()),
        chosen=inbox.choices(db(), user()),
    )


@pages.get("/notifications/<id:key>")
@allow(Permission.READ)
def follow(key: int) -> ResponseReturnValue:
    """Leads to its page. That never waits for a load, so one that is opened during a load stays unread."""
    found = inbox.find(db(), user(), key)
    if found is None:  # later news may have taken its place: see `digests`
        return redirect(url_for("notifications.index"))
    if not found.is_read:
        with suppress(Busy), context.home().db.impatient().write(context.scope(), serial=False) as connection:
            inbox.mark_opened(connection, user(), key)
    return redirect(request.script_root + (found.path or "/"))


@pages.post("/notifications/read")
@allow(Permission.READ)
def mark_read() -> ResponseReturnValue:
    """Only up to the newest that there was when the page was opened."""
    newest = min(max(request.form.get("up_to", 0, type=int), 0), 2**63 - 1)
    with context.write() as connection:
        inbox.mark_read(connection, user(), newest)
    return redirect(url_for("notifications.index"))


@pages.post("/notifications/choices")
@allow(Permission.READ)
def choose() -> ResponseReturnValue:
    in_portal, by_mail = request.form.getlist("in_portal"), request.form.getlist("by_mail")
    with context.write() as connection:
        inbox.choose(connection, user(), in_portal, by_mail)
    flash(tr("Your choices are saved."), "good")
    return redirect(url_for("notifications.index"))


@pages.get("/outbox")
@allow(Permission.OVERSEE)
def outbox_page() -> str:
    page = params.page_number()
    query = (
        select(outbox).where(outbox.c.state.in_((MailState.WAITING, MailState.BOUNCED))).order_by(outbox.c.id.desc())
    )
    rows = db().execute(query.offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)).all()
    return render_template("notifications/outbox.html", rows=rows[:PAGE_SIZE], page=page, more=len(rows) > PAGE_SIZE)


@pages.post("/outbox/again")
@allow(Permission.OPERATE)
def send_again() -> ResponseReturnValue:
    """The message that the form names, or else all."""
    letter_id = None if "letter" not in request.form else min(abs(request.form.get("letter", 0, type=int)), 2**63 - 1)
    with context.write() as connection:
        if number := mail.send_again(connection, letter_id):
            audit.record(connection, act(), "mail.send-again", f"email {letter_id}" if letter_id else "outbox")
    flash(f"{count(number, 'email')} will be sent again." if number else "Nothing is left to send again.", "good")
    return redirect(url_for("notifications.outbox_page"))

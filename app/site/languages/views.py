from flask import Blueprint, abort, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from app.language import shown, speaking, tr
from app.site import context
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.accounts.tables import users
from app.site.languages import choice

pages = Blueprint("languages", __name__)


@pages.post("/account/language")
@allow(Permission.RECONCILE)  # which every user of a participant has, and none of the CSD's
def choose() -> ResponseReturnValue:
    code, languages = request.form.get("language", ""), context.home().languages
    if code not in languages:
        abort(400, tr("The portal does not have that language."))
    with context.write() as connection:
        connection.execute(users.update().where(users.c.id == user().id).values(language=code))
    choice.remember(code)
    with speaking(languages[code]):
        flash(shown(tr("Your language is saved.")), "good")
    return redirect(url_for("account.index"))

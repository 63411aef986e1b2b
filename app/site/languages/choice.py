"""A participant's user reads the language that it chose, or else the CSD's. The CSD's own users read English."""

from contextlib import ExitStack

from flask import Flask, Response, g, request, session
from flask_login import current_user
from wtforms.meta import DefaultMeta

from app.language import ENGLISH, Language, shown, speaking
from app.site import context
from app.site.accounts.access import ASSETS
from app.site.forms import OwnMessages
from app.storage.settings_versions import settings_at

COOKIE = "csdr_language"  # for the pages before signing in
_YEAR_SECONDS = 365 * 86400
_FOR_PROGRAMS = (".csv", ".json", ".xlsx", ".xml", ".fin", ".zip")


def of_reader() -> Language:
    return g.get("language", ENGLISH)


def remember(code: str) -> None:
    g.language_to_remember = code


def _chosen() -> Language:
    home, user = context.home(), current_user.session.user if current_user.is_authenticated else None
    if user and not user.scope.is_firm:
        return ENGLISH
    if user is None and (asked := request.args.get("language")) in home.languages:
        remember(str(asked))
    for code in (user and user.language, g.get("language_to_remember"), request.cookies.get(COOKIE)):
        if code and code in home.languages:
            return home.languages[code]
    with home.db.read() as connection:  # the request's own snapshot must not begin before its scope is known
        return home.languages.first_of(settings_at(connection, context.now()).language)


def _begin() -> None:
    if context.is_api() or request.endpoint in ASSETS or request.endpoint == "portal.health":
        return
    context.now()  # a request counts from this moment
    g.language = _chosen()
    if not request.path.endswith(_FOR_PROGRAMS):
        g.setdefault("cleanup", ExitStack()).enter_context(speaking(g.language))


def _translate_flashes(response: Response) -> Response:
    """A download runs in English, but may send its reader back to a page with a message."""
    if "language" in g and request.path.endswith(_FOR_PROGRAMS) and (flashes := session.get("_flashes")):
        with speaking(g.language):
            session["_flashes"] = [(category, shown(text)) for category, text in flashes]
    return response


def _set_cookie(response: Response) -> Response:
    if code := g.get("language_to_remember"):
        response.set_cookie(COOKIE, code, _YEAR_SECONDS, secure=request.is_secure, httponly=True, samesite="Lax")
    return response


def install(app: Flask) -> None:
    """Before the check of access, whose refusals are translated too."""
    app.before_request(_begin)
    app.after_request(_set_cookie)
    app.after_request(_translate_flashes)
    app.jinja_env.globals["language_names"] = lambda: context.home().languages.names()
    app.config["WTF_I18N_ENABLED"] = False  # Flask-WTF's own way needs Flask-Babel
    DefaultMeta.get_translations = lambda _meta, _form: OwnMessages()

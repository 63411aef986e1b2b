"""Builds the Flask application."""

from contextlib import ExitStack

from flask import Flask, Response, current_app, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError, CSRFProtect
from htmx_flask import Htmx, make_response
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException
from werkzeug.routing import IntegerConverter

from app import advice, catalogues
from app.api import gate, problems
from app.errors import Refusal
from app.features.help.sections import section_of
from app.home import Home, open_home
from app.language import label, speaking
from app.paths import STATIC, TEMPLATES
from app.portal import protection, views
from app.portal.features import FEATURES, MANAGERS_MENU
from app.rules.month import Month
from app.site import context, formatting
from app.site.accounts import access, sign_in_store
from app.site.accounts.roles import Role
from app.site.feature import GROUPS, Link
from app.site.languages import choice
from app.site.submissions import entered, handling
from app.storage.database import Busy
from app.storage.settings_versions import settings_at

_TITLES = {
    400: label("Bad request"),
    401: label("Unauthorized"),
    403: label("Forbidden"),
    404: label("Not found"),
    405: label("Method not allowed"),
    409: label("Conflict"),
    413: label("Request entity too large"),
    429: label("Too many requests"),
}
_ERRORS = {
    405: label("This address cannot be opened in that way. Go back, and use the page's own links and buttons."),
    404: label("There is nothing at this address, or it is not yours to see."),
    413: label("That is larger than this form accepts. Nothing was stored."),
    500: label("Something went wrong on our side. Please try again, and tell the CSD if it happens again."),
}
_BUSY = label("It is storing other work, such as the day's file. Nothing was changed. Reload this page in a moment.")
_EXPIRED = label(
    "Nothing was changed. Go back, reload the page, and try again. "
    "If it happens again, check that the address starts with https:// and that cookies are allowed."
)


class _Id(IntegerConverter):
    """`<id:name>` in a route: a number that fits the database's keys."""

    regex = r"[0-9]{1,18}"


def create_app(home: Home | None = None) -> Flask:
    """The portal of an installation; by default, of the one that the environment names."""
    home = home or open_home()
    app = Flask("app", template_folder=TEMPLATES, static_folder=STATIC, static_url_path="/static")
    app.config.update(SECRET_KEY=home.secret_key(), MAX_CONTENT_LENGTH=1 << 20)
    app.extensions.update(home=home, features=FEATURES)
    catalogues.of(home.path)  # refuses a CSD's faulty translation now, rather than on some page
    sign_in_store.prepare(home)
    with home.db.read() as connection:
        protection.install(app, sandbox=settings_at(connection, home.now()).sandbox)
    app.url_map.converters["id"] = _Id
    app.jinja_env.undefined = StrictUndefined
    app.jinja_env.globals.update(menu=_menu, help_url=_help_url)
    Htmx(app)
    app.before_request(_advise_this_reader)
    choice.install(app)
    access.install(app)
    handling.install(app)
    CSRFProtect(app).exempt(gate.blueprint)  # a browser never sends a token by itself
    formatting.install(app)
    for blueprint in (views.pages, *(each for feature in FEATURES for each in feature.blueprints)):
        app.register_blueprint(blueprint)
    app.url_defaults(_months_as_text)
    app.teardown_request(context.close)
    app.register_error_handler(HTTPException, _error_page)
    app.register_error_handler(Refusal, lambda refusal: _page(409, label("That cannot be done"), str(refusal)))
    app.register_error_handler(Busy, _busy_page)
    return app


def _advise_this_reader() -> None:
    g.setdefault("cleanup", ExitStack()).enter_context(advice.given_to("api" if context.is_api() else "page"))


def _months_as_text(_endpoint: str, values: dict[str, object]) -> None:
    """A month is a tuple, which `url_for` would write as two parameters."""
    values.update({name: str(value) for name, value in values.items() if isinstance(value, Month)})


def _menu(left_out: bool = False) -> dict[str, list[Link]]:
    """The user's menu; or the pages that the user may open and that it leaves out."""
    links = [link for feature in FEATURES for link in feature.links if access.may_open(link.endpoint)]
    is_manager = access.user().role == Role.MANAGER
    links = [link for link in links if left_out == (is_manager and link.endpoint not in MANAGERS_MENU)]
    return {name: found for group, name in GROUPS.items() if (found := [link for link in links if link.group == group])}


def _help_url() -> str:
    """Of the section that explains the current page."""
    return url_for("help.index", _anchor=section_of(request.endpoint or ""))


def _error_page(error: HTTPException) -> ResponseReturnValue:
    if context.is_api():
        return problems.of_http_error(error)
    status = error.code or 500
    if isinstance(error, CSRFError):
        access.log_refusal("a form without its token")
        return handling.on_expired_token() or _page(400, label("That form has expired"), _EXPIRED)
    response = _page(status, _TITLES.get(status, error.name.capitalize()), _ERRORS.get(status, error.description or ""))
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    return response


def _busy_page(busy: Busy) -> ResponseReturnValue:
    if kept := handling.on_busy(busy):
        return kept
    page = render_template("portal/error.html", title=label("The portal is busy"), text=_BUSY, entered=[])
    return page, 503, {"Retry-After": "5"}


def _page(status: int, title: str, text: str) -> Response:
    if request.htmx and request.method == "GET":  # type: ignore[attr-defined]
        return make_response("", status, redirect=request.script_root + request.full_path)  # shows the error whole
    with speaking(choice.of_reader()):  # also in place of a file, which would have been in English
        if status >= 500:  # the database may be what failed, and `render_template` would ask it for the user
            return make_response(current_app.jinja_env.get_template("portal/failure.html").render(text=text), status)
        typed = entered.listed_now() if g.get("sending") else []
        return make_response(render_template("portal/error.html", title=title, text=text, entered=typed), status)

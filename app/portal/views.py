"""The pages that belong to no one feature: home, health, and the scripts and fonts that come from packages."""

import re
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, render_template, send_file, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy.exc import SQLAlchemyError

from app.features.desk.run import todays_run
from app.features.efficiency.home import of_a_manager
from app.features.loading import overview as loading
from app.features.penalties import overview
from app.formats.writers import typeface
from app.ledger.reference.queries import all_participants
from app.ledger.reference.tables import participants
from app.portal import firm_home
from app.rules.enums import ParticipantKind
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission, Role
from app.site.slots import HOME_PANELS
from app.storage import migrate

pages = Blueprint("portal", __name__)

# By file name: the distribution, its package, and the path inside it.
_ASSETS = {
    "htmx.js": ("django-js-lib-htmx", "js_lib_htmx", "static/htmx/htmx.min.js"),
    "plotly.js": ("plotly", "plotly", "package_data/plotly.min.js"),
}
_VERSIONS = {name: version(distribution) for name, (distribution, _, _) in _ASSETS.items()}


@pages.get("/")
@allow(Permission.READ)
def home() -> str:
    if user().role == Role.MANAGER:
        return of_a_manager()
    month, bics = Month.of(context.today()), context.scope().bics
    kinds = {each.kind for each in all_participants(context.db(), participants.c.bic.in_(sorted(bics or ()))).values()}
    months = {each: overview.totals(each.first, each.last) for each in (month, month.plus(-1))}
    found = (notice for feature in context.features() for notice in feature.notices())
    notices = sorted(found, key=lambda notice: not notice.urgent)
    shared = {
        "months": months,
        "deadlines": overview.next_deadlines(
            context.calendar(), context.now(), linked_csd=kinds == {ParticipantKind.CSD}, for_staff=bics is None
        ),
        "panels": HOME_PANELS.html(),
        "files": loading.overview() if bics is None else None,
    }
    if user().can(Permission.OPERATE):
        return render_template("desk/home.html", run=todays_run(notices), now=context.now(), **shared)
    last_day = overview.last_day()
    trend = overview.trend(list(months[month]), last_day["day"])
    own = {"funding": firm_home.to_fund(months), "fail_rate": firm_home.fail_rate()}
    return render_template("portal/home.html", last_day=last_day, trend=trend, notices=notices, **own, **shared)


@pages.get("/healthz")
@allow(Permission.PUBLIC)
def health() -> ResponseReturnValue:
    try:
        with context.home().db.read() as connection:
            schema = migrate.current(connection)
    except SQLAlchemyError:
        return {"status": "the database does not answer"}, 503
    if schema != migrate.revisions()[-1]:
        return {"status": "the database is another release's: upgrade and restart this one"}, 503
    return {"status": "ok"}


@pages.get("/assets/<any('htmx.js', 'plotly.js'):name>")
@allow(Permission.PUBLIC)
def asset(name: str) -> Response:
    return send_file(_asset_path(name), "text/javascript", max_age=365 * 86400)


@pages.get("/assets/Roboto-<any(Regular, Medium, Bold):weight>.woff2")
@allow(Permission.PUBLIC)
def font(weight: str) -> Response:
    return send_file(typeface.file(weight, "woff2"), "font/woff2", max_age=365 * 86400)


def _asset_path(name: str) -> Path:
    _, package, inside = _ASSETS[name]
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent / inside


@pages.app_template_global()
@cache
def plotly_style_ids() -> list[str]:
    """Plotly adds inline styles for maps, which the content security policy forbids, unless these ids exist."""
    return re.findall(r'document\.getElementById\("([0-9a-f]{64})"\)', _asset_path("plotly.js").read_text("utf-8"))


@pages.app_template_global()
def asset_url(name: str) -> str:
    return url_for("portal.asset", name=name, v=_VERSIONS[name])

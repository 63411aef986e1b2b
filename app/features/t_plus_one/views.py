"""Readiness for T+1, of the system or of one firm; and the instructions behind its figures."""

from dataclasses import replace

from flask import Blueprint, Response, g, render_template

from app.features.efficiency import urls
from app.features.efficiency.figures import Selection, systems
from app.features.t_plus_one import charts, rows, words
from app.features.t_plus_one.matches import CLASSES
from app.features.t_plus_one.readiness import Cut, Readiness
from app.features.t_plus_one.rollups import READINESS
from app.ledger.reference.queries import instrument_names
from app.rules.t_plus_one import STARTS
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table

pages = Blueprint("t_plus_one", __name__, url_prefix="/t-plus-one")
pages.add_app_template_global(charts.instructions_url)


def _requested() -> Selection:
    """Call it before the request's snapshot is opened."""
    g.is_updating = not READINESS.refresh_unless_busy(context.home())
    return replace(urls.requested(), instrument=None)


def _requested_cut() -> Cut:
    return {name: value for name, allowed in CLASSES.items() if (value := params.choice(name, allowed))}


@pages.get("")
@allow(Permission.READ)
def index() -> str:
    wanted = _requested()
    it = Readiness(db(), scope(), wanted, context.settings())
    one_sided, hours, months, bics = it.seen_as.is_firm, it.hours(), it.months(), scope().bics
    return render_template(
        "t_plus_one/readiness.html",
        it=it,
        wanted=wanted,
        one_sided=one_sided,
        hours=hours,
        months=months,
        hour_chart=charts.hours(wanted, hours, one_sided),
        month_chart=charts.months(wanted, months, one_sided),
        firms={bic: name for bic, name in context.names().items() if bics is None or bic in bics},
        systems=systems(db()),
        starts=STARTS,
        words=words,
        urls=urls,
    )


@pages.get("/participants.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_participants(file_format: str) -> Response:
    wanted, seen_as, settings = _requested(), scope(), context.settings()
    return download_table(
        lambda connection: rows.firms_export(Readiness(connection, seen_as, wanted, settings).firms()),
        f"t-plus-one-participants-{wanted.last}",
        file_format,
    )


@pages.get("/instructions")
@allow(Permission.READ)
def instructions() -> str:
    wanted, cut, number = _requested(), _requested_cut(), params.page_number()
    listing = rows.Listing(db(), scope(), wanted, cut)
    tally, found = listing.tally(), listing.page(number)
    return render_template(
        "t_plus_one/instructions.html",
        wanted=wanted,
        cut=cut,
        tally=tally,
        rows=found,
        page=number,
        more=tally.instructions > number * rows.PAGE_SIZE,
        instruments=instrument_names(db(), {row.isin for row in found}),
        words=words,
    )


@pages.get("/instructions.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_instructions(file_format: str) -> Response:
    wanted, cut, seen_as = _requested(), _requested_cut(), scope()
    return download_table(
        lambda connection: rows.Listing(connection, seen_as, wanted, cut).export(),
        f"t-plus-one-instructions-{wanted.last}",
        file_format,
    )

"""The dashboards, the tables behind their charts, and the rows behind their figures."""

from collections import Counter

from flask import Blueprint, Response, abort, redirect, render_template
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from app.features.efficiency import dashboard, downloads, labels, oversight, rows, standing, urls
from app.features.efficiency.dashboard import Dashboard
from app.features.efficiency.figures import Reader, Selection
from app.features.efficiency.queries import Rates
from app.features.efficiency.rows import Narrowed
from app.formats.writers.table import Export
from app.ledger.reference.queries import instrument_names
from app.rules.efficiency import euro, percent
from app.rules.rates import CLASSES
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table

pages = Blueprint("efficiency", __name__)
pages.add_app_template_global(urls.rows_url)
pages.add_app_template_global(urls.penalties_url)
pages.add_app_template_global(urls.efficiency_url)
pages.add_app_template_filter(urls.in_cents)
pages.add_app_template_filter(percent, "of_100")
pages.add_app_template_filter(euro)


@pages.get("/efficiency")
@allow(Permission.READ)
def index() -> ResponseReturnValue:
    urls.freshen()
    wanted, by = urls.requested(), urls.requested_measure()
    rates = Rates(db(), scope(), wanted, context.settings())
    accounts = rates.accounts() if rates.seen_as.is_firm else []
    # The form still sends the last participant's account when another participant is chosen.
    if params.text("account") and wanted.account not in accounts:
        return redirect(params.url_with(account=None))
    board = Dashboard(rates, by, params.choice("trend", ("month", "day")) or "month")
    dimension = params.choice("dimension", labels.DIMENSIONS) or ""
    if dimension not in board.dimensions:
        dimension = "instrument" if board.one_sided else "participant"
    most = dashboard.MANY_GROUPS if params.choice("groups", ["more"]) else dashboard.FEW_GROUPS
    bics = scope().bics
    return render_template(
        "efficiency/dashboard.html",
        board=board,
        wanted=wanted,
        by=by,
        breakdown=board.breakdown(dimension, most),
        gaps=rates.gaps(context.calendar().last_ended(context.now())),
        firms={bic: name for bic, name in context.names().items() if bics is None or bic in bics},
        accounts=accounts,
        classes=CLASSES,
        heat_steps=dashboard.HEAT_STEPS,
        names=context.names(),
        labels=labels,
        urls=urls,
    )


def _file_name(what: str, wanted: Selection) -> str:
    return f"{what}-{wanted.first}" + f"-to-{wanted.last}" * (wanted.months > 1)


@pages.get("/efficiency/by-<table>.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(table: str, file_format: str) -> Response:
    urls.freshen()
    seen_as, wanted, settings = scope(), urls.requested(), context.settings()
    build = downloads.tables(wanted.seen_as(seen_as).is_firm, urls.requested_measure()).get(table) or abort(404)

    def built(connection: Connection) -> Export:
        return build(Rates(connection, seen_as, wanted, settings))

    return download_table(built, _file_name(f"fails-by-{table}", wanted), file_format)


def _sums(amounts: dict[str, int] | None, wanted: Selection) -> tuple[dict[str, int], dict[str, int]]:
    """By currency; and all in euro, unless that would say the same."""
    if not amounts or set(amounts) == {"EUR"}:
        return amounts or {}, {}
    return amounts, urls.in_cents(Reader(db()).added_in_euro(amounts, wanted.last.last)) or {}


def _list(template: str, narrowed: Narrowed) -> str:
    number, shows_prices = params.page_number(), context.shows_prices()
    total = rows.total(db(), scope(), narrowed, shows_prices=shows_prices)
    found = rows.page(db(), scope(), narrowed, total, number, shows_prices=shows_prices)
    instruments = instrument_names(db(), {narrowed.key, *(row["isin"] for row in found)})
    return render_template(
        template,
        narrowed=narrowed,
        wanted=narrowed.wanted,
        rows=found,
        total=total,
        sums=_sums(total.amounts, narrowed.wanted),
        page=number,
        more=number * rows.PAGE_SIZE < total.rows,
        instruments=instruments,
        names=context.names() | instruments,
        labels=labels,
    )


def _download_list(what: str, narrowed: Narrowed, file_format: str) -> Response:
    seen_as, shows_prices, name = scope(), context.shows_prices(), _file_name(what, narrowed.wanted)
    return download_table(
        lambda connection: rows.export(connection, seen_as, narrowed, shows_prices=shows_prices), name, file_format
    )


@pages.get("/efficiency/fails")
@allow(Permission.READ)
def fails() -> str:
    urls.freshen()
    return _list("efficiency/fails.html", urls.requested_rows())


@pages.get("/efficiency/fails.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_fails(file_format: str) -> Response:
    urls.freshen()
    return _download_list("failed-instructions", urls.requested_rows(), file_format)


@pages.get("/efficiency/penalties")
@allow(Permission.READ)
def penalties() -> str:
    urls.freshen()
    return _list("efficiency/penalties.html", urls.requested_penalties())


@pages.get("/efficiency/penalties.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_penalties(file_format: str) -> Response:
    urls.freshen()
    narrowed = urls.requested_penalties()
    return _download_list(f"penalties-{narrowed.penalties}", narrowed, file_format)


@pages.get("/efficiency/days-below")
@allow(Permission.READ)
def days_below() -> str:
    urls.freshen()
    asked = urls.requested()
    found = standing.standings(db(), scope(), asked.last, asked.participant, asked.sss)
    return render_template(
        "efficiency/days_below.html",
        wanted=standing.window(asked.last, asked.participant, asked.sss),
        days=[(each, day) for each in standing.worst_first(found) for day in reversed(each.below)],
    )


@pages.get("/efficiency/collections")
@allow(Permission.OVERSEE)
def collections() -> str:
    wanted = Selection(urls.requested().last)
    found = oversight.collections(db(), wanted)
    amounts: Counter[str] = Counter()
    for each in found:
        amounts[each.currency] += each.amount
    return render_template("efficiency/collections.html", wanted=wanted, rows=found, sums=_sums(amounts, wanted))

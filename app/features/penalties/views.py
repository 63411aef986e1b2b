"""The list of penalties, its other views, their downloads, and one penalty."""

import math
from datetime import date

import polars as pl
from flask import Blueprint, Response, abort, render_template
from sqlalchemy import Connection

from app.features.penalties import chains, groups, listing, penalty_page, slots
from app.features.penalties.calculations import calculations_export
from app.features.penalties.downloads import download_as_asked
from app.features.penalties.explain import what_happened, why_in_words
from app.features.penalties.export import penalties_export
from app.features.penalties.filters import Period, latest_day, requested_filter, requested_period
from app.features.penalties.groups import GROUPINGS, Order
from app.features.penalties.listing import PAGE_SIZE, Position
from app.features.penalties.narrowing import totals_and_filter
from app.features.penalties.totals_export import chains_export, names_of, totals_export
from app.formats.writers.table import Export
from app.language import label, tr
from app.ledger import archive
from app.ledger.clients import NO_CLIENT, client_names
from app.ledger.filter_fields import NONE
from app.ledger.published import published_up_to
from app.ledger.reference.queries import instrument_names
from app.ledger.selection import SIDES, TREATMENTS, Filter, viewpoint
from app.ledger.sums import per_currency, sums
from app.rules import codes
from app.rules.enums import PenaltyType
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope

pages = Blueprint("penalties", __name__)
pages.add_app_template_filter(what_happened)
pages.add_app_template_filter(why_in_words)
CHAINS = "chain"
VIEWS = {
    "instruction": label("Instructions"),
    "reason": label("Reasons"),
    "counterparty": label("Counterparties"),
    "instrument": label("Instruments"),
    "account": label("Accounts"),
    "client": label("Clients"),
    CHAINS: label("Chains of fails"),
}


def _is_one_sided(view: str) -> bool:
    return view == CHAINS or GROUPINGS[view].one_sided


def _position(name: str, sort: str) -> Position | None:
    def parse(text: str) -> Position:
        try:
            return Position.parse(text, sort)
        except ValueError:
            raise ValueError(label("it is not a place in this list")) from None

    return params.param(name, parse)


def _order(view: str | None, usual: Order | None = None) -> Order:
    sorts: tuple[str, ...]
    if view is None or view == CHAINS:
        sorts, first = chains.SORTS if view else listing.SORTS, Order("day", descending=True)
    else:
        sorts = groups.INSTRUCTION_SORTS if view == "instruction" else groups.SORTS
        first = usual or Order("debit", descending=True)
    sort, direction = params.choice("sort", sorts), params.choice("order", ["asc", "desc"])
    return Order(sort or first.sort, direction != "asc" if sort or direction else first.descending)


def _days_not_loaded(period: Period) -> list[date]:
    """Of a month or a range, those that have ended. A range starts no earlier than the first day that is loaded."""
    calendar, (first, last) = context.calendar(), period.bounds
    if period.is_range and (span := archive.loaded_span(db())):
        first = max(first, span[0])
    elif not period.month:
        return []
    last = min(last, calendar.last_ended(context.now()))
    loaded = set(archive.loaded_days(db(), first, last))
    return [day for day in calendar.business_days(first, last) if day not in loaded]


def _anchor(period: Period) -> date:
    """The day to which the other kinds of period lead."""
    calendar, latest, (first, last) = context.calendar(), latest_day(), period.bounds
    return period.day or (calendar.on_or_before(min(last, latest)) if first <= latest else calendar.on_or_after(first))


def _penalties(wanted: Filter, order: Order) -> dict[str, object]:
    page = listing.page(db(), scope(), wanted, *order, _position("after", order.sort), _position("before", order.sort))
    return {
        "page": page,
        "rows": page.rows,
        "instruments": instrument_names(db(), {row.isin for row in page.rows}),
        "under_appeal": slots.disputed([row.id for row in page.rows]),
        "published": published_up_to(db()),
        "columns": list(filter(None, slots.LIST_COLUMNS.parts(page.rows, False))),
    }


def _paged(rows: pl.LazyFrame, count: int) -> tuple[dict[str, object], pl.DataFrame]:
    """A page past the end, as an old address may ask for, is the last one."""
    number = min(params.page_number(), max(1, math.ceil(count / PAGE_SIZE)))
    paging: dict[str, object] = {"count": count, "number": number, "more": number * PAGE_SIZE < count}
    return paging, rows.slice((number - 1) * PAGE_SIZE, PAGE_SIZE).collect()


def _groups(wanted: Filter, view: str, order: Order) -> dict[str, object]:
    found = groups.find(db(), scope(), wanted, view)
    paging, shown = _paged(groups.in_order(db(), found, wanted, view, order), found.height)
    rows = groups.listed(shown)
    latest = groups.latest_penalties(db(), scope(), wanted, rows) if view == "instruction" else {}
    return paging | {
        "rows": rows,
        "labels": names_of(db(), scope(), view, rows),
        "latest_penalties": latest,
        "columns": list(filter(None, slots.LIST_COLUMNS.parts(list(latest.values()), True))) if latest else [],
        "instruments": instrument_names(db(), {row.isin for row in latest.values()}),
        "filters_of": groups.filters_of,
    }


def _chains(wanted: Filter, order: Order) -> dict[str, object]:
    found = chains.find(db(), scope(), wanted, order)
    paging, shown = _paged(found.lazy(), found.height)
    return paging | {
        "rows": chains.with_legs(db(), scope(), wanted, shown),
        "left": chains.left_after(found),
        "instruments": instrument_names(db(), shown["isin"].to_list()),
    }


def _reasons(chosen: str | None) -> list[tuple[str, str]]:
    """The choices of the filter: every reason for which a payer is commonly charged."""
    usual = ["LACK", "MONY", *codes.ON_HOLD, "LINK", "BLOC", "SBLO", "LALO", "AWMO", "AWSH", "PART", "OTHR"]
    listed = dict.fromkeys([PenaltyType.LMFP, *usual, chosen or NONE, NONE])
    return [(code, why_in_words("") if code == NONE else f"{tr(why_in_words(code))} ({code})") for code in listed]


@pages.get("/penalties")
@allow(Permission.READ)
def index() -> str:
    period = requested_period()
    wanted = requested_filter(period)
    one_sided, clients = viewpoint(scope(), wanted).is_firm, client_names(db(), scope())
    views = {
        name: words
        for name, words in VIEWS.items()
        if (one_sided or not _is_one_sided(name)) and (name != "client" or scope().is_firm)
    }
    # The form still sends a firm's view, and its order, at the moment when staff switch back to the CSD's own.
    asked = params.choice("view", VIEWS)
    view = asked if asked in views else None
    order = _order(view) if view == asked else Order("day", descending=True)
    by = ("account", "currency") if one_sided else ("currency",)
    # The choices of a filter must not shrink to the one that is chosen.
    unfiltered = Filter(*period.bounds, participant=wanted.participant)
    choices = sums(db(), scope(), unfiltered, by)
    by_currency, same = (
        (per_currency(choices), wanted) if wanted == unfiltered else totals_and_filter(db(), scope(), wanted)
    )
    if view is None:
        shown = _penalties(same, order)
    else:
        shown = _chains(same, order) if view == CHAINS else _groups(same, view, order)
    month = Month.of(period.day) if period.day else period.month
    return render_template(
        "penalties/list.html",
        **shown,
        period=period,
        anchor=_anchor(period),
        wanted=wanted,
        filtered=not wanted.uses_only(),
        view=view,
        views=views,
        sort=order.sort,
        descending=order.descending,
        one_sided=one_sided,
        by_currency=by_currency,
        accounts=_named_accounts({key[0] or NONE for key in choices}, wanted.account) if one_sided else {},
        currencies=sorted({*context.settings().currencies, *(key[-1] for key in choices), wanted.currency} - {None}),
        clients=clients,
        reasons=_reasons(wanted.fail_reason),
        not_loaded=_days_not_loaded(period),
        anything_loaded=bool(choices or archive.loaded_days(db(), *period.bounds)),
        calendar=context.calendar(),
        names=context.names(),
        sides=SIDES,
        treatments=TREATMENTS,
        none_given=NONE,
        no_client=NO_CLIENT,
        month_of=Month.of,
        slots=slots,
        notes=slots.LIST_NOTES.html(month) if month and shown["rows"] and scope().is_firm else [],
    )


@pages.get("/penalties.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    period, own = requested_period(), scope()
    wanted = requested_filter(period)
    return download_as_asked(
        lambda connection: penalties_export(connection, own, wanted), f"penalties-{period}", file_format
    )


@pages.get("/calculations.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_calculations(file_format: str) -> Response:
    period, own, show_prices = requested_period(), scope(), context.shows_prices()
    wanted = requested_filter(period)
    return download_as_asked(
        lambda connection: calculations_export(connection, own, wanted, show_prices=show_prices),
        f"calculations-{period}",
        file_format,
    )


@pages.get("/penalties-by-account.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_accounts(file_format: str) -> Response:
    return _download_view("account", file_format)


@pages.get(
    "/penalties-by-<any(instruction, reason, counterparty, instrument, client, chain):view>"
    ".<any(csv, xlsx, json):file_format>"
)
@allow(Permission.READ)
def download_view(view: str, file_format: str) -> Response:
    return _download_view(view, file_format)


def _download_view(view: str, file_format: str) -> Response:
    period, own = requested_period(), scope()
    wanted, order = requested_filter(period), _order(view, Order())
    if _is_one_sided(view) and not viewpoint(own, wanted).is_firm:
        abort(400, label("Totals by {view} are one participant's: add “participant” to the address.", view=view))

    def build(connection: Connection) -> Export:
        if view == CHAINS:
            return chains_export(connection, own, wanted, order)
        return totals_export(connection, own, wanted, view, order)

    name = "accounts" if view == "account" else f"penalties-by-{view}"
    return download_as_asked(build, f"{name}-{period}", file_format)


@pages.get("/penalties/<reference>")
@allow(Permission.READ)
def show(reference: str) -> str:
    return penalty_page.render(reference)


def _named_accounts(found: set[str], chosen: str | None) -> dict[str, str]:
    return {each: tr("(none)") if each == NONE else each for each in sorted(found | {chosen} if chosen else found)}

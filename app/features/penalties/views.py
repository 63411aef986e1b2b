"""The list of penalties, its download, and one penalty's page."""

from collections.abc import Collection
from datetime import date

from flask import Blueprint, Response, abort, render_template

from app.features.penalties import detail, listing, slots
from app.features.penalties.explain import explain, what_happened
from app.features.penalties.export import accounts_export, penalties_export
from app.features.penalties.filters import Period, latest_day, penalty_or_404, requested_filter, requested_period
from app.features.penalties.listing import Position
from app.features.penalties.reported import explain_reported
from app.ledger import archive
from app.ledger.entries import BY_T2S, decode_details, decode_workings
from app.ledger.published import published_up_to
from app.ledger.reference.queries import instrument_names
from app.ledger.selection import NO_ACCOUNT, SIDES, TREATMENTS, Filter, viewpoint
from app.ledger.sums import per_currency, sums
from app.rules.enums import PenaltyType
from app.rules.month import Month
from app.rules.netting import OUTSIDE
from app.rules.pair import Leg, other
from app.rules.reported import ReportedLeg
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.formatting import firm

pages = Blueprint("penalties", __name__)
pages.add_app_template_filter(what_happened)


def _position(name: str, sort: str) -> Position | None:
    def parse(text: str) -> Position:
        try:
            return Position.parse(text, sort)
        except ValueError:
            raise ValueError("it is not a place in this list") from None

    return params.param(name, parse)


def _days_not_loaded(period: Period) -> list[date]:
    """In a month, those that have ended; a single day counts even if it has not."""
    calendar, (first, last) = context.calendar(), period.bounds
    if not period.day:
        if not period.month:
            return []
        last = min(last, calendar.last_ended(context.now()))
    loaded = set(archive.loaded_days(db(), first, last))
    return [day for day in calendar.business_days(first, last) if day not in loaded]


@pages.get("/penalties")
@allow(Permission.READ)
def index() -> str:
    period = requested_period()
    wanted = requested_filter(period)
    sort, descending = (
        params.choice("sort", listing.SORTS) or "day",
        params.choice("order", ["asc", "desc"]) != "asc",
    )
    page = listing.page(db(), scope(), wanted, sort, descending, _position("after", sort), _position("before", sort))
    month = Month.of(period.day) if period.day else period.month
    one_sided = viewpoint(scope(), wanted).is_firm
    grouped = sums(db(), scope(), wanted, ("participant", "account", "currency") if one_sided else ("currency",))
    # The choices of a filter must not shrink to the one that is chosen.
    unfiltered = Filter(*period.bounds, participant=wanted.participant)
    choices = (
        sums(db(), scope(), unfiltered, ("account", "currency")) if one_sided and wanted != unfiltered else grouped
    )
    return render_template(
        "penalties/list.html",
        period=period,
        wanted=wanted,
        filtered=not wanted.uses_only(),
        sort=sort,
        descending=descending,
        page=page,
        one_sided=one_sided,
        by_currency=per_currency(grouped),
        by_account=grouped if one_sided else {},
        accounts=sorted({key[-2] or NO_ACCOUNT for key in choices} | {wanted.account} - {None}) if one_sided else [],
        currencies=sorted({*context.settings().currencies, *(key[-1] for key in choices), wanted.currency} - {None}),
        instruments=instrument_names(db(), {row.isin for row in page.rows}),
        not_loaded=_days_not_loaded(period),
        anything_loaded=bool(page.rows or archive.loaded_days(db(), *period.bounds)),
        latest=latest_day(),
        calendar=context.calendar(),
        names=context.names(),
        sides=SIDES,
        treatments=TREATMENTS,
        no_account=NO_ACCOUNT,
        month_of=Month.of,
        under_appeal=_disputed([row.id for row in page.rows]),
        notes=slots.LIST_NOTES.html(month) if month and page.rows and scope().is_firm else [],
        published=published_up_to(db()),
    )


@pages.get("/penalties.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    period, seen_as = requested_period(), scope()
    wanted = requested_filter(period)
    return download_table(
        lambda connection: penalties_export(connection, seen_as, wanted), f"penalties-{period}", file_format
    )


@pages.get("/penalties-by-account.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_accounts(file_format: str) -> Response:
    period, seen_as = requested_period(), scope()
    wanted = requested_filter(period)
    if not viewpoint(seen_as, wanted).is_firm:
        abort(400, "Totals by account are one participant's: add “participant” to the address.")
    return download_table(
        lambda connection: accounts_export(connection, seen_as, wanted), f"accounts-{period}", file_format
    )


def _disputed(ids: Collection[int]) -> set[int]:
    return set().union(*slots.DISPUTED.parts(ids))


@pages.get("/penalties/<reference>")
@allow(Permission.READ)
def show(reference: str) -> str:
    penalty = penalty_or_404(reference)
    history = detail.history(db(), scope(), penalty.id)
    number = params.choice("revision", [str(each.number) for each in history])
    revision = history[int(number) - 1 if number else -1]
    workings = decode_workings(revision.workings) if revision.workings else None
    legs: tuple[Leg | ReportedLeg | None, ...]
    legs = (workings.pair.leg(workings.side), workings.pair.leg(other(workings.side))) if workings else (None, None)
    pair, shows_prices = workings.pair if workings else None, context.shows_prices()
    explanation = workings and explain(workings, firm, show_prices=shows_prices)
    if reported := decode_details(revision.details) if revision.details else None:
        legs, names = (reported.payer, reported.payee), (firm(penalty.payer), firm(penalty.payee))
        explanation = explain_reported(reported, penalty.type, revision, *names, show_prices=shows_prices)
    return render_template(
        "penalties/penalty.html",
        penalty=penalty,
        published=published_up_to(db()),
        revision=revision,
        history=history,
        payer=detail.party(scope(), penalty, revision, "payer", legs[0]),
        payee=detail.party(scope(), penalty, revision, "payee", legs[1]),
        pair=pair,
        cut_off=pair
        and context.calendar().cut_off(
            pair.business_day if penalty.type == PenaltyType.SEFP else pair.isd, pair.currency, pair.cut_off
        ),
        explanation=explanation,
        reported=reported,
        by_t2s=penalty.side == BY_T2S,
        outside=OUTSIDE,
        shows_prices=shows_prices,
        instrument=instrument_names(db(), [revision.isin]).get(revision.isin or ""),
        siblings=detail.penalties_with(db(), scope(), penalty),
        panels=slots.PENALTY_PANELS.html(penalty),
        under_appeal=_disputed([penalty.id]),
    )

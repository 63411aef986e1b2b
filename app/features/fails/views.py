"""The worklist, a CCP's cleared fails, and an instruction's page."""

from functools import partial

from flask import Blueprint, Response, abort, render_template

from app.features.fails import instruction, legs, urls, worklist
from app.features.fails.refresh import OPEN_FAILS
from app.features.fails.slots import PAIR_PANELS
from app.features.penalties.explain import explain
from app.language import tr
from app.ledger.records import PenaltyRow
from app.ledger.reference.queries import instrument_names
from app.rules import identifiers
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table
from app.site.formatting import firm
from app.site.number_fields import whole_days
from app.site.viewpoint import requested_participant

pages = Blueprint("fails", __name__)
pages.add_app_template_global(urls.pair_url)


def _requested() -> tuple[worklist.Filter, str, bool]:
    participant = requested_participant()
    wanted = worklist.Filter(
        participant,
        params.text("account") if participant or scope().is_firm else None,
        params.choice("status", worklist.STATUSES),
        params.choice("cause", worklist.CAUSES),
        params.bic("counterparty"),
        params.text("q"),
        params.param("currency", identifiers.currency),
        params.day("due"),
    )
    return wanted, params.choice("sort", worklist.SORTS) or "cost", params.choice("order", ["asc", "desc"]) != "asc"


def _stated(sums: dict[str, worklist.Outlook], one_sided: bool) -> dict[str, dict[str, int]]:
    """From one side, income less cost; for the CSD, what is charged."""
    ahead = {code: each.receives - each.pays if one_sided else each.pays for code, each in sums.items()}
    late = {code: -each.late_cost if one_sided else each.late_cost for code, each in sums.items() if each.late_cost}
    return {tr("One more day"): ahead, tr("To match late"): late}


@pages.get("/fails")
@allow(Permission.READ)
def index() -> str:
    urls.freshen(OPEN_FAILS)
    (wanted, sort, descending), number = _requested(), params.page_number()
    state, one_sided = urls.loading_state(OPEN_FAILS), scope().is_firm or bool(wanted.participant)
    tomorrow = context.calendar().shift(state["as_of"], 1) if state["as_of"] else None
    rows, count = worklist.page(db(), scope(), wanted, sort, descending, number), worklist.count(db(), scope(), wanted)
    return render_template(
        "fails/fails.html",
        **state,
        wanted=wanted,
        sort=sort,
        descending=descending,
        rows=rows,
        count=count,
        sums=_stated(worklist.list_sums(db(), scope(), wanted, tomorrow) if tomorrow else {}, one_sided),
        page=number,
        more=number * worklist.PAGE_SIZE < count,
        one_sided=one_sided,
        tomorrow=tomorrow,
        month=tomorrow and Month.of(tomorrow),
        outlook=worklist.outlook(db(), scope(), wanted, Month.of(tomorrow)) if tomorrow else {},
        accounts=worklist.accounts(db(), scope(), wanted) if one_sided else [],
        clears=worklist.clears_any(db(), scope()),
        instruments=instrument_names(db(), {row.isin for row in rows}),
        names=context.names(),
        worklist=worklist,
    )


@pages.get("/fails.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    urls.freshen(OPEN_FAILS, for_file=True)
    seen_as, asked = scope(), _requested()
    return download_table(lambda connection: worklist.export(connection, seen_as, *asked), "open-fails", file_format)


@pages.get("/fails/cleared")
@allow(Permission.READ)
def cleared() -> str:
    urls.freshen(OPEN_FAILS)
    number = params.page_number()
    rows = worklist.cleared(db(), scope(), number)
    return render_template(
        "fails/cleared.html",
        **urls.loading_state(OPEN_FAILS),
        rows=rows[: worklist.PAGE_SIZE],
        page=number,
        more=len(rows) > worklist.PAGE_SIZE,
        instruments=instrument_names(db(), {row.isin for row in rows}),
    )


@pages.get("/fails/cleared.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_cleared(file_format: str) -> Response:
    urls.freshen(OPEN_FAILS, for_file=True)
    seen_as = scope()
    return download_table(lambda connection: worklist.cleared_export(connection, seen_as), "cleared-fails", file_format)


@pages.get("/fails/pair")
@allow(Permission.READ)
def show_pair() -> str:
    return _instruction_page(
        instruction.of_pair(db(), scope(), context.calendar(), *urls.requested_pair(), _days_ahead())
    )


@pages.get("/fails/instruction")
@allow(Permission.READ)
def show_instruction() -> str:
    urls.freshen(OPEN_FAILS)
    asked = (params.text("sss") or "").upper(), params.text("id") or abort(404)
    return _instruction_page(
        instruction.of_id(db(), scope(), context.calendar(), *asked, _days_ahead(), requested_participant())
    )


def _days_ahead() -> int:
    return params.param("days", partial(whole_days, most=instruction.MOST_DAYS)) or instruction.DAYS_AHEAD


def _instruction_page(found: instruction.Instruction | None) -> str:
    if found is None:
        abort(404)
    pair, calendar = found.pair, context.calendar()
    is_matched = legs.status_of(pair) != "UNMATCHED"
    first = next((day for day in found.ahead if day.drafts), None)
    return render_template(
        "fails/instruction.html",
        it=found,
        pair=pair,
        is_matched=is_matched,
        legs=legs,
        age=len(calendar.business_days(pair.isd, pair.business_day)),
        explained=[
            (each, explain(each, firm, show_prices=context.shows_prices()))
            for each in (first.workings if first else ())
        ],
        most_days=instruction.MOST_DAYS,
        panels=PAIR_PANELS.html(pair) if is_matched else [],
        instrument=instrument_names(db(), [pair.isin]).get(pair.isin or ""),
    )


def penalty_panel(penalty: PenaltyRow) -> str:
    if not instruction.is_loaded(db(), scope(), penalty.sss, penalty.match_id):
        return ""
    return render_template("fails/panel.html", penalty=penalty)

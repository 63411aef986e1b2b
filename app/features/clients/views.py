"""Totals and statements by client or by account."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flask import Blueprint, Response, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.clients import asked, bundles, statement, totals
from app.features.clients.totals import GROUPINGS, NOBODY, By, Share, Sheet
from app.features.penalties.filters import latest_day
from app.formats.writers import pdf
from app.language import tr
from app.ledger.clients import has_clients
from app.ledger.filter_fields import DOMESTIC
from app.ledger.ranking import EuroValues
from app.ledger.selection import TREATMENTS
from app.rules.month import Month
from app.rules.netting import NETTED
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes, download_table, download_zip
from app.site.languages.choice import of_reader

pages = Blueprint("clients", __name__)
PAGE_SIZE = 50
_SORTS = ("code", "penalties", "net")


def _sheet() -> Sheet:
    """A firm that has mapped no client starts with its accounts."""
    bic, chosen = asked.participant(params.bic("participant")), params.choice("by", GROUPINGS)
    by: By = "client" if chosen == "client" or (not chosen and has_clients(db(), scope().only(bic))) else "account"
    return asked.sheet(bic, params.month() or Month.of(latest_day()), by)


def _address(sheet: Sheet) -> dict[str, str]:
    return {"participant": sheet.split.participant, "month": str(sheet.split.month), "by": sheet.split.by}


def _found(sheet: Sheet, shares: list[Share]) -> list[Share]:
    search = (params.text("find") or "").casefold()
    return [each for each in shares if search in f"{each.holder} {sheet.names.get(each.holder, '')}".casefold()]


def _sort_key(sheet: Sheet, sort: str) -> Callable[[Share], Fraction | int | str]:
    if sort == "net":
        euro = EuroValues(db(), sheet.split.month.last)
        return lambda share: euro.of(share.total.net, share.book.currency)
    return lambda share: share.total.penalties if sort == "penalties" else share.holder


@pages.get("/clients")
@allow(Permission.PASS_ON)
def index() -> str:
    sheet, page = _sheet(), params.page_number()
    sort, descending = params.choice("sort", _SORTS) or "code", params.choice("order", ["asc", "desc"]) == "desc"
    named = [share for share in sheet.shares if share.holder]
    listed = sorted(_found(sheet, named), key=_sort_key(sheet, sort), reverse=descending)
    bundle = bundles.find(db(), sheet.split, of_reader())
    return render_template(
        "clients/index.html",
        sheet=sheet,
        split=sheet.split,
        address=_address(sheet),
        whole=totals.added_up(sheet.shares),
        assigned=totals.added_up(named),
        unassigned=totals.added_up(sheet.by_holder.get("", ())),
        shares=listed[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        holder_count=len({each.holder for each in listed}),
        page=page,
        more=len(listed) > page * PAGE_SIZE,
        sort=sort,
        descending=descending,
        any_apart=any(share.book.treatment != NETTED for share in sheet.shares),
        bundle=bundle,
        bundle_state=bundle and bundles.state(bundle, sheet),
        nobody=NOBODY[sheet.split.by],
        domestic=DOMESTIC,
        treatments=TREATMENTS,
    )


@pages.get("/clients/totals.<any(csv, xlsx, json):file_format>")
@allow(Permission.PASS_ON)
def download(file_format: str) -> Response:
    sheet = _sheet()
    table = totals.export(replace(sheet, shares=_found(sheet, sheet.shares)))
    return download_table(lambda _: table, f"totals-{sheet.split.month}-{sheet.split.by}s", file_format)


@pages.get("/clients/statement.pdf")
@allow(Permission.PASS_ON)
def statement_pdf() -> Response:
    sheet = _sheet()
    holder = asked.holder(sheet, params.text("of"))
    [data] = statement.render(db(), sheet, [holder], context.now())
    return download_bytes(data, statement.file_name(sheet, holder), pdf.MEDIA_TYPE)


@pages.post("/clients/statements")
@allow(Permission.PASS_ON)
def make_zip() -> ResponseReturnValue:
    sheet = _sheet()
    try:
        with context.write() as connection:
            bundles.ask_for(connection, act(), sheet, of_reader())
    except Refusal as refusal:
        flash(str(refusal), "bad")
    return redirect(params.url_with(url_for("clients.index")))


@pages.get("/clients/statements.zip")
@allow(Permission.PASS_ON)
def download_statements() -> ResponseReturnValue:
    sheet = _sheet()
    if not (bundle := bundles.ready(db(), sheet, of_reader())):
        flash(tr("That ZIP is not ready, or its figures have changed since it was made."), "warn")
        return redirect(params.url_with(url_for("clients.index")))
    return download_zip(bundles.zipped(context.home().db, sheet.split, bundle), bundles.zip_name(sheet.split))

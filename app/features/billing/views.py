"""The pages that participants use: nets with what to fund, and statements."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import partial

from flask import Blueprint, Response, abort, render_template, url_for

from app import wording
from app.features.billing import costs, exports, nets, payments, reconciliation, statements
from app.features.billing.statements import Statement
from app.features.penalties.filters import latest_day
from app.formats.writers import pdf
from app.language import label, tr
from app.ledger import archive
from app.ledger.closing import closed_months
from app.ledger.reference.queries import all_participants
from app.ledger.selection import DOMESTIC
from app.rules import payout
from app.rules.month import Month
from app.rules.netting import NETTED, Line
from app.rules.payment_dates import payment_day
from app.rules.timetable import timetable
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes, download_table, download_zip
from app.site.feature import Notice
from app.site.params import month_or_404
from app.site.viewpoint import requested_scope

pages = Blueprint("billing", __name__)
_SORTS = ("name", "net")
_URGENT_DAYS = 2  # business days before a payment is to be funded


def _period() -> tuple[Month, date | None, date, date]:
    day, month = params.day_or_month()
    month = month or Month.of(day or latest_day())
    return month, day, day or month.first, day or month.last


@pages.get("/nets")
@allow(Permission.READ)
def index() -> str:
    (month, day, first, last), seen = _period(), requested_scope()
    standing, calendar = nets.standing(db(), month, context.now()), context.calendar()
    apart, names = standing.terms.apart, context.names()
    daily = nets.daily_global(db(), seen, first, last, apart)
    lines = (nets.bilateral if seen.is_firm else nets.left_out)(db(), seen, first, last, apart)
    sort, descending = params.choice("sort", _SORTS) or "name", params.choice("order", ["asc", "desc"]) == "desc"
    lines.sort(
        key=lambda each: each.net if sort == "net" else names.get(each.counterparty, each.counterparty),
        reverse=descending,
    )
    groups: dict[tuple[str, str, str], list[Line]] = defaultdict(list)
    for line in lines:
        if line.treatment == NETTED:
            groups[line.position].append(line)
    totals = nets.over_the_period(daily)
    ranked = sorted(
        totals, key=lambda key: totals[key].net if sort == "net" else names.get(key[0], key[0]), reverse=descending
    )
    whole_month = seen.is_firm and seen.accounts is None and not day
    return render_template(
        "billing/nets.html",
        month=month,
        day=day,
        seen=seen,
        standing=standing,
        dates=timetable(month, calendar),
        payment_day=partial(payment_day, month, calendar),
        totals=totals,
        ranked=ranked,
        groups=groups,
        daily=daily,
        apart=[line for line in lines if line.treatment != NETTED],
        sort=sort,
        descending=descending,
        whole_month=whole_month,
        payments=payments.of_month(db(), seen, month) if whole_month else [],
        statements=statements.of_month(db(), seen, month) if whole_month else [],
        charges=costs.of_month(db(), seen, month) if whole_month else [],
        compared=reconciliation.compare(db(), seen, month, apart) if whole_month else [],
        accounts={bic: firm.cash_accounts for bic, firm in all_participants(db()).items() if seen.includes(bic, None)},
        names=names,
        domestic=DOMESTIC,
    )


@pages.get("/<any(nets, 'global-nets', held, payments, costs):kind>.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(kind: str, file_format: str) -> Response:
    (month, day, first, last), seen, now = _period(), requested_scope(), context.now()
    build = exports.TABLES[kind]
    return download_table(
        lambda connection: build(connection, seen, first, last, now), f"{kind}-{day or month}", file_format
    )


def _refuse_if_limited() -> None:
    if scope().accounts is not None:
        abort(403, tr("A statement covers the whole participant, and your access is limited to some of its accounts."))


@pages.get("/statements")
@allow(Permission.READ)
def statement_list() -> str:
    seen, span, closed = requested_scope(), archive.loaded_span(db()), closed_months(db())
    months = set(exports.months_between(*span) if span else ()) | closed
    by_month: dict[Month, list[Statement]] = {}
    for month in sorted(months, reverse=True) if seen.accounts is None else ():
        by_month[month] = statements.of_month(db(), seen, month)
    return render_template(
        "billing/statements.html", by_month=by_month, seen=seen, closed=closed, names=context.names()
    )


@pages.get("/statements/<month>.pdf")
@allow(Permission.READ)
def statement(month: str) -> Response:
    seen, wanted = requested_scope(), month_or_404(month)
    _refuse_if_limited()
    if len(seen.bics or ()) != 1:
        abort(
            400,
            tr("A statement is one participant's: add “participant” to the address, or choose it under Statements."),
        )
    if wanted.first > context.today():
        abort(404)
    found = {str(each.version): each for each in statements.of_month(db(), seen, wanted)} or abort(404)
    chosen = found.get(params.text("version") or list(found)[-1]) or abort(404)
    home = context.home()
    if (code := params.choice("language", home.languages)) and chosen.version and code != chosen.language:
        translation = statements.translation_of(home, chosen, home.languages[code])
        return download_bytes(translation, chosen.file_name.replace(".pdf", f"-{code}.pdf"), pdf.MEDIA_TYPE)
    return download_bytes(statements.pdf_of(home, chosen), chosen.file_name, pdf.MEDIA_TYPE)


@pages.get("/statements/<month>.zip")
@allow(Permission.OVERSEE)
def statement_zip(month: str) -> Response:
    wanted = statements.of_month(db(), scope(), month_or_404(month))
    return download_zip(statements.zipped(context.home(), wanted), f"statements-{month}.zip")


@pages.context_processor
def words() -> dict[str, object]:
    return {
        "status_of": lambda payment: payment.status(context.calendar(), context.now()),
        "payment_statuses": payments.STATUSES,
        "payout_order": payout.ORDER,
        "bases": costs.BASES,
        "measures": reconciliation.MEASURES,
        "agreement": reconciliation.STATES,
    }


def notices() -> Iterator[Notice]:
    """A firm's payments that are still open."""
    for each in payments.find(db(), scope(), state=payments.OPEN):
        month, status = Month.parse(each.month), each.status(context.calendar(), context.now())
        amount, day = wording.money(each.amount, each.currency), wording.day(each.payment_date)
        url = url_for("billing.index", month=month)
        if each.direction == payout.COLLECT:
            text = (
                label("{amount} for the penalties of {month} was due on {day}, and is late")
                if status == "LATE"
                else label("{amount} for the penalties of {month} is to be funded by {day}")
            )
            is_near = each.payment_date <= context.calendar().shift(context.today(), _URGENT_DAYS)
            yield Notice(tr(text, amount=amount, month=month.name, day=day), url, status == "LATE" or is_near)
        elif status == "DELAYED":
            yield Notice(tr("{amount} that you are due for {month} is delayed", amount=amount, month=month.name), url)

"""Downloads of messages, beside the daily reports, the statements and the payments."""

from collections.abc import Callable, Iterator

from flask import Blueprint, Response, abort
from sqlalchemy import Connection

from app.features.billing import payments
from app.features.daily_reports import queries
from app.features.messages import outgoing
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.params import month_or_404
from app.site.viewpoint import requested_scope
from app.storage.scope import Scope

pages = Blueprint("messages", __name__)
_BY_SUFFIX = {outgoing.FORMATS[name].suffix: name for name in outgoing.REPORT_FORMATS}


def _with_header() -> bool:
    return params.choice("header", ["Y", "N"]) == "Y"


def _download(write: Callable[[Connection], Iterator[bytes]], name: str, seen: Scope, file_format: str) -> Response:
    """`write` runs after the request has ended, so it must not use the request's context."""
    database, guard, (suffix, media_type) = context.home().db, scope(), outgoing.FORMATS[file_format]

    def pieces() -> Iterator[bytes]:
        with database.read(guard) as connection:
            yield from write(connection)

    owner = "".join(f"-{bic}" for bic in seen.bics or () if len(seen.bics or ()) == 1)
    response = Response(pieces(), content_type=media_type)
    response.headers.set("Content-Disposition", "attachment", filename=f"{name}{owner}.{suffix}")
    return response


@pages.get("/reports/<id:number>.<any(xml, fin):suffix>")
@allow(Permission.READ)
def daily(number: int, suffix: str) -> Response:
    report, seen, now = queries.find_report(db(), number) or abort(404), requested_scope(), context.now()
    kind, header, file_format = params.choice("kind", queries.KINDS), _with_header(), _BY_SUFFIX[suffix]
    return _download(
        lambda connection: outgoing.daily_report(connection, seen, report, file_format, now, kind=kind, header=header),
        f"daily-report-{number}-{report.day}" + (f"-{kind}" if kind else ""),
        seen,
        file_format,
    )


@pages.get("/statements/<month>.<any(xml, fin):suffix>")
@allow(Permission.READ)
def monthly(month: str, suffix: str) -> Response:
    wanted, seen, now = month_or_404(month), requested_scope(), context.now()
    if wanted.first > context.today():
        abort(404)
    header, file_format = _with_header(), _BY_SUFFIX[suffix]
    return _download(
        lambda connection: outgoing.period_report(connection, seen, wanted, file_format, now, header=header),
        f"monthly-report-{wanted}",
        seen,
        file_format,
    )


@pages.get("/payments/<month>.xml")
@allow(Permission.READ)
def instructions(month: str) -> Response:
    seen, reference, header = requested_scope(), params.text("reference"), _with_header()
    found = [each for each in payments.of_month(db(), seen, month_or_404(month)) if reference in (None, each.reference)]
    if reference and not any(each.state != payments.CANCELLED for each in found):
        abort(404)
    outgoing.require_current_accounts(db(), found, context.now())
    return _download(
        lambda connection: outgoing.payment_instructions(connection, seen, found, header=header),
        f"payment-{reference}" if reference else f"payments-{month}",
        seen,
        "sese.023",
    )

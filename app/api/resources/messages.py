"""Penalty reports and payment instructions as ISO messages."""

import tempfile
from collections.abc import Iterable
from typing import Annotated

from flask import Response, send_file

from app.api.gate import HEAVY, Group
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.reports import report_or_404
from app.api.shapes import Given, GivenDay, Id, Line, YearMonth, doc, one_of
from app.errors import Refusal
from app.features.billing import payments
from app.features.daily_reports import queries
from app.features.messages import outgoing
from app.rules.month import Month
from app.site import context
from app.site.context import db

api = Group("ISO messages")
Message = Annotated[str, one_of(outgoing.REPORT_FORMATS)]
_OF_REPORTS = [outgoing.FORMATS[name].media_type for name in outgoing.REPORT_FORMATS]


class MessageQuery(Given, kw_only=True):
    participant: common.Participant = None
    header: Annotated[bool, doc("Put an XML message under its business application header.")] = False


class ReportMessageQuery(MessageQuery, kw_only=True):
    kind: Annotated[Annotated[str, one_of(list(queries.KINDS))] | None, doc("Only those lines.")] = None


class PeriodMessageQuery(MessageQuery, kw_only=True):
    day: GivenDay | None = None
    month: Annotated[YearMonth | None, doc("Or a month, which gives the monthly report.")] = None


class PaymentMessageQuery(MessageQuery, kw_only=True):
    month: Annotated[YearMonth, doc("The month of the penalties.")]
    reference: Annotated[Line | None, doc("Only this payment.")] = None


def _file(pieces: Iterable[bytes], name: str, message: str) -> Response:
    """It is written whole first, so that a refusal halfway gives an error rather than half a message."""
    file = tempfile.TemporaryFile()  # noqa: SIM115, as the response closes it
    try:
        file.writelines(pieces)
    except BaseException:
        file.close()
        raise
    size, (suffix, media_type) = file.tell(), outgoing.FORMATS[message]
    file.seek(0)
    response = send_file(file, media_type, as_attachment=True, download_name=f"{name}.{suffix}", conditional=False)
    response.content_type, response.content_length = media_type, size
    return response


@api.get("/reports/<number>/messages/<message>", cost=HEAVY, media_types=_OF_REPORTS)
def download_report_message(number: Id, message: Message, query: ReportMessageQuery) -> Response:
    """Download a daily report as semt.044 or MT537."""
    seen, report = common.viewpoint(query.participant), report_or_404(number)
    pieces = outgoing.daily_report(db(), seen, report, message, context.now(), kind=query.kind, header=query.header)
    return _file(pieces, f"daily-report-{number}-{report.day}", message)


@api.get("/penalty-messages/<message>", cost=HEAVY, media_types=_OF_REPORTS)
def download_period_message(message: Message, query: PeriodMessageQuery) -> Response:
    """Download a month's or a day's penalties, as they now stand, as semt.044 or MT537."""
    seen, bounds = common.viewpoint(query.participant), common.bounds(query.day, query.month)
    if bounds is None:
        raise Refusal("Give a day or a month.")
    if bounds[0] > context.today():
        raise Failure(404)
    period = query.day or Month.of(bounds[0])
    pieces = outgoing.period_report(db(), seen, period, message, context.now(), header=query.header)
    return _file(pieces, f"penalties-{period}", message)


@api.get("/payment-messages/sese.023", cost=HEAVY, media_types=[outgoing.FORMATS["sese.023"].media_type])
def download_payment_instructions(query: PaymentMessageQuery) -> Response:
    """Download a closed month's payment instructions as sese.023.

    One is a bare message. Any other number of them stand in a `Messages` element.
    """
    seen = common.viewpoint(query.participant)
    found = payments.of_month(db(), seen, Month.parse(query.month))
    found = [each for each in found if query.reference in (None, each.reference) and each.state != payments.CANCELLED]
    if query.reference and not found:
        raise Failure(404)
    outgoing.require_current_accounts(db(), found, context.now())
    pieces = outgoing.payment_instructions(db(), seen, found, header=query.header)
    return _file(pieces, f"payments-{query.month}", "sese.023")

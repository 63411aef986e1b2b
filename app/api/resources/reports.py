"""Published daily reports."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated

from msgspec import Struct
from sqlalchemy import select

from app.api import paging
from app.api.gate import Group
from app.api.paging import Page, Paged
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.penalties import SidedPenalty, facts, trade_of
from app.api.shapes import (
    Amount,
    Currency,
    Given,
    GivenDay,
    Id,
    Money,
    PenaltyStatus,
    YearMonth,
    amounts,
    build,
    doc,
    monies,
    one_of,
)
from app.features.daily_reports import queries
from app.features.daily_reports.records import ReportLineRow
from app.features.penalties.export import Names
from app.ledger.records import DailyReportRow
from app.ledger.tables import daily_reports
from app.site import context
from app.site.context import db
from app.storage.scope import Scope

api = Group("Daily reports")


class Report(Struct):
    """It never changes. Amounts are credits less debits; in the CSD's own view, what was charged."""

    number: int
    day: date
    published_at: datetime
    new: Annotated[int, doc("How many of its lines are new penalties.")]
    changed: Annotated[int, doc("How many change a penalty of an earlier report.")]
    to_book: list[Money]


class ReportLine(SidedPenalty):
    """A penalty as this report published it, and as the last report before did."""

    note: str | None
    previous_status: PenaltyStatus | None
    previous_currency: Currency | None
    previous_amount: Amount | None


class ReportQuery(Paged, kw_only=True):
    day: GivenDay | None = None
    month: YearMonth | None = None
    participant: common.Participant = None


class ViewQuery(Given, kw_only=True):
    participant: common.Participant = None


class ReportLineQuery(Paged, kw_only=True):
    kind: Annotated[str, one_of(list(queries.KINDS))] | None = None
    participant: common.Participant = None


def _reports(rows: Sequence[DailyReportRow], scope: Scope) -> list[Report]:
    summaries = queries.summaries(db(), scope, [row.id for row in rows])
    return [
        Report(row.id, row.day, row.published_at, each.counts["new"], each.counts["changed"], monies(each.to_book))
        for row, each in zip(rows, summaries.values(), strict=True)
    ]


def report_or_404(number: int) -> DailyReportRow:
    if report := queries.find_report(db(), number):
        return report
    raise Failure(404)


@api.get("/reports")
def list_reports(query: ReportQuery) -> Page[Report]:
    """List the daily reports, newest first."""
    first, last = common.bounds(query.day, query.month) or (date.min, date.max)
    listed = select(daily_reports).where(daily_reports.c.day.between(first, last))
    rows, cursor = paging.rows_of(query, DailyReportRow, listed, daily_reports.c.id, descending=True)
    return Page(_reports(rows, common.viewpoint(query.participant)), cursor)


@api.get("/reports/<number>")
def get_report(number: Id, query: ViewQuery) -> Report:
    """Get what a daily report says to book."""
    return _reports([report_or_404(number)], common.viewpoint(query.participant))[0]


@api.get("/reports/<number>/lines")
def list_report_lines(number: Id, query: ReportLineQuery) -> Page[ReportLine]:
    """List a daily report's penalties."""
    lines = queries.line_rows(common.viewpoint(query.participant), [report_or_404(number).id], query.kind)
    rows, cursor = paging.rows_of(query, ReportLineRow, select(lines), lines.c.penalty_id, lines.c.side)
    names = Names(db())
    names.look_up(row.isin for row in rows)
    items = [
        build(
            ReportLine,
            row,
            **facts(row),
            **trade_of(row, trade, client, names),
            **amounts(row, row.previous_currency, "previous_amount"),
        )
        for row, trade, client in queries.trades(db(), context.scope(), rows)
    ]
    return Page(items, cursor)

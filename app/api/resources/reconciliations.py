"""A participant's own figures against the CSD's."""

import secrets
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import Connection

from app.api import paging
from app.api.gate import HEAVY, Group
from app.api.idempotency import perform
from app.api.paging import Page, Paged
from app.api.problems import Failure
from app.api.resources.appeals import Appeal, lodge_all
from app.api.resources.files import FileForm
from app.api.shapes import (
    Amount,
    Bic,
    Currency,
    Given,
    GivenNumber,
    Id,
    Number,
    Reference,
    Side,
    Text,
    YearMonth,
    amounts,
    build,
    doc,
    one_of,
)
from app.features.appeals.lodging import MOST_PENALTIES
from app.features.reconciliation import expected, reconcile
from app.features.reconciliation.appealing import appeals_for
from app.features.reconciliation.findings import CAUSES
from app.features.reconciliation.records import LineRow, ReconciliationRow
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import act, user
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.forms import tidy, upload_name

api = Group("Reconciliation")
Result = Annotated[
    str,
    one_of(
        {
            "AGREED": "Within the tolerance",
            "DIFFERENT": "Charged with another amount",
            "MISSING": "Expected, but not charged",
            "UNEXPECTED": "Charged, but not expected",
        }
    ),
]


class Reconciliation(Struct):
    id: int
    name: Annotated[str, doc("The file's.")]
    made_at: datetime
    first_day: date
    last_day: date
    tolerance: Number
    notices: list[str]
    agreed: int
    different: int
    missing: int
    unexpected: int


class ReconciledLine(Struct):
    position: int
    result: Result
    line: Annotated[int | None, doc("In your file.")]
    own_id: str | None
    business_day: date | None
    side: Side | None
    expected_currency: Currency | None
    expected: Amount | None
    participant: Bic | None
    reference: Reference | None
    currency: Currency | None
    charged: Amount | None
    cause: Annotated[Annotated[str, one_of(CAUSES)] | None, doc("The likely cause of a difference.")]
    cause_text: str | None
    expected_side: Annotated[Side | None, doc("It differs from `side` where you expect the other party to pay.")]


class LodgedAppeals(Struct):
    items: Annotated[list[Appeal], doc("One for each participant and kind of request.")]


class NewReconciliation(FileForm, kw_only=True):
    month: Annotated[YearMonth | None, doc("Where to look for unexpected penalties; by default, the file's days.")] = (
        None
    )
    tolerance: Annotated[GivenNumber, doc("Amounts this close count as agreed.")] = "0.01"


class LineQuery(Paged, kw_only=True):
    result: Result | None = None


class ChosenLines(Given):
    positions: Annotated[list[Annotated[int, Meta(ge=1, le=2**31 - 1)]], Meta(min_length=1, max_length=MOST_PENALTIES)]
    explanation: Text = ""


def _found(connection: Connection, key: int) -> ReconciliationRow:
    for row in reconcile.visible(connection, scope(), key):
        return row
    raise Failure(404)


def _summary(connection: Connection, row: ReconciliationRow) -> Reconciliation:
    counts = {result.lower(): count for result, count in reconcile.counts(connection, row.id).items()}
    return build(Reconciliation, row, notices=row.notices.splitlines(), **counts)


@api.get("/reconciliations", Permission.RECONCILE)
def list_reconciliations(query: Paged) -> Page[Reconciliation]:
    """List the reconciliations that are kept, newest first."""
    page = paging.page_of(query, reconcile.visible(db(), scope()), lambda row: [2**62 - row.id])
    return Page([_summary(db(), row) for row in page.items], page.next_cursor)


@api.post("/reconciliations", Permission.RECONCILE, status=201, cost=HEAVY, max_bytes=expected.LARGEST_UPLOAD)
def reconcile_file(form: NewReconciliation) -> Reconciliation:
    """Compare a CSV or XLSX file of the penalties that you expect with those charged."""
    name, month = upload_name(form.file), Month.parse(form.month) if form.month else None
    rows, notices = expected.read_expected(form.file.stream, name, form.hints())
    found = reconcile.compare(db(), scope(), rows, month, Decimal(form.tolerance), show_prices=context.shows_prices())

    def action(connection: Connection) -> Reconciliation:
        return _summary(connection, _found(connection, reconcile.save(connection, act(), user(), name, found, notices)))

    return perform(action)


@api.get("/reconciliations/<reconciliation_id>", Permission.RECONCILE)
def get_reconciliation(reconciliation_id: Id) -> Reconciliation:
    """Get a reconciliation's counts."""
    return _summary(db(), _found(db(), reconciliation_id))


@api.get("/reconciliations/<reconciliation_id>/lines", Permission.RECONCILE)
def list_reconciled_lines(reconciliation_id: Id, query: LineQuery) -> Page[ReconciledLine]:
    """List a reconciliation's lines, each difference with its likely cause."""
    listed = reconcile.lines_of(_found(db(), reconciliation_id).id, query.result)
    rows, cursor = paging.rows_of(query, LineRow, listed, reconcile.line.position)
    items = [
        build(
            ReconciledLine,
            row,
            **amounts(row, row.expected_currency, "expected"),
            **amounts(row, row.currency, "charged"),
            **reconcile.as_shown(row, show_prices=context.shows_prices()),
        )
        for row in rows
    ]
    return Page(items, cursor)


@api.post("/reconciliations/<reconciliation_id>/appeals", Permission.ACT_FOR_FIRM, status=201)
def appeal_differences(reconciliation_id: Id, body: ChosenLines) -> LodgedAppeals:
    """Appeal different or unexpected lines in one step.

    As with a single appeal, a request that is sent again unchanged counts from its first attempt.
    """
    found, key = _found(db(), reconciliation_id), secrets.token_hex(12)
    return lodge_all(appeals_for(db(), scope(), found, set(body.positions), tidy(body.explanation), key), LodgedAppeals)

"""The feed of changes: every revision of a penalty, in the order of commit.

Writers take turns, and only the ledger numbers revisions, so a revision never appears behind one that a reader has
already seen. That is why a cursor can be a revision's id.
"""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Struct
from sqlalchemy import Row, func, literal, select

from app.api import paging
from app.api.gate import Group
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.penalties import SidedPenalty, facts, trade_of
from app.api.shapes import Given, Reference, Side, build, doc, one_of
from app.features.penalties.explain import what_happened
from app.features.penalties.export import Names
from app.ledger.clients import client_of
from app.ledger.facts import facts_of
from app.ledger.tables import changes, penalties, revisions
from app.rules.enums import DebitCredit
from app.site import context
from app.site.context import db
from app.storage.records import Query
from app.storage.scope import EVERYONE, Scope

api = Group("Changes")
# The most revisions, of all firms, that one request looks through.
STRETCH = 100_000
p, r = penalties.c, revisions.c
_OF_PENALTY = ("reference", "business_day", "type", "payer", "payee", "match_id", "link", "origin")
_OF_REVISION = ("id", "status", "reason", "method", "isin", "days", "currency", "amount", "flags", "note")
_KINDS = {
    "NEW": "The penalty arose",
    "REVISED": "It was recalculated, removed or re-included",
    "OUT_OF_SCOPE": "A correction moved it to an account that the user does not see: forget it",
}


class Change(Struct):
    """Store `penalty` under `reference` and `side`, in place of what you had."""

    kind: Annotated[str, one_of(_KINDS)]
    reference: Reference
    side: Side | None
    revision: int
    at: datetime
    what: str | None
    cause: str | None
    note: str | None
    penalty: Annotated[
        SidedPenalty | None,
        doc("As this revision left it, with today's names and client. Null only with OUT_OF_SCOPE."),
    ]


class ChangeFeed(Struct):
    items: list[Change]
    next_cursor: paging.FeedCursor
    has_more: paging.HasMore


class FeedQuery(Given, kw_only=True):
    cursor: Annotated[paging.Cursor | None, doc("The last answer's `next_cursor`.")] = None
    start: Annotated[str, one_of(["beginning", "now"]), doc("Where to start without a cursor.")] = "beginning"
    participant: common.Participant = None
    limit: paging.Limit = 100


def _arm(scope: Scope, side: str, own: str) -> Query:
    """One side's revisions that are in the scope, or whose last one was.

    It selects no column of the other side.
    """
    before = revisions.alias("before")
    client = client_of(context.scope(), p[own], r[f"{own}_account"], r[f"{own}_ref"])
    return (
        select(
            *p[_OF_PENALTY], *r[_OF_REVISION], changes.c.at, changes.c.cause, r.number.label("revision"),
            literal(side).label("side"), r[f"{own}_account"].label("account"), r[f"{own}_ref"].label("participant_ref"),
            r[f"{own}_instruction"].label("instruction_id"), before.c.status.label("previous_status"),
            r.workings, r.details, client.label("client"),
        )
        .select_from(revisions)
        # With "+ 0" no planner starts from a firm's penalties, which would read all its history for every page.
        .join(penalties, p.id == r.penalty_id + 0)
        .join(changes, changes.c.id == r.change_id + 0)
        .outerjoin(before, (before.c.penalty_id == r.penalty_id) & (before.c.number == r.number - 1))
        .where(scope.sees((p[own], r[f"{own}_account"]), (p[own], before.c[f"{own}_account"])))
    )  # fmt: skip


def _change(row: Row[Any], scope: Scope, names: Names) -> Change:
    if not scope.includes(row.payee if row.side == DebitCredit.CREDIT else row.payer, row.account):
        return build(Change, row, kind="OUT_OF_SCOPE", what=None, cause=None, note=None, penalty=None)
    kind, what = "REVISED" if row.revision > 1 else "NEW", what_happened(row, row.previous_status)
    trade = trade_of(row, facts_of(row.type, row.workings, row.details), row.client, names)
    return build(Change, row, kind=kind, what=what, penalty=build(SidedPenalty, row, **facts(row), **trade))


def _belongs_to(scope: Scope, revision_id: int) -> list[object]:
    """A wider scope has changes behind the cursor, and a restored database may have others under the same ids."""
    query = select(changes.c.id, changes.c.at).join(revisions).where(EVERYONE.sees(), r.id == revision_id)
    return [sorted(scope.bics or ()), sorted(scope.accounts or ()), *(db().execute(query).first() or ())]


def _position(cursor: str, scope: Scope) -> tuple[int, str]:
    key = paging.key_in(cursor, (int, str))
    if key and paging.write_cursor(key, _belongs_to(scope, key[0])) == cursor:
        return key[0], key[1]
    raise bad_cursor()


def bad_cursor() -> Failure:
    return Failure(
        409,
        "This cursor is not one of this feed. If it once was, the user's participants or accounts have changed, or "
        "the CSD has restored a backup: read the feed again from the beginning.",
        code="bad_cursor",
        field="cursor",
    )


@api.get("/changes")
def list_changes(query: FeedQuery) -> ChangeFeed:
    """Follow every new, recalculated and removed penalty.

    Whoever applies the items in order has the same penalties as the list gives, however the reading and the CSD's
    loads overlap. The same cursor gives the same items again, so a failed run can be repeated.
    """
    scope = common.viewpoint(query.participant)
    newest = db().scalar(select(func.max(r.id)).where(EVERYONE.sees())) or 0
    last_side = DebitCredit.DEBIT  # a revision's credit comes before its debit
    start = _position(query.cursor, scope) if query.cursor else (newest if query.start == "now" else 0, last_side)
    end = min(start[0] + STRETCH, newest), last_side
    rows: list[Row[Any]] = []
    for side, own in (
        ((DebitCredit.CREDIT, "payee"), (DebitCredit.DEBIT, "payer")) if scope.is_firm else (("", "payer"),)
    ):
        ahead = r.id.between(start[0] + (side <= start[1]), end[0])
        rows += db().execute(_arm(scope, side, own).where(ahead).order_by(r.id).limit(query.limit + 1))
    rows.sort(key=lambda row: (row.id, row.side))
    if is_full := len(rows) > query.limit:
        rows = rows[: query.limit]
        end = rows[-1].id, rows[-1].side
    cursor = paging.write_cursor(end, _belongs_to(scope, end[0]))
    names = Names(db())
    names.look_up(row.isin for row in rows)
    return ChangeFeed([_change(row, scope, names) for row in rows], cursor, is_full or end[0] < newest)

"""Compares, stores and reads back a reconciliation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, false, func, or_, select

from app.errors import Refusal
from app.features.penalties import listing
from app.features.reconciliation.causes import likely_cause
from app.features.reconciliation.expected import Expected
from app.features.reconciliation.findings import without_prices
from app.features.reconciliation.matching import match
from app.features.reconciliation.records import LineRow, ReconciliationRow
from app.features.reconciliation.tables import Result, reconciliation_lines, reconciliations
from app.formats.writers.table import Cell, Export
from app.home import Act
from app.language import label, tr
from app.ledger import archive
from app.ledger.entries import decode_workings
from app.ledger.selection import Filter, arms, visible_to
from app.ledger.tables import penalties, revisions
from app.phrases import joined
from app.phrases import reconciliation as say
from app.rules.enums import DebitCredit
from app.rules.money import major
from app.rules.month import Month
from app.site.accounts.users import User
from app.storage.bulk import chunks, insert_rows
from app.storage.records import Query
from app.storage.scope import Scope

RESULTS = {
    Result.DIFFERENT: label("Different"),
    Result.MISSING: label("Missing"),
    Result.UNEXPECTED: label("Unexpected"),
    Result.AGREED: label("Agreed"),
}
KEPT, MOST_PENALTIES = 20, 200_000
p, line = penalties.c, reconciliation_lines.c


class Line(NamedTuple):
    result: str
    line: int | None
    own_id: str
    business_day: date | None
    side: str | None
    expected_currency: str | None = None
    expected: int | None = None
    participant: str | None = None
    reference: str | None = None
    currency: str | None = None
    charged: int | None = None
    cause: str | None = None
    cause_text: str | None = None


@dataclass(frozen=True)
class Comparison:
    first: date
    last: date
    tolerance: Decimal
    lines: list[Line]


def compare(
    connection: Connection,
    scope: Scope,
    expected: Sequence[Expected],
    month: Month | None,
    tolerance: Decimal,
    *,
    show_prices: bool,
) -> Comparison:
    """Unexpected penalties are looked for in the month, or else from the file's first day to its last."""
    named = [
        row
        for some in chunks({each.reference for each in expected if each.reference})
        for arm in arms(scope, Filter())
        for row in connection.execute(arm.query.where(p.reference.in_(some)))
    ]
    days = {each.business_day for each in expected if each.business_day} | {row.business_day for row in named}
    if not (days or month):
        raise Refusal(tr("No reference in the file is one of your penalties, and it gives no days. Choose a month."))
    first, last = (month.first, month.last) if month else (min(days), max(days))
    charged = list(
        islice(listing.stream(connection, scope, Filter(min({first, *days}), max({last, *days}))), MOST_PENALTIES + 1)
    )
    if len(charged) > MOST_PENALTIES:
        raise Refusal(
            tr(
                "The file's days hold more than {most:,} of your penalties. Reconcile fewer days at once.",
                most=MOST_PENALTIES,
            )
        )

    matched = match(expected, charged)
    differing = {at for position, at in matched.items() if not _agrees(expected[position], charged[at], tolerance)}
    workings = stored_workings(connection, scope, [charged[at].revision_id for at in differing])
    loaded = set(archive.loaded_days(connection))
    lines = []
    for position, each in enumerate(expected):
        base = Line(Result.MISSING, each.line, each.own_id, each.business_day, each.side, each.currency, each.amount)
        if position not in matched:
            waiting = each.business_day is not None and each.business_day not in loaded
            lines.append(base._replace(cause_text=say.NO_FILE() if waiting else None))
        elif (at := matched[position]) in differing:
            stored = workings[charged[at].revision_id]
            inputs = decode_workings(stored) if stored else None
            cause = likely_cause(each, charged[at], inputs, side=charged[at].side, show_prices=show_prices)
            found = _with(base, Result.DIFFERENT, charged[at])
            lines.append(found._replace(cause=cause.code, cause_text=cause.phrase()))
        else:
            lines.append(_with(base, Result.AGREED, charged[at]))
    taken = set(matched.values())
    lines += [
        _with(Line("", None, row.participant_ref or row.instruction_id, None, None), Result.UNEXPECTED, row)
        for at, row in enumerate(charged)
        if at not in taken and row.amount and first <= row.business_day <= last
    ]
    return Comparison(first, last, tolerance, lines)


def _agrees(expected: Expected, row: Row[Any], tolerance: Decimal) -> bool:
    if not (expected.amount or row.amount):
        return True
    comparable = expected.currency == row.currency and expected.side in (None, row.side)
    return comparable and major(abs(expected.amount - row.amount), row.currency) <= tolerance


def _with(base: Line, result: str, row: Row[Any]) -> Line:
    same = {name: getattr(row, name) for name in ("business_day", "side", "participant", "reference", "currency")}
    return base._replace(result=result, charged=row.amount, **same)


def stored_workings(connection: Connection, scope: Scope, revision_ids: Sequence[int]) -> dict[int, str]:
    r = revisions.c
    query = select(r.id, r.workings).join(penalties, p.id == r.penalty_id).where(visible_to(scope))
    return {key: text for some in chunks(revision_ids) for key, text in connection.execute(query.where(r.id.in_(some)))}


def save(
    connection: Connection, act: Act, user: User, name: str, comparison: Comparison, notices: Sequence[str]
) -> int:
    row = {"user_id": user.id, "name": name, "first_day": comparison.first, "last_day": comparison.last}
    row |= {"tolerance": format(comparison.tolerance, "f"), "notices": joined(notices, "\n"), "made_at": act.at}
    row |= {"bics": "\n".join(sorted(user.scope.bics or ())), "accounts": "\n".join(sorted(user.scope.accounts or ()))}
    key = int(connection.execute(reconciliations.insert().values(row).returning(reconciliations.c.id)).scalar_one())
    rows = [(key, position, *each) for position, each in enumerate(comparison.lines, 1)]
    insert_rows(connection, reconciliation_lines, ("reconciliation_id", "position", *Line._fields), rows)
    own = select(reconciliations.c.id).where(reconciliations.c.user_id == user.id)
    if old := list(connection.scalars(own.order_by(reconciliations.c.id.desc()).offset(KEPT))):
        connection.execute(reconciliation_lines.delete().where(line.reconciliation_id.in_(old)))
        connection.execute(reconciliations.delete().where(reconciliations.c.id.in_(old)))
    return key


def visible(connection: Connection, scope: Scope, key: int | None = None) -> list[ReconciliationRow]:
    """Those made in this scope or a narrower one, newest first. The functions below take the id of one of these."""
    c = reconciliations.c
    query = select(reconciliations).where(or_(false(), *(c.bics.contains(bic) for bic in scope.bics or ())))
    return [
        row
        for row in ReconciliationRow.stream(
            connection, (query if key is None else query.where(c.id == key)).order_by(c.id.desc())
        )
        if all(
            scope.includes(bic, account) for bic in row.bics.split("\n") for account in (row.accounts or "").split("\n")
        )
    ]


def counts(connection: Connection, key: int) -> dict[str, int]:
    query = select(line.result, func.count()).where(line.reconciliation_id == key).group_by(line.result)
    return dict.fromkeys(RESULTS, 0) | dict(connection.execute(query).all())


def lines_of(key: int, result: str | None = None) -> Query:
    query = select(reconciliation_lines).where(line.reconciliation_id == key).order_by(line.position)
    return query.where(line.result == result) if result else query


def expected_side(row: LineRow) -> str | None:
    """A line's own `side` is the charged one, once a penalty is found."""
    if row.cause == "SIDE":
        return DebitCredit.CREDIT if row.side == DebitCredit.DEBIT else DebitCredit.DEBIT
    return None if row.expected is None else row.side


def as_shown(row: LineRow, *, show_prices: bool) -> dict[str, str | None]:
    """What is worked out as a line is read: the CSD may have stopped disclosing prices since it was stored."""
    cause, text = (row.cause, row.cause_text) if show_prices else without_prices(row.cause, row.cause_text)
    return {"cause": cause, "cause_text": text, "expected_side": expected_side(row)}


def lines_export(connection: Connection, key: int, result: str | None, *, show_prices: bool) -> Export:
    columns = (*Line._fields, "expected_side")

    def rows() -> Iterator[list[Cell]]:
        for row in LineRow.stream(connection, lines_of(key, result).execution_options(yield_per=2000)):
            values = row._asdict()
            values.update(as_shown(row, show_prices=show_prices))
            for amount, currency in (("expected", "expected_currency"), ("charged", "currency")):
                values[amount] = None if values[amount] is None else major(values[amount], values[currency])
            yield [values[name] for name in columns]

    return Export("reconciliation", columns, rows())

"""How closed months differ from what their inputs now give, and the adjustments that make up for it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Connection, case, func, literal, select, union_all

from app import phrases
from app.home import Act
from app.ledger import posting
from app.ledger.closing import ADJUSTMENT, adjustments, late_revisions
from app.ledger.entries import Draft, Identity, State
from app.ledger.posting import Change, Step
from app.ledger.records import LateRevisionRow
from app.ledger.tables import changes, penalties
from app.phrases import Money
from app.phrases import ledger as say
from app.rules.dealt_with import DealtWith
from app.rules.enums import PenaltyFlag, PenaltyStatus
from app.rules.month import Month
from app.storage.bulk import chunks, insert_rows, next_id
from app.storage.scope import EVERYONE

late, p, a = late_revisions.c, penalties.c, adjustments.c


class Difference(NamedTuple):
    """One penalty in one currency. A change of currency makes two."""

    row: LateRevisionRow  # its latest
    currency: str
    charged: int
    due: int
    dealt_with: int

    @property
    def amount(self) -> int:
        return self.due - self.charged - self.dealt_with


class Dealing(NamedTuple):
    """A row of `adjustments`."""

    case_id: int
    currency: str
    amount: int
    is_paid: bool  # false if it was waived, or booked and then removed


def _is_paid(connection: Connection) -> ColumnElement[bool]:
    """For `adjustments`, outer-joined to the penalty that each was booked as.

    Once that penalty's own month has closed, a decision on it is a difference too. It counts unless it is waived.
    """
    latest = select(func.max(late.id)).where(EVERYONE.sees(), late.side == ADJUSTMENT).group_by(late.case_id)
    revised = select(late.case_id, p.id, p.amount, late.amount).join(penalties, p.id == late.penalty_id)
    cases = connection.execute(revised.where(EVERYONE.sees(), late.id.in_(latest)).order_by(p.id.desc())).all()
    rows = defaultdict(list)
    for some in chunks([row.case_id for row in cases]):
        query = select(a.case_id, a.amount, a.penalty_id, p.status).outerjoin(penalties, p.id == a.penalty_id)
        for case_id, *row in connection.execute(query.where(EVERYONE.sees(), a.case_id.in_(some))):
            rows[case_id].append(row)
    paid: dict[int, bool] = {}
    for case_id, penalty_id, charged, due in cases:  # the newest first, since an older one's answer rests on them
        dealt = DealtWith()
        for amount, booked_as, status in rows[case_id]:
            dealt = dealt.adding(amount, is_paid=paid.get(booked_as, status == PenaltyStatus.ACTIVE))
        paid[penalty_id] = due != dealt.waived_of(due - charged)
    yes, no = ([number for number, answer in paid.items() if answer == wanted] for wanted in (True, False))
    return p.id.is_not(None) & (p.id.in_(yes) | ((p.status == PenaltyStatus.ACTIVE) & p.id.not_in(no)))


def dealings(connection: Connection, *conditions: ColumnElement[bool]) -> list[Dealing]:
    """Oldest first. The conditions are on each case's first late revision."""
    query = select(a.case_id, a.currency, a.amount, _is_paid(connection)).join(late_revisions, late.id == a.case_id)
    query = query.outerjoin(penalties, p.id == a.penalty_id).where(EVERYONE.sees(), *conditions)
    return [Dealing(*row) for row in connection.execute(query.order_by(a.id))]


def by_case(found: Iterable[Dealing]) -> dict[int, dict[str, DealtWith]]:
    """And then by currency."""
    cases: dict[int, dict[str, DealtWith]] = {}
    for case_id, currency, amount, is_paid in found:
        own = cases.setdefault(case_id, {})
        own[currency] = own.get(currency, DealtWith()).adding(amount, is_paid=is_paid)
    return cases


def open_differences(connection: Connection, month: Month | None = None) -> list[Difference]:
    in_period = late.business_day.between(*((month.first, month.last) if month else (date.min, date.max)))
    latest = select(func.max(late.id)).where(in_period).group_by(late.case_id)
    dealt = by_case(dealings(connection, in_period))
    query = (
        select(
            *(column for column in late if column.name != "workings"),
            p.reference,
            p.currency.label("charged_in"),
            p.amount.label("charged"),
            changes.c.cause,
            changes.c.at,
        )
        .join(changes, changes.c.id == late.change_id)
        .outerjoin(penalties, p.id == late.penalty_id)
        .where(late.id.in_(latest))
    )
    found = []
    for row in LateRevisionRow.stream(connection, query.order_by(late.business_day, late.case_id)):
        earlier = dealt.get(row.case_id, {})
        for currency in sorted({row.currency, row.charged_in or row.currency, *earlier}):
            charged, due = (
                (row.charged or 0) if currency == row.charged_in else 0,
                row.amount * (currency == row.currency),
            )
            dealt_with = earlier.get(currency, DealtWith()).part_of(due - charged)
            if (difference := Difference(row, currency, charged, due, dealt_with)).amount:
                found.append(difference)
    return found


def open_counts(connection: Connection) -> Counter[Month]:
    """How many `open_differences` each month has, without reading them."""
    latest = select(func.max(late.id)).group_by(late.case_id)
    first = late.id == late.case_id
    # A waived amount stands in a column of its own: only what exceeds the waivers in its direction is open.
    is_paid, zero = _is_paid(connection), literal(0, BigInteger)
    paid, waived = case((is_paid, a.amount), else_=zero), case((is_paid, zero), else_=a.amount)
    parts = union_all(
        select(late.business_day, late.case_id, late.currency, late.amount, zero).where(late.id.in_(latest)),
        select(late.business_day, late.case_id, p.currency, -p.amount, zero).where(first, p.id == late.penalty_id),
        select(late.business_day, late.case_id, a.currency, -paid, waived).select_from(
            adjustments.join(late_revisions, late.id == a.case_id).outerjoin(penalties, p.id == a.penalty_id)
        ),
    ).subquery()
    day, case_id, currency, amount, spared = parts.c
    refunds, charges = (func.sum(case((sign, spared), else_=zero)) for sign in (spared < 0, spared > 0))
    each = select(day).group_by(day, case_id, currency).having(~func.sum(amount).between(refunds, charges)).subquery()
    counts: Counter[Month] = Counter()
    for business_day, number in connection.execute(select(each.c[0], func.count()).group_by(each.c[0])):
        counts[Month.of(business_day)] += number
    return counts


def chosen(connection: Connection, month: Month, cases: Collection[int] | None) -> list[Difference]:
    return [each for each in open_differences(connection, month) if cases is None or each.row.case_id in cases]


def book(connection: Connection, act: Act, day: date, found: Sequence[Difference], reason: str) -> None:
    """One new penalty on `day` for each difference. A refund runs from the original's payee to its payer."""
    first_id = next_id(connection, penalties)
    change = Change(act, say.BOOKED_DIFFERENCE())
    posting.post(connection, change, day, [Step(None, _adjustment(each, reason)) for each in found])
    _record(connection, act, found, range(first_id, first_id + len(found)), reason)


def waive(connection: Connection, act: Act, found: Sequence[Difference], reason: str) -> None:
    _record(connection, act, found, [None] * len(found), reason)


def _record(
    connection: Connection, act: Act, found: Sequence[Difference], booked_as: Sequence[int | None], reason: str
) -> None:
    rows = [
        (each.row.case_id, each.currency, each.amount, penalty_id, reason, act.at, act.by)
        for each, penalty_id in zip(found, booked_as, strict=True)
    ]
    insert_rows(connection, adjustments, adjustments.columns.keys()[1:], rows)


def _adjustment(difference: Difference, reason: str) -> Draft:
    row, currency = difference.row, difference.currency
    roles = ("payer", "payee") if difference.amount > 0 else ("payee", "payer")
    payer, payee = (getattr(row, role) for role in roles)
    own = [getattr(row, f"{role}_{name}") for role in roles for name in ("account", "instruction", "ref")]
    original = row.reference or say.PAIR(match_id=row.match_id)
    charged, due = Money(difference.charged, currency), Money(difference.due, currency)
    if difference.dealt_with:
        earlier = Money(difference.dealt_with, currency)
        note = say.ADJUSTS_AGAIN(original=original, day=row.business_day, charged=charged, due=due, earlier=earlier)
    else:
        note = say.ADJUSTS(original=original, day=row.business_day, charged=charged, due=due)
    return Draft(
        Identity(row.sss, row.match_id, row.type, ADJUSTMENT, payer, payee, "", row.reference or ""),
        State(
            PenaltyStatus.ACTIVE,
            row.method,
            row.isin,
            currency,
            abs(difference.amount),
            row.days,
            PenaltyFlag.ADJUSTMENT,
            *own,
        ),
        "",
        note=phrases.joined([note, reason]),
    )

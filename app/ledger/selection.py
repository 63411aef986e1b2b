"""Which penalties a list or an export is about, as SQL that always carries the user's scope."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_, case, false, literal, or_, select

from app.errors import Refusal
from app.language import label
from app.ledger.clients import client_is, client_of
from app.ledger.closing import ADJUSTMENT
from app.ledger.filter_fields import DOMESTIC, FILTER_FIELDS, NONE
from app.ledger.own_filter import OwnFilter
from app.ledger.posting import OWN_REFERENCE
from app.ledger.tables import penalties
from app.rules.enums import DebitCredit, PenaltyFlag, PenaltyType
from app.rules.money import currencies_by_digits
from app.rules.month import Month
from app.rules.netting import BY_CCP, HELD, NETTED, NOT_COLLECTED, Apart
from app.storage.records import Columns, Expression, Query
from app.storage.scope import Scope

p = penalties.c
SIDES = {DebitCredit.DEBIT: label("Debit: you pay"), DebitCredit.CREDIT: label("Credit: you receive")}
TREATMENTS = {
    NETTED: label("In the nets"),
    HELD: label("Held apart for insolvency"),
    BY_CCP: label("Collected by a central counterparty"),
    NOT_COLLECTED: label("Not for collection"),
}


_COMMON = (
    "id", "reference", "business_day", "type", "status", "reason", "revision", "revision_id", "method",
    "payer", "payee", "match_id", "isin", "days", "currency", "amount", "flags", "link", "origin",
    "fail_reason", "payer_movement", "isd", "trade_date", "quantity", "cash_amount",
)  # fmt: skip
# What the filter `fail_reason` compares, and totals by reason group by.
WHY = case((p.type == PenaltyType.LMFP, p.type), else_=p.fail_reason)


class Treated(NamedTuple):
    """The penalties that are paid in one way, under the terms of their month."""

    treatment: str
    apart: Apart


@dataclass(frozen=True)
class Filter:
    first: date = date.min
    last: date = date.max
    participant: str | None = None
    side: str | None = None
    account: str | None = None
    currency: str | None = None
    type: str | None = None
    status: str | None = None
    link: str | None = None
    counterparty: str | None = None
    isin: str | None = None
    flag: str | None = None
    q: str | None = None
    fail_reason: str | None = None
    instruction: str | None = None
    client: str | None = None
    min_amount: str | None = None
    max_amount: str | None = None
    treated: Treated | None = None
    own: tuple[OwnFilter, ...] | None = None

    def uses_only(self, *names: str) -> bool:
        return all(getattr(self, each.name) is None for each in fields(self)[2:] if each.name not in names)

    @property
    def month(self) -> Month | None:
        month = Month.of(self.first)
        return month if self.first != date.min and (month.first, month.last) == (self.first, self.last) else None


def filter_of(
    scope: Scope, own_bic: str, period: tuple[date, date], participant: str | None, given: Mapping[str, str | None]
) -> Filter:
    """`given` has what `FILTER_FIELDS` parsed. `own_bic` is the CSD's."""
    values = {name: value for name, value in given.items() if value}
    scope.seen_as(participant).require_one_side(*(name for name in values if FILTER_FIELDS[name].one_sided))
    if values.get("link") == own_bic:
        values["link"] = DOMESTIC
    since, until = (
        date.fromisoformat(values.pop(name, str(end))) for name, end in (("from", date.min), ("to", date.max))
    )
    if since > until:
        raise Refusal(
            label("The range ends on {last}, before it starts on {first}.", last=str(until), first=str(since))
        )
    return Filter(max(period[0], since), min(period[1], until), participant, treated=None, own=None, **values)


class Arm(NamedTuple):
    """One participant's debits or credits; or, for the CSD's own view, every penalty once."""

    side: str
    query: Query


def viewpoint(scope: Scope, wanted: Filter) -> Scope:
    """The CSD's users can look from one participant's side."""
    return scope.seen_as(wanted.participant)


def visible_to(scope: Scope) -> ColumnElement[bool]:
    return scope.sees((p.payer, p.payer_account), (p.payee, p.payee_account))


def shared_conditions(columns: Columns, wanted: Filter) -> list[ColumnElement[bool]]:
    """On the columns that `penalties` and its roll-ups both have."""
    conditions = [columns[name] == value for name in ("currency", "type", "status") if (value := getattr(wanted, name))]
    if wanted.link:
        conditions.append(columns.link == ("" if wanted.link == DOMESTIC else wanted.link))
    return conditions


def account_is(column: Expression, wanted: Filter) -> list[ColumnElement[bool]]:
    return _equals(column, wanted.account)


def _equals(column: Expression, value: str | None) -> list[ColumnElement[bool]]:
    return [column == ("" if value == NONE else value)] if value else []


def _in_minor_units(amount: str, whole: Callable[[Fraction], int]) -> Expression:
    """The amount in the currency of each row."""
    units = {digits: literal(whole(Fraction(amount) * 10**digits), p.amount.type) for digits in currencies_by_digits()}
    unusual = (
        (p.currency.in_(codes), units[digits]) for digits, codes in currencies_by_digits().items() if digits != 2
    )
    return case(*unusual, else_=units[2])


def treatment_of(apart: Apart) -> Expression:
    """`Apart.treatment`, as SQL."""

    def unpaid(party: Expression, bic: str) -> ColumnElement[bool]:
        paid = [
            and_(p.link == each.link, p.currency == each.currency) for each in apart.paid if each.participant == bic
        ]
        return and_(party == bic, *(~each for each in paid))

    held = [
        or_(unpaid(p.payer, bic), and_(unpaid(p.payee, bic), or_(p.business_day < since, p.side == ADJUSTMENT)))
        for bic, since in apart.insolvent.items()
    ]
    ccps = sorted(apart.ccps)
    with_ccp = or_(p.payer.in_(ccps), p.payee.in_(ccps)) if ccps else false()
    return case(
        (p.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True), NOT_COLLECTED),
        (and_(with_ccp, p.business_day < apart.ccps_until), BY_CCP),
        (or_(false(), *held), HELD),
        else_=NETTED,
    )


def _search(text: str, *roles: str) -> ColumnElement[bool]:
    """Never in a counterparty's own references: a match would disclose them."""
    own = [p[f"{role}_{name}"] for role in roles for name in ("instruction", "ref")]
    if re.fullmatch("[FN][0-9]{15}", text.upper()):  # T2S's reference of one side of a penalty
        return or_(p.origin == text[1:], *(column == text for column in own))
    if OWN_REFERENCE.fullmatch(text.upper()):
        return or_(p.reference == text.upper(), p.origin == text.upper(), *(column == text for column in own))
    return or_(
        *(column.icontains(text, autoescape=True) for column in (p.reference, p.origin, p.isin, p.match_id, *own))
    )


def arms(scope: Scope, wanted: Filter, *, by_month: bool = False, ids: Collection[int] | None = None) -> list[Arm]:
    """Each arm can read one index in order. A firm's arms select no column of the other side's.

    `by_month` picks the indexes that order a month by amount. `ids` takes the place of the period.
    """
    reader, scope = scope, viewpoint(scope, wanted)
    month = wanted.month if by_month else None
    period = p.month == str(month) if month else p.business_day.between(wanted.first, wanted.last)
    conditions = [period if ids is None else p.id.in_(ids), *shared_conditions(p, wanted)]
    if wanted.isin:
        conditions.append(p.isin.is_(None) if wanted.isin == NONE else p.isin == wanted.isin)
    conditions += _equals(WHY, wanted.fail_reason)
    if wanted.min_amount:
        conditions.append(p.amount >= _in_minor_units(wanted.min_amount, math.ceil))
    if wanted.max_amount:
        conditions.append(p.amount <= _in_minor_units(wanted.max_amount, math.floor))
    if wanted.flag:
        conditions.append(p.flags.contains(wanted.flag, autoescape=True))
    if wanted.treated:
        conditions.append(treatment_of(wanted.treated.apart) == wanted.treated.treatment)

    if scope.bics is None:
        if wanted.counterparty:
            conditions.append(or_(p.payer == wanted.counterparty, p.payee == wanted.counterparty))
        if wanted.q:
            conditions.append(_search(wanted.q, "payer", "payee"))
        query = select(*p[_COMMON], literal("").label("side"), p.payer_instruction.label("instruction_id"))
        return [Arm("", query.where(visible_to(scope), *conditions))]

    found = []
    for bic in sorted(scope.bics):
        for side, own, other in ((DebitCredit.DEBIT, "payer", "payee"), (DebitCredit.CREDIT, "payee", "payer")):
            if wanted.side not in (None, side):
                continue
            client = client_of(reader, p[own], p[f"{own}_account"], p[f"{own}_ref"])
            owner = p[own] if ids is None else p[own] + ""  # or SQLite would walk the index of all the firm's penalties
            query = select(
                *p[_COMMON],
                literal(str(side)).label("side"),
                p[f"{own}_instruction"].label("instruction_id"),
                p[own].label("participant"),
                p[other].label("counterparty"),
                p[f"{own}_account"].label("account"),
                p[f"{own}_ref"].label("participant_ref"),
                client.label("client"),
            ).where(
                scope.only(bic).sees((owner, p[f"{own}_account"])),
                *conditions,
                *account_is(p[f"{own}_account"], wanted),
                *_equals(p[f"{own}_instruction"], wanted.instruction),
                *(each.condition(bic, side, wanted.first, wanted.last) for each in wanted.own or ()),
            )
            if wanted.client:
                query = query.where(client_is(client, wanted.client))
            if wanted.counterparty:
                query = query.where(p[other] == wanted.counterparty)
            found.append(Arm(side, query.where(_search(wanted.q, own)) if wanted.q else query))
    return found

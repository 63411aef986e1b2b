"""A selection of penalties added up by instruction, reason, counterparty, instrument, account or client."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl
from sqlalchemy import BigInteger, Connection, Subquery, case, cast, func, literal, select, union_all

from app.features.penalties.kept import frame_of
from app.features.penalties.listing import by_id
from app.ledger.clients import NO_CLIENT
from app.ledger.filter_fields import NONE
from app.ledger.ranking import EuroValues
from app.ledger.records import FirmsPenalty
from app.ledger.reference.queries import participant_names
from app.ledger.selection import WHY, Arm, Filter, arms, p
from app.rules.enums import DebitCredit, PenaltyStatus, PenaltyType
from app.storage.records import Expression, Query
from app.storage.scope import Scope

c = pl.col
SORTS = ("name", "count", "debit", "credit", "net")
INSTRUCTION_SORTS = (*SORTS, "day", "days")


@dataclass(frozen=True)
class Grouping:
    column: str  # in downloads
    filter: str  # the one that opens a group's penalties
    none: str = NONE  # that filter's value for the penalties that have no key
    one_sided: bool = True  # the CSD's own view does not have it
    by_participant: bool = False  # two participants of one firm may use the same key for different things


GROUPINGS = {
    "instruction": Grouping("instruction_id", "instruction", by_participant=True),
    "reason": Grouping("fail_reason", "fail_reason", one_sided=False),
    "counterparty": Grouping("counterparty", "counterparty"),
    "instrument": Grouping("isin", "isin", one_sided=False),
    "account": Grouping("account", "account", by_participant=True),
    "client": Grouping("client", "client", NO_CLIENT),
}


class Group(NamedTuple):
    """In the CSD's own view, each penalty counts once, as a debit."""

    key: str
    participant: str  # empty unless the grouping is by participant
    currency: str
    penalties: int
    debit: int
    credit: int
    net: int
    # Only of an instruction:
    first_day: date | None = None
    last_day: date | None = None
    days: int = 0  # that are charged; one on which both sides pay counts once
    latest_id: int = 0


class Order(NamedTuple):
    sort: str = "name"
    descending: bool = False


def filters_of(name: str, group: Group) -> dict[str, str]:
    """What, added to the selection's filters, opens exactly this group's penalties."""
    grouping = GROUPINGS[name]
    owner = {"participant": group.participant} if grouping.by_participant else {}
    return owner | {grouping.filter: group.key or grouping.none, "currency": group.currency}


def _rows(name: str, arm: Arm) -> Query:
    """Only the columns that are added up: the database sorts every row."""
    grouping, own = GROUPINGS[name], arm.query.selected_columns
    key = {"reason": WHY, "instrument": func.coalesce(p.isin, "")}.get(name)
    is_credit = arm.side == DebitCredit.CREDIT
    columns: list[Expression] = [
        (own[grouping.column] if key is None else key).label("key"),
        p.currency,
        (literal(0) if is_credit else p.amount).label("debit"),
        (p.amount if is_credit else literal(0)).label("credit"),
    ]
    if grouping.by_participant:
        columns.append(own.participant)
    if name == "instruction":
        is_active = p.status == PenaltyStatus.ACTIVE
        failed_on = case((is_active & (p.type == PenaltyType.SEFP), p.business_day))
        days_late = case((is_active & (p.type == PenaltyType.LMFP), p.days), else_=0)
        columns += [p.id, p.business_day, failed_on.label("failed_on"), days_late.label("days_late")]
    return arm.query.with_only_columns(*columns)


def _added_up(name: str, rows: Subquery) -> Query:
    r = rows.c
    debit, credit = (cast(func.sum(each), BigInteger) for each in (r.debit, r.credit))
    owner = [r.participant] if GROUPINGS[name].by_participant else []
    query = select(
        r.key,
        *(owner or [literal("").label("participant")]),
        r.currency,
        func.count().label("penalties"),
        debit.label("debit"),
        credit.label("credit"),
        (credit - debit).label("net"),
    )
    if name == "instruction":
        query = query.add_columns(
            func.min(r.business_day).label("first_day"),
            func.max(r.business_day).label("last_day"),
            (func.count(r.failed_on.distinct()) + func.sum(r.days_late)).label("days"),
            func.max(r.id).label("latest_id"),
        )
    return query.group_by(r.key, *owner, r.currency)


def find(connection: Connection, scope: Scope, wanted: Filter, name: str, order: Order) -> pl.DataFrame:
    """With the columns of `Group`. Amounts are sorted by their value in one currency."""
    rows = union_all(*(_rows(name, arm) for arm in arms(scope, wanted))).subquery()
    groups = frame_of(connection, _added_up(name, rows))
    if order.sort in ("debit", "credit", "net"):
        factors = EuroValues(connection, wanted.last).factors(groups["currency"].unique().to_list())
        first = c(order.sort) * c("currency").replace_strict(factors, default=None, return_dtype=pl.Float64)
    elif order.sort == "name" and name == "counterparty":
        first = c("key").replace(participant_names(connection)).str.to_lowercase()
    elif order.sort == "name":
        first = c("participant" if name == "account" else "key")
    else:
        first = c({"count": "penalties", "day": "last_day"}.get(order.sort, order.sort))
    descending = [order.descending, order == ("name", True), False, False]
    return groups.sort(first, "key", "participant", "currency", descending=descending)


def listed(groups: pl.DataFrame) -> list[Group]:
    return [Group(*row) for row in groups.iter_rows()]


def latest_penalties(
    connection: Connection, scope: Scope, wanted: Filter, groups: Sequence[Group]
) -> Mapping[tuple[str, str, str], FirmsPenalty]:
    """Of these instructions, by participant, id and currency. It gives their instrument, counterparty and reason."""
    ids = {group.latest_id for group in groups if group.key}
    rows = sorted(by_id(connection, scope, wanted.participant, ids), key=lambda row: row.id)
    return {(row.participant, row.instruction_id, row.currency): row for row in rows if row.instruction_id}

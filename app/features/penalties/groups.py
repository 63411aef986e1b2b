"""A selection of penalties added up by instruction, reason, counterparty, instrument, account or client."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, case, func, literal

from app.features.penalties.listing import by_id
from app.ledger.clients import NO_CLIENT, with_clients
from app.ledger.filter_fields import NONE
from app.ledger.ranking import EuroValues
from app.ledger.records import FirmsPenalty
from app.ledger.reference.queries import participant_names
from app.ledger.selection import WHY, Arm, Filter, arms, p
from app.rules.enums import DebitCredit, PenaltyStatus, PenaltyType
from app.storage.frames import frames_of
from app.storage.records import Expression, Query
from app.storage.scope import Scope

c = pl.col
SORTS = ("name", "count", "debit", "credit", "net")
INSTRUCTION_SORTS = (*SORTS, "day", "days")
_KEY = ("key", "participant", "currency")
_FAILED = -1  # in place of a number of days: its own day, which another penalty of the instruction may have too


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
    """Only the columns that are added up."""
    own = arm.query.selected_columns
    columns: list[Expression] = [p.business_day, own.side, own.get("participant", literal("").label("participant"))]
    if name == "client":
        columns += [own.account, own.participant_ref]
    else:
        key = {"reason": WHY, "instrument": func.coalesce(p.isin, "")}.get(name)
        columns.append((own[GROUPINGS[name].column] if key is None else key).label("key"))
    if name == "instruction":
        days = case((p.status != PenaltyStatus.ACTIVE, 0), (p.type == PenaltyType.SEFP, _FAILED), else_=p.days)
        columns += [p.id, days.label("days")]
    return arm.query.with_only_columns(*columns, p.currency, p.amount)


def _each_alone(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Each penalty as a group of its own. The rows must be whole days."""
    is_credit = c("side") == DebitCredit.CREDIT.value
    columns = {
        "participant": c("participant") if GROUPINGS[name].by_participant else pl.lit(""),
        "currency": c("currency"),
        "penalties": pl.lit(1, pl.Int64),
        "debit": c("amount") * ~is_credit,
        "credit": c("amount") * is_credit,
    }
    if name == "instruction":
        is_first = pl.struct(*_KEY, "business_day", "days").is_first_distinct()
        days = pl.when(c("days") == _FAILED).then(is_first.cast(pl.Int64)).otherwise("days")
        columns |= {"first_day": c("business_day"), "last_day": c("business_day"), "days": days, "latest_id": c("id")}
    return rows.select(key=c("client" if name == "client" else "key"), **columns)


def _merged(groups: pl.DataFrame) -> pl.DataFrame:
    ways = {"first_day": pl.min, "last_day": pl.max, "latest_id": pl.max}
    return groups.group_by(_KEY).agg(ways.get(name, pl.sum)(name) for name in groups.columns if name not in _KEY)


def find(connection: Connection, scope: Scope, wanted: Filter, name: str) -> pl.DataFrame:
    """With the columns of `Group`."""
    frames = frames_of(connection, [_rows(name, arm) for arm in arms(scope, wanted)], ("participant", "side"))
    if name == "client":
        frames = (with_clients(connection, scope, rows) for rows in frames)
    parts = [_merged(_each_alone(name, rows)) for rows in frames]
    groups = _merged(pl.concat(parts)) if len(parts) > 1 else parts[0]
    return groups.insert_column(Group._fields.index("net"), (groups["credit"] - groups["debit"]).alias("net"))


def in_order(connection: Connection, groups: pl.DataFrame, wanted: Filter, name: str, order: Order) -> pl.LazyFrame:
    """Lazy, so that a page need not sort them all. Amounts are sorted by their value in one currency."""
    if order.sort in ("debit", "credit", "net"):
        factors = EuroValues(connection, wanted.last).factors(groups["currency"].unique().to_list())
        first = c(order.sort) * pl.coalesce(
            *(pl.when(c("currency") == code).then(x) for code, x in factors.items()), 1.0
        )
    elif order.sort == "name" and name == "counterparty":
        first = c("key").replace(participant_names(connection)).str.to_lowercase()
    elif order.sort == "name":
        first = c("participant" if name == "account" else "key")
    else:
        first = c({"count": "penalties", "day": "last_day"}.get(order.sort, order.sort))
    descending = [order.descending, order == ("name", True), False, False]
    return groups.lazy().sort(first, "key", "participant", "currency", descending=descending)


def listed(groups: pl.DataFrame) -> list[Group]:
    return [Group(*row) for row in groups.iter_rows()]


def latest_penalties(
    connection: Connection, scope: Scope, wanted: Filter, groups: Sequence[Group]
) -> Mapping[tuple[str, str, str], FirmsPenalty]:
    """Of these instructions, by participant, id and currency. It gives their instrument, counterparty and reason."""
    ids = {group.latest_id for group in groups if group.key}
    rows = sorted(by_id(connection, scope, wanted.participant, ids), key=lambda row: row.id)
    return {(row.participant, row.instruction_id, row.currency): row for row in rows if row.instruction_id}

"""A firm's failing deliveries, with its own receipts of the same instrument that failed on the same day.

The firm pays for the delivery, and is usually paid for the receipt that it waits for. What is left is its real cost.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

import polars as pl
from sqlalchemy import BigInteger, Connection, Text, case, cast, func, literal, select, union_all

from app.features.penalties.groups import Order
from app.features.penalties.kept import frame_of
from app.features.penalties.listing import by_id
from app.ledger.facts import DELIVERS, RECEIVES
from app.ledger.ranking import EuroValues
from app.ledger.records import FirmsPenalty
from app.ledger.selection import Arm, Filter, arms, p
from app.ledger.sums import currencies
from app.rules.enums import DebitCredit, PenaltyStatus, PenaltyType
from app.storage.records import Query
from app.storage.scope import Scope

SORTS = ("day", "name", "net")
_KEY = ("participant", "business_day", "isin")


class Chain(NamedTuple):
    participant: str
    business_day: date
    isin: str
    ids: str  # of its penalties, between spaces
    left: dict[str, int]  # credits less debits, by currency


@dataclass
class Legs:
    deliveries: list[FirmsPenalty] = field(default_factory=list)
    receipts: list[FirmsPenalty] = field(default_factory=list)


def _members(arm: Arm) -> Query:
    """The firm's deliveries for which it pays, and its receipts, whoever pays. A pair within the firm is neither."""
    is_debit = arm.side == DebitCredit.DEBIT
    query = arm.query.with_only_columns(
        arm.query.selected_columns.participant,
        p.business_day,
        p.isin,
        p.id,
        p.currency,
        (-p.amount if is_debit else p.amount).label("amount"),
        (p.payer_movement if is_debit else literal(RECEIVES)).label("movement"),
    )
    return query.where(
        p.type == PenaltyType.SEFP,
        p.status == PenaltyStatus.ACTIVE,
        p.isin.is_not(None),
        p.payer != p.payee,
        p.payer_movement.in_([DELIVERS, RECEIVES] if is_debit else [DELIVERS]),
    )


def find(connection: Connection, scope: Scope, wanted: Filter, order: Order) -> pl.DataFrame:
    """Each `Chain`, with a column for each currency. The filters find a chain by any of its penalties."""
    whole = Filter(wanted.first, wanted.last, wanted.participant, isin=wanted.isin)
    codes = currencies(connection, whole)
    m = union_all(*map(_members, arms(scope, whole))).subquery().c
    ids = cast(func.aggregate_strings(cast(m.id, Text), " "), Text).label("ids")
    sums = (cast(func.sum(case((m.currency == code, m.amount))), BigInteger).label(code) for code in codes)
    query = select(*m[_KEY], ids, *sums).group_by(m.isin, m.business_day, m.participant)
    found = frame_of(connection, query.having(func.min(m.movement) != func.max(m.movement)))
    if wanted != whole:
        matching = union_all(*map(_members, arms(scope, wanted))).subquery().c
        found = found.join(frame_of(connection, select(*matching[_KEY]).distinct()), _KEY, "semi")
    first = pl.col("isin" if order.sort == "name" else "business_day")
    if order.sort == "net" and codes:
        factors = EuroValues(connection, wanted.last).factors(codes)
        first = pl.sum_horizontal(pl.col(code) * factor for code, factor in factors.items())
    return found.sort(first, "isin", "business_day", "participant", descending=[order.descending, False, False, False])


def _left(sums: Mapping[str, int | None]) -> dict[str, int]:
    return {code: units for code, units in sums.items() if units is not None}


def left_after(chains: pl.DataFrame) -> dict[str, int]:
    return {each.name: int(each.sum()) for each in chains.drop(*_KEY, "ids") if each.count()}


def with_legs(connection: Connection, scope: Scope, wanted: Filter, found: pl.DataFrame) -> list[tuple[Chain, Legs]]:
    codes = found.drop(*_KEY, "ids").columns
    chains = [
        Chain(bic, day, isin, ids, _left(dict(zip(codes, sums, strict=True))))
        for bic, day, isin, ids, *sums in found.iter_rows()
    ]
    legs = {chain[:3]: Legs() for chain in chains}
    own = {(chain.participant, int(number)) for chain in chains for number in chain.ids.split()}
    for row in sorted(
        by_id(connection, scope, wanted.participant, {number for _, number in own}), key=attrgetter("id")
    ):
        if (row.participant, row.id) in own:
            of_chain = legs[row.participant, row.business_day, row.isin or ""]
            delivers = row.side == DebitCredit.DEBIT and row.payer_movement == DELIVERS
            (of_chain.deliveries if delivers else of_chain.receipts).append(row)
    return [(chain, legs[chain[:3]]) for chain in chains]

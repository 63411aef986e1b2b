"""A firm's failing deliveries, with its own receipts of the same instrument that failed on the same day.

The firm pays for the delivery, and is usually paid for the receipt that it waits for. What is left is its real cost.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection

from app.features.penalties.groups import Order
from app.features.penalties.listing import by_id
from app.ledger.facts import DELIVERS, RECEIVES
from app.ledger.ranking import EuroValues
from app.ledger.records import FirmsPenalty
from app.ledger.selection import Arm, Filter, arms, p
from app.ledger.sums import currencies
from app.rules.enums import DebitCredit, PenaltyStatus, PenaltyType
from app.storage.frames import frames_of
from app.storage.records import Query
from app.storage.scope import Scope

c = pl.col
SORTS = ("day", "name", "net")
_KEY = ("participant", "business_day", "isin")


class Chain(NamedTuple):
    participant: str
    business_day: date
    isin: str
    ids: list[int]  # of its penalties
    left: dict[str, int]  # credits less debits, by currency


@dataclass
class Legs:
    deliveries: list[FirmsPenalty] = field(default_factory=list)
    receipts: list[FirmsPenalty] = field(default_factory=list)


def _members(arm: Arm) -> Query:
    """The firm's deliveries for which it pays, and its receipts, whoever pays. A pair within the firm is neither."""
    is_debit = arm.side == DebitCredit.DEBIT
    own = arm.query.selected_columns
    query = arm.query.with_only_columns(
        own.participant, own.side, *p["business_day", "isin", "id", "currency", "amount", "payer_movement"]
    )
    return query.where(
        p.type == PenaltyType.SEFP,
        p.status == PenaltyStatus.ACTIVE,
        p.isin.is_not(None),
        p.payer != p.payee,
        p.payer_movement.in_([DELIVERS, RECEIVES] if is_debit else [DELIVERS]),
    )


def _days_of_members(connection: Connection, scope: Scope, wanted: Filter) -> Iterator[pl.DataFrame]:
    return frames_of(connection, [_members(arm) for arm in arms(scope, wanted)], ("participant", "side"))


def _chains_in(members: pl.DataFrame, codes: Sequence[str]) -> pl.DataFrame:
    is_debit = c("side") == DebitCredit.DEBIT.value
    delivers = is_debit & (c("payer_movement") == DELIVERS)
    signed = pl.when(is_debit).then(-c("amount")).otherwise("amount")
    deliveries, receipts = members.filter(delivers), members.filter(~delivers)
    chained = members.join(deliveries.select(_KEY).join(receipts.select(_KEY), _KEY, "semi"), _KEY, "semi")
    amounts = chained.with_columns(pl.when(c("currency") == code).then(signed).alias(code) for code in codes)
    sums = (pl.when(c(code).count() > 0).then(c(code).sum()).alias(code) for code in codes)
    return amounts.group_by(_KEY).agg(c("id").alias("ids"), *sums)


def find(connection: Connection, scope: Scope, wanted: Filter, order: Order) -> pl.DataFrame:
    """Each `Chain`, with a column for each currency. The filters find a chain by any of its penalties."""
    whole = Filter(wanted.first, wanted.last, wanted.participant, isin=wanted.isin)
    codes = currencies(connection, whole)
    found = pl.concat(_chains_in(members, codes) for members in _days_of_members(connection, scope, whole))
    if wanted != whole:
        found = pl.concat(found.join(members, _KEY, "semi") for members in _days_of_members(connection, scope, wanted))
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
    own = {(chain.participant, number) for chain in chains for number in chain.ids}
    for row in sorted(
        by_id(connection, scope, wanted.participant, {number for _, number in own}), key=attrgetter("id")
    ):
        if (row.participant, row.id) in own:
            of_chain = legs[row.participant, row.business_day, row.isin or ""]
            delivers = row.side == DebitCredit.DEBIT and row.payer_movement == DELIVERS
            (of_chain.deliveries if delivers else of_chain.receipts).append(row)
    return [(chain, legs[chain[:3]]) for chain in chains]

"""A firm's failing deliveries, with its own receipts of the same instrument that failed on the same day.

The firm pays for the delivery, and is usually paid for the receipt that it waits for. What is left is its real cost.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from sqlalchemy import BigInteger, Connection, Text, case, cast, func, literal, select, union, union_all

from app.features.penalties.groups import Order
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


def find(connection: Connection, scope: Scope, wanted: Filter, order: Order) -> list[Chain]:
    """A chain is found whole if the filters find any of its penalties."""
    whole = Filter(wanted.first, wanted.last, wanted.participant, isin=wanted.isin)
    codes = currencies(connection, scope, whole)
    m = union_all(*map(_members, arms(scope, whole))).subquery().c
    keys = (m.participant, m.business_day, m.isin)
    sums = (cast(func.sum(case((m.currency == code, m.amount))), BigInteger) for code in codes)
    query = select(*keys, func.aggregate_strings(cast(m.id, Text), " "), *sums).group_by(
        m.isin, m.business_day, m.participant
    )
    found = [
        Chain(bic, day, isin, ids, {code: units for code, units in zip(codes, left, strict=True) if units is not None})
        for bic, day, isin, ids, *left in connection.execute(query.having(func.min(m.movement) != func.max(m.movement)))
    ]
    if wanted != whole:
        matching = union(*map(_members, arms(scope, wanted))).subquery().c
        chosen = set(
            map(tuple, connection.execute(select(*matching["participant", "business_day", "isin"]).distinct()))
        )
        found = [chain for chain in found if chain[:3] in chosen]
    found.sort(key=lambda chain: (chain.isin, chain.business_day, chain.participant), reverse=order == ("name", True))
    if order.sort == "day":
        found.sort(key=lambda chain: chain.business_day, reverse=order.descending)
    elif order.sort == "net":
        units = EuroValues(connection, wanted.last).factors(codes)
        found.sort(
            key=lambda chain: sum(units[code] * left for code, left in chain.left.items()), reverse=order.descending
        )
    return found


def left_after(chains: Sequence[Chain]) -> dict[str, int]:
    total = Counter[str]()
    for chain in chains:
        total.update(chain.left)
    return dict(total)


def with_legs(
    connection: Connection, scope: Scope, wanted: Filter, chains: Sequence[Chain]
) -> Iterator[tuple[Chain, Legs]]:
    legs = {chain[:3]: Legs() for chain in chains}
    ids = {int(number) for chain in chains for number in chain.ids.split()}
    own = {(chain.participant, int(number)) for chain in chains for number in chain.ids.split()}
    for row in sorted(by_id(connection, scope, wanted.participant, ids), key=lambda row: row.id):
        if (row.participant, row.id) in own:
            found = legs[row.participant, row.business_day, row.isin or ""]
            delivers = row.side == DebitCredit.DEBIT and row.payer_movement == DELIVERS
            (found.deliveries if delivers else found.receipts).append(row)
    return ((chain, legs[chain[:3]]) for chain in chains)

"""Checks the bilateral nets that T2S's lists state: against their own penalties, and against the ledger."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.ledger.entries import BY_T2S
from app.ledger.reference.queries import participant_names
from app.ledger.t2s_tables import t2s_nets
from app.ledger.tables import penalties
from app.rules.month import Month
from app.rules.netting import OUTSIDE
from app.rules.t2s import PenaltyList
from app.storage.scope import EVERYONE
from app.wording import money

n, p = t2s_nets.c, penalties.c


class Key(NamedTuple):
    party: str
    counterparty: str
    link: str
    currency: str


class Mismatch(NamedTuple):
    key: Key
    day: date | None  # none for a month
    stated: int
    found: int

    def in_words(self, source: str) -> str:
        """`source` is where the other figure comes from, with its verb."""
        party, counterparty, link, currency = self.key
        stated, found = (money(units, currency, signed=True) for units in (self.stated, self.found))
        whose = f"{party} with {counterparty}" + f" at {link}" * bool(link) + f" on {self.day}" * bool(self.day)
        return f"T2S states {stated} for {whose}, and {source} {found}"


def _stated(connection: Connection, of: PenaltyList) -> Iterator[tuple[Key, date | None, list[int], int, int]]:
    """A block that runs over several pages states its net on each."""
    keys = (*n[Key._fields], n.business_day)
    query = select(*keys, n.stated, n.listed, n.insolvent).where(EVERYONE.sees(), n.page_id.in_(of.page_ids))
    rows = connection.execute(query.order_by(*keys, n.position).execution_options(yield_per=5000))
    for (*key, day), group in groupby(rows, lambda row: row[:5]):
        parts = list(group)
        sums = sum(row.listed for row in parts), sum(row.insolvent for row in parts)
        yield Key._make(key), day, [row.stated for row in parts], *sums


def unlike_its_penalties(connection: Connection, of: PenaltyList) -> Iterator[Mismatch]:
    """A net may be stated whole on each page or page by page, and with or without an insolvent's penalties."""
    for key, day, stated, listed, insolvent in _stated(connection, of):
        readings = {sum(stated), *(stated if len(set(stated)) == 1 else ())}
        if not readings & {listed, listed - insolvent}:
            yield Mismatch(key, day, stated[0], listed)


class _Ledger:
    """T2S's penalties as bilateral nets. Whether the CSD collects them makes no difference to T2S."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._participants = connection, set(participant_names(connection))

    def key(self, key: Key) -> Key:
        """The ledger knows a BIC that is also a participant here by its other CSD."""
        return key._replace(counterparty=key.link) if key.link and key.counterparty in self._participants else key

    def nets(self, first: date, last: date) -> Counter[Key]:
        found: Counter[Key] = Counter()
        for own, other, sign in (("payer", "payee", -1), ("payee", "payer", 1)):
            keys = (p[own], p[other], p.link, p.currency)
            query = select(*keys, func.sum(p.amount)).where(
                EVERYONE.sees(), p.business_day.between(first, last), p.side == BY_T2S, p[f"{own}_account"] != OUTSIDE
            )
            for *key, amount in map(tuple, self._connection.execute(query.group_by(*keys))):
                found[self.key(Key._make(key))] += sign * int(amount)
        return found


def unlike_their_days(connection: Connection, modified: PenaltyList) -> list[Mismatch]:
    """A modified list states each day's whole net anew. One that states only the net of its own penalties passes."""
    ledger, days = _Ledger(connection), dict[date, Counter[Key]]()
    found = []
    for key, day, stated, _ in list(unlike_its_penalties(connection, modified)):
        if day and ledger.key(key) == key:
            if day not in days:
                days[day] = ledger.nets(day, day)
            if days[day][key] != stated:
                found.append(Mismatch(key, day, stated, days[day][key]))
    return found


def unlike_the_month(connection: Connection, monthly: PenaltyList) -> list[Mismatch]:
    ledger, month, stated = _Ledger(connection), Month.of(monthly.day), Counter[Key]()
    for key, _, amounts, *_ in _stated(connection, monthly):
        stated[ledger.key(key)] += amounts[0]
    ours = ledger.nets(month.first, month.last)
    return [Mismatch(key, None, stated[key], ours[key]) for key in sorted({*stated, *ours}) if stated[key] != ours[key]]

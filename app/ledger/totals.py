"""Keeps the roll-ups of penalties by day and by account."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, Table, select

from app.ledger.entries import Draft, Entry
from app.ledger.tables import account_totals, day_totals
from app.rules.enums import DebitCredit
from app.storage.bulk import insert_rows


class DayKey(NamedTuple):
    """The key of `day_totals`, without the day."""

    currency: str
    type: str
    status: str
    link: str


class AccountKey(NamedTuple):
    """The key of `account_totals`, without the day."""

    participant: str
    account: str
    side: str
    currency: str
    type: str
    status: str
    link: str


@dataclass(slots=True)
class Sum:
    count: int = 0
    amount: int = 0

    def add(self, count: int, amount: int) -> None:
        self.count += count
        self.amount += amount


Key = DayKey | AccountKey
Sums = dict[Key, Sum]
_KEYS: dict[Table, type[Key]] = {account_totals: AccountKey, day_totals: DayKey}


def tally(added: Iterable[Draft | Entry], taken: Iterable[Entry] = ()) -> dict[Table, Sums]:
    by_account: Sums = defaultdict(Sum)
    by_day: Sums = defaultdict(Sum)
    # Under plain tuples first: making three named keys for each penalty takes longer than adding it up.
    paid, received = (defaultdict[tuple[str, str, tuple[str, str, str, str]], Sum](Sum) for _ in range(2))
    for sign, items in ((1, added), (-1, taken)):
        for item in items:
            who, state = item.identity, item.state
            kind, amount = (state.currency, who.type, state.status, who.link), sign * state.amount
            paid[who.payer, state.payer_account, kind].add(sign, amount)
            received[who.payee, state.payee_account, kind].add(sign, amount)
    for side, sums in ((DebitCredit.DEBIT, paid), (DebitCredit.CREDIT, received)):
        for (participant, account, kind), total in sums.items():
            by_account[AccountKey(participant, account, side, *kind)] = total
    for (_, _, kind), total in paid.items():
        by_day[DayKey(*kind)].add(total.count, total.amount)
    return {account_totals: by_account, day_totals: by_day}


def stored(connection: Connection, table: Table, day: date) -> Sums:
    query = select(*table.c[("count", "amount", *_KEYS[table]._fields)]).where(table.c.business_day == day)
    return {_KEYS[table](*key): Sum(count, amount) for count, amount, *key in connection.execute(query)}


def move(connection: Connection, day: date, before: Iterable[Entry], after: Iterable[Draft]) -> None:
    for table, sums in tally(after, before).items():
        for key, old in stored(connection, table, day).items():
            sums[key].add(old.count, old.amount)
        connection.execute(table.delete().where(table.c.business_day == day))
        rows = [(day, sums[key].count, sums[key].amount, *key) for key in sorted(sums) if sums[key].count]
        insert_rows(connection, table, ("business_day", "count", "amount", *_KEYS[table]._fields), rows)

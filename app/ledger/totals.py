"""Keeps the roll-ups of penalties by day and by account."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection, Table

from app.ledger.entries import Draft, Entry
from app.ledger.tables import account_totals, day_totals
from app.rules.enums import DebitCredit
from app.storage.bulk import insert_rows

Sums = dict[tuple[str, ...], list[int]]  # count and amount, by the key of a roll-up without its day


def tally(added: Iterable[Draft | Entry], taken: Iterable[Entry] = ()) -> dict[Table, Sums]:
    by_account: Sums = defaultdict(lambda: [0, 0])
    for sign, items in ((1, added), (-1, taken)):
        for item in items:
            who, state = item.identity, item.state
            for key in (
                (who.payer, state.payer_account, DebitCredit.DEBIT, state.currency, who.type, state.status, who.link),
                (who.payee, state.payee_account, DebitCredit.CREDIT, state.currency, who.type, state.status, who.link),
            ):
                sums = by_account[key]
                sums[0] += sign
                sums[1] += sign * state.amount
    by_day: Sums = defaultdict(lambda: [0, 0])
    for account_key, sums in by_account.items():
        if account_key[2] == DebitCredit.DEBIT:
            _add(by_day, account_key[3:], *sums)
    return {account_totals: by_account, day_totals: by_day}


def _add(sums: Sums, key: tuple[str, ...], count: int, amount: int) -> None:
    sums[key][0] += count
    sums[key][1] += amount


def _key_columns(table: Table) -> list[str]:
    return [column.name for column in table.primary_key if column.name != "business_day"]


def stored(connection: Connection, table: Table, day: date) -> Sums:
    query = table.select().with_only_columns(*table.c[(*_key_columns(table), "count", "amount")])
    return {tuple(row[:-2]): list(row[-2:]) for row in connection.execute(query.where(table.c.business_day == day))}


def move(connection: Connection, day: date, before: Iterable[Entry], after: Iterable[Draft]) -> None:
    for table, sums in tally(after, before).items():
        for key, (count, amount) in stored(connection, table, day).items():
            _add(sums, key, count, amount)
        connection.execute(table.delete().where(table.c.business_day == day))
        rows = [(day, *key, count, amount) for key, (count, amount) in sorted(sums.items()) if count]
        insert_rows(connection, table, ["business_day", *_key_columns(table), "count", "amount"], rows)

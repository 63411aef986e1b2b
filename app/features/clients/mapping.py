"""The versions of a firm's mapping to its clients. A change adds a version, so every change can be undone."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.features.clients.rules_file import MOST_RULES
from app.home import Act
from app.language import tr
from app.ledger import clients
from app.ledger.clients import client_mappings
from app.ledger.tables import account_totals
from app.rules.clients import ClientRule
from app.site.accounts import audit
from app.storage.records import Record
from app.storage.scope import EVERYONE, Scope

m = client_mappings.c
_decode = msgspec.json.Decoder(list[ClientRule]).decode


class Version(Record):
    number: int
    stored_at: datetime
    stored_by: str
    file_name: str
    restores: int | None
    rule_count: int
    client_count: int


class Change(NamedTuple):
    number: int  # of the version in force after it; 0 if there has never been one
    rules: list[ClientRule]  # all of them
    added: list[ClientRule]
    changed: list[tuple[ClientRule, ClientRule]]  # as it was, and as it is
    removed: list[ClientRule]

    @property
    def is_empty(self) -> bool:
        return not (self.added or self.changed or self.removed)


def versions(connection: Connection, bic: str, most: int | None = None) -> list[Version]:
    """The one in force comes first. They are of the whole firm, so the caller checks who may see them."""
    query = select(*(column for column in m if column is not m.rules)).where(Scope.of(bic).sees((m.participant, None)))
    return Version.fetch_all(connection, query.order_by(m.number.desc()).limit(most))


def number_in_force(connection: Connection, bic: str) -> int:
    return next((each.number for each in versions(connection, bic, 1)), 0)


def rules_of(connection: Connection, bic: str, number: int) -> list[ClientRule] | None:
    """Before the first version there is number 0, with no rules."""
    query = select(m.rules).where(Scope.of(bic).sees((m.participant, None)), m.number == number)
    stored = connection.scalar(query) if number else "[]"
    return None if stored is None else _decode(stored)


def visible_rules(connection: Connection, scope: Scope, bic: str) -> list[ClientRule]:
    rules = rules_of(connection, bic, number_in_force(connection, bic)) or []
    return [rule for rule in rules if scope.includes(bic, rule.account)]


def _key(rule: ClientRule) -> tuple[str, str, str]:
    return rule.account, rule.reference, rule.match


def store(
    connection: Connection,
    act: Act,
    bic: str,
    rules: Sequence[ClientRule],
    *,
    add: bool = False,
    file_name: str = "",
    restores: int | None = None,
) -> Change:
    """These rules replace the whole mapping, or with `add` only the rules for the same penalties."""
    number = number_in_force(connection, bic)
    before = {_key(rule): rule for rule in rules_of(connection, bic, number) or ()}
    given = [*(before.values() if add else ()), *rules]
    names = {rule.client: rule.name for rule in given if rule.name}
    after = {_key(rule): msgspec.structs.replace(rule, name=names.get(rule.client, "")) for rule in given}
    if len(after) > MOST_RULES:
        raise Refusal(
            tr("The mapping would have {count:,} rules, and the limit is {most:,}.", count=len(after), most=MOST_RULES)
        )
    ordered = [after[key] for key in sorted(after)]
    change = Change(
        number,
        ordered,
        [rule for rule in ordered if _key(rule) not in before],
        [(old, rule) for rule in ordered if (old := before.get(_key(rule), rule)) != rule],
        [rule for key, rule in before.items() if key not in after],
    )
    if change.is_empty:
        return change
    connection.execute(
        client_mappings.insert().values(
            participant=bic,
            number=number + 1,
            stored_at=act.at,
            stored_by=act.by,
            file_name=file_name,
            restores=restores,
            rule_count=len(ordered),
            client_count=len({rule.client for rule in ordered}),
            rules=msgspec.json.encode(ordered).decode(),
        )
    )
    clients.put_in_force(connection, bic, ordered)
    audit.record(connection, act, "clients.map", bic)  # the CSD reads this log, so it says nothing of the clients
    return change._replace(number=number + 1)


def restore(connection: Connection, act: Act, bic: str, number: int) -> Change:
    """Version 0 removes the mapping."""
    if (rules := rules_of(connection, bic, number)) is None:
        raise Refusal(tr("The mapping has no version {number}.", number=number))
    return store(connection, act, bic, rules, restores=number)


def require_in_force(connection: Connection, bic: str, number: int) -> None:
    if number_in_force(connection, bic) != number:
        raise Refusal(tr("A colleague has changed the mapping meanwhile, so nothing was stored. Check it again."))


def accounts_without_penalties(connection: Connection, bic: str, rules: Sequence[ClientRule]) -> list[str]:
    """They may be mistyped."""
    t = account_totals.c
    known = connection.scalars(select(t.account).where(Scope.of(bic).sees((t.participant, t.account))).distinct())
    return sorted({rule.account for rule in rules}.difference(known))


def check(connection: Connection, _progress: Callable[[str], None]) -> Iterator[str]:
    """For `verify`."""
    for bic in connection.scalars(select(m.participant).distinct().order_by(m.participant)).all():
        if not clients.is_in_force(connection, bic, visible_rules(connection, EVERYONE, bic)):
            yield f"Clients of {bic}: the tables that find a penalty's client differ from the latest mapping."

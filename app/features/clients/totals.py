"""A month's nets of one participant, split by client or by account.

They are made of the same penalties as its own nets, on the same terms, so they add up to them.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from hashlib import sha256
from typing import Literal, NamedTuple, get_args

import msgspec
import polars as pl
from sqlalchemy import Connection, func, literal, or_, select

from app.features.billing import nets
from app.features.clients import mapping
from app.formats.writers.table import Cell, Export
from app.ledger.clients import NO_CLIENT, client_names, client_of, with_clients
from app.ledger.filter_fields import NO_ACCOUNT
from app.ledger.selection import treatment_of
from app.ledger.tables import penalties, revisions
from app.rules.enums import PenaltyStatus
from app.rules.money import major
from app.rules.month import Month
from app.rules.netting import NETTED, OUTSIDE, Apart, Total
from app.storage.frames import frames_of
from app.storage.records import Expression, Query
from app.storage.scope import EVERYONE, Scope

By = Literal["client", "account"]
GROUPINGS: tuple[By, ...] = get_args(By)
# What an address or a file calls the penalties that have no client, or no account.
NOBODY: dict[By, str] = {"client": NO_CLIENT, "account": NO_ACCOUNT}
p = penalties.c


class Split(NamedTuple):
    """Whose month, and how it is split. With `accounts`, only those of a user who is limited to them."""

    participant: str
    accounts: frozenset[str] | None
    month: Month
    by: By

    @property
    def scope(self) -> Scope:
        return Scope(frozenset({self.participant}), self.accounts)

    def holder(self, role: str) -> Expression:
        """The client or the account on the payer's or the payee's side."""
        account = p[f"{role}_account"]
        return account if self.by == "account" else client_of(self.scope, p[role], account, p[f"{role}_ref"])


class Book(NamedTuple):
    """What may be added up. Nothing is netted across links or currencies."""

    treatment: str
    link: str
    currency: str


class Share(NamedTuple):
    holder: str  # a client's code or an account; empty for the penalties that have none
    book: Book
    total: Total
    last_revision: int


@dataclass(frozen=True)
class Sheet:
    split: Split
    standing: nets.Standing
    mapping_number: int
    names: dict[str, str]  # of clients, also of those with no penalty
    shares: list[Share]  # by holder, with the penalties that have none last

    @cached_property
    def by_holder(self) -> dict[str, list[Share]]:
        found = defaultdict(list)
        for share in self.shares:
            found[share.holder].append(share)
        return dict(found)

    def status(self, shares: Iterable[Share]) -> str:
        links = {"", *(share.book.link for share in shares)}
        return "FINAL" if all(self.standing.status(link) == "FINAL" for link in links) else "PROVISIONAL"

    @property
    def stamp(self) -> str:
        """Differs once the statements would."""
        run = self.standing.run
        facts = (self.shares, self.mapping_number, run and run.id, self.standing.moved_links)
        return sha256(msgspec.json.encode(facts, order="sorted")).hexdigest()


def added_up(shares: Iterable[Share]) -> dict[Book, Total]:
    """What the CSD nets comes first."""
    found: dict[Book, Total] = defaultdict(Total)
    for _, book, total, _ in shares:
        found[book].add(total.penalties, total.credit, total.debit)
    return {book: found[book] for book in sorted(found, key=_order)}


def _order(book: Book) -> tuple[bool, Book]:
    return book.treatment != NETTED, book


@lru_cache(maxsize=32)
def kept(_key: bytes) -> list[Share]:
    """No roll-up has clients, since a new mapping moves every month's penalties between them.

    So a process keeps the shares that it last added up, until a penalty is revised or the mapping changes.
    """
    return []


def sheet(connection: Connection, split: Split, now: datetime) -> Sheet:
    standing, by_client = nets.standing(connection, split.month, now), split.by == "client"
    number = mapping.number_in_force(connection, split.participant) if by_client else 0
    last_revision = connection.scalar(select(func.max(revisions.c.id)).where(EVERYONE.sees()))
    facts = (str(connection.engine.url), split, number, last_revision, standing.terms.apart)
    if not (found := kept(msgspec.json.encode(facts, order="sorted"))):
        found[:] = shares_of(connection, split, standing.terms.apart)
    return Sheet(split, standing, number, client_names(connection, split.scope) if by_client else {}, found)


def _sides(split: Split, apart: Apart, role: str) -> Query:
    account = p[f"{role}_account"]
    return select(
        literal(split.participant).label("participant"),
        literal(role).label("role"),
        account.label("account"),
        p[f"{role}_ref"].label("participant_ref"),
        treatment_of(apart).label("treatment"),
        *p["business_day", "link", "currency", "amount", "revision_id"],
    ).where(
        split.scope.sees((p[role], account)),
        p.business_day.between(split.month.first, split.month.last),
        p.status == PenaltyStatus.ACTIVE,
        or_(account != OUTSIDE, p.link == ""),
    )


def shares_of(connection: Connection, split: Split, apart: Apart) -> list[Share]:
    totals: dict[tuple[str, Book], Total] = defaultdict(Total)
    latest: dict[tuple[str, Book], int] = defaultdict(int)
    queries = [_sides(split, apart, role) for role in ("payer", "payee")]
    for sides in frames_of(connection, queries, ("participant", "role")):
        held = with_clients(connection, split.scope, sides) if split.by == "client" else sides
        groups = held.group_by(split.by, "role", *Book._fields)
        sums = groups.agg(pl.len(), pl.sum("amount"), pl.max("revision_id"))
        for holder, role, treatment, link, currency, count, amount, revision in sums.iter_rows():
            key, credit = (holder, Book(treatment, link, currency)), amount * (role == "payee")
            totals[key].add(count, credit, amount - credit)
            latest[key] = max(latest[key], revision)
    ordered = sorted(totals, key=lambda key: (not key[0], key[0], _order(key[1])))
    return [Share(*key, totals[key], latest[key]) for key in ordered]


def export(found: Sheet) -> Export:
    """The penalties that have no client, or no account, have an empty cell there."""
    bic, _, month, by = found.split
    rows: Iterable[list[Cell]] = (
        [
            *(str(month), bic, holder, *([found.names.get(holder, "")] if by == "client" else [])),
            *(book.currency, book.link, book.treatment, total.penalties),
            *(major(units, book.currency) for units in (total.credit, total.debit, total.net)),
            found.standing.status(book.link),
        ]
        for holder, book, total, _ in found.shares
    )
    holder_columns = ("client", "client_name") if by == "client" else ("account",)
    figures = ("currency", "link", "collected_by", "penalties", "credit", "debit", "net", "status")
    return Export(f"{by}s", ("month", "participant", *holder_columns, *figures), rows)

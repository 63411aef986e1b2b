"""A firm's own mapping of its accounts and references to its clients, and the client of a penalty as SQL.

The mapping is the firm's alone. Every reader here takes the user's own scope, not the side that staff look from,
and finds nothing for the CSD's.
"""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl
from sqlalchemy import Column, ColumnElement, Connection, Index, Integer, Table, Text, func, literal, select

from app.rules.clients import UNMAPPED, ClientRule, ranges
from app.storage.bulk import insert_rows
from app.storage.records import Expression
from app.storage.schema import APPEND_ONLY, PRIVATE, Code, Id, Moment, id_column, metadata
from app.storage.scope import Scope

# In a filter, the penalties that no rule gives to a client. No client may have this code.
NO_CLIENT = "-"

# Every version of a firm's mapping. The latest is in force, for all months.
client_mappings = Table(
    "client_mappings",
    metadata,
    id_column(),
    Column("participant", Code, nullable=False),
    Column("number", Integer, nullable=False),  # counted within the firm
    Column("stored_at", Moment, nullable=False),
    Column("stored_by", Text, nullable=False),
    Column("file_name", Text, nullable=False),
    Column("restores", Id),  # the number of the version that it brings back
    Column("rule_count", Integer, nullable=False),
    Column("client_count", Integer, nullable=False),
    Column("rules", Text, nullable=False),  # JSON of a list of `rules.clients.ClientRule`
    Index(None, "participant", "number", unique=True),
    info=APPEND_ONLY | PRIVATE,
)

# The version in force, as `rules.clients.ranges` gives it.
client_ranges = Table(
    "client_ranges",
    metadata,
    Column("participant", Code, primary_key=True),
    Column("account", Code, primary_key=True),
    Column("first_reference", Code, primary_key=True),
    Column("client", Code, nullable=False),
    info=PRIVATE,
)

# Its clients, once for each of their accounts, so that a user who is limited to accounts sees only theirs.
client_accounts = Table(
    "client_accounts",
    metadata,
    Column("participant", Code, primary_key=True),
    Column("client", Code, primary_key=True),
    Column("account", Code, primary_key=True),
    Column("name", Text, nullable=False),
    info=PRIVATE,
)


def client_of(scope: Scope, participant: Expression, account: Expression, reference: Expression) -> ColumnElement[str]:
    """The code of the client on one side of a penalty, or "" if it has none. It costs one step in an index."""
    if not scope.is_firm:
        return literal(UNMAPPED)
    r = client_ranges.c
    nearest = (
        select(r.client)
        .where(scope.sees((r.participant, r.account)))
        .where(r.participant == participant, r.account == account, r.first_reference <= reference)
        .order_by(r.first_reference.desc())
        .limit(1)
        .correlate_except(client_ranges)
    )
    return func.coalesce(nearest.scalar_subquery(), UNMAPPED)


def with_clients(connection: Connection, scope: Scope, sides: pl.DataFrame) -> pl.DataFrame:
    """`client_of` for many at once: adds `client` to rows that have `participant`, `account` and `participant_ref`."""
    r = client_ranges.c
    query = select(client_ranges).where(scope.sees((r.participant, r.account)))
    steps = [tuple(row) for row in connection.execute(query)] if scope.is_firm else []
    # A text sorts before all that continue it, so each account's ranges lie together, closed by one with no client.
    starts = {"": UNMAPPED} | {f"{bic}\x00{account}\x01": UNMAPPED for bic, account, _, _ in steps}
    starts |= {f"{bic}\x00{account}\x00{first}": client for bic, account, first, client in steps}
    ordered = pl.DataFrame({"start": list(starts), "client": list(starts.values())}).sort("start")
    places = sides.select(pl.concat_str("participant", "account", "participant_ref", separator="\x00")).to_series()
    return sides.with_columns(ordered["client"].gather(ordered["start"].search_sorted(places, "right") - 1))


def client_is(client: ColumnElement[str], wanted: str) -> ColumnElement[bool]:
    """`client` comes from `client_of`, and `wanted` is a code or `NO_CLIENT`."""
    return client == (UNMAPPED if wanted == NO_CLIENT else wanted)


def client_names(connection: Connection, scope: Scope) -> dict[str, str]:
    """The name of each client that the user may see, by its code and in order. A name may be empty."""
    if not scope.is_firm:
        return {}
    c = client_accounts.c
    query = select(c.client, c.name).where(scope.sees((c.participant, c.account))).order_by(c.client)
    return {client: name for client, name in connection.execute(query)}  # noqa: C416


def has_clients(connection: Connection, scope: Scope) -> bool:
    c = client_accounts.c
    query = select(c.client).where(scope.sees((c.participant, c.account))).limit(1)
    return scope.is_firm and connection.scalar(query) is not None


def _rows(participant: str, rules: Sequence[ClientRule]) -> dict[Table, list[tuple[str, ...]]]:
    by_account: dict[str, list[ClientRule]] = defaultdict(list)
    for rule in rules:
        by_account[rule.account].append(rule)
    names = {(participant, rule.client, rule.account): rule.name for rule in rules}
    return {
        client_ranges: [(participant, account, *step) for account, own in by_account.items() for step in ranges(own)],
        client_accounts: [(*key, name) for key, name in names.items()],
    }


def _of(participant: str, table: Table) -> ColumnElement[bool]:
    return Scope.of(participant).sees((table.c.participant, table.c.account))


def put_in_force(connection: Connection, participant: str, rules: Sequence[ClientRule]) -> None:
    for table, rows in _rows(participant, rules).items():
        connection.execute(table.delete().where(_of(participant, table)))
        insert_rows(connection, table, table.c.keys(), sorted(rows))


def is_in_force(connection: Connection, participant: str, rules: Sequence[ClientRule]) -> bool:
    return all(
        set(rows) == set(map(tuple, connection.execute(select(table).where(_of(participant, table)))))
        for table, rows in _rows(participant, rules).items()
    )

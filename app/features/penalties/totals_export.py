"""The downloads of the list's other views: totals, and failing deliveries with their receipts."""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import Connection

from app.features.penalties import chains, groups
from app.features.penalties.explain import why_in_words
from app.features.penalties.export import signed_amount
from app.features.penalties.groups import GROUPINGS, Group, Order
from app.formats.writers.table import Cell, Export
from app.ledger.clients import client_names
from app.ledger.reference.queries import instrument_names, participant_names
from app.ledger.selection import Filter
from app.rules.money import major
from app.storage.scope import Scope

_SUMS = ("currency", "penalties", "debit", "credit", "net")
_OF_LATEST = ("participant_ref", "account", "client", "isin", "counterparty", "fail_reason")
_SPAN = ("first_day", "last_day", "days")
_OF_LEG = (
    "reference",
    "instruction_id",
    "participant_ref",
    "account",
    "client",
    "counterparty",
    "fail_reason",
    "currency",
)


def names_of(connection: Connection, scope: Scope, grouping: str, rows: Sequence[Group]) -> Mapping[str, str]:
    """What the groups' keys stand for."""
    match grouping:
        case "reason":
            return {row.key: why_in_words(row.key) for row in rows}
        case "counterparty":
            return participant_names(connection)
        case "instrument":
            return instrument_names(connection, {row.key for row in rows})
        case "client":
            return client_names(connection, scope)
    return {}


def totals_export(connection: Connection, scope: Scope, wanted: Filter, name: str, order: Order) -> Export:
    grouping = GROUPINGS[name]
    keys = ("participant", grouping.column) if grouping.by_participant else (grouping.column, "name")

    def rows() -> Iterator[list[Cell]]:
        found = groups.in_order(connection, groups.find(connection, scope, wanted, name), wanted, name, order)
        for some in map(groups.listed, found.collect().iter_slices(5000)):
            names = names_of(connection, scope, name, some)
            latest = groups.latest_penalties(connection, scope, wanted, some) if name == "instruction" else {}
            for row in some:
                cells: list[Cell] = (
                    [row.participant, row.key] if grouping.by_participant else [row.key, names.get(row.key)]
                )
                cells += [row.currency, row.penalties]
                cells += [major(units, row.currency) for units in (row.debit, row.credit, row.net)]
                if name == "instruction":
                    penalty = latest.get((row.participant, row.key, row.currency))
                    cells += [getattr(row, each) for each in _SPAN]
                    cells += [getattr(penalty, each, None) for each in _OF_LATEST]
                yield cells

    more = (*_SPAN, *_OF_LATEST) if name == "instruction" else ()
    return Export("accounts" if name == "account" else f"by {name}", (*keys, *_SUMS, *more), rows())


def chains_export(connection: Connection, scope: Scope, wanted: Filter, order: Order) -> Export:
    """One row a penalty. What is left stands on a chain's last row in each currency, so that the column adds up."""

    def rows() -> Iterator[list[Cell]]:
        for some in chains.find(connection, scope, wanted, order).iter_slices(1000):
            for chain, legs in chains.with_legs(connection, scope, wanted, some):
                members = [("DELIVERY", row) for row in legs.deliveries] + [("RECEIPT", row) for row in legs.receipts]
                last = {row.currency: row.id for _, row in members}
                for leg, row in members:
                    left = major(chain.left[row.currency], row.currency) if last[row.currency] == row.id else None
                    own = (getattr(row, each) for each in _OF_LEG)
                    yield [*chain[:3], leg, *own, signed_amount(row.side, row.amount, row.currency), left]

    columns = ("participant", "business_day", "isin", "leg", *_OF_LEG, "signed_amount", "left_after_both")
    return Export("chains", columns, rows())

"""Which pair a failing pair is, who sees it, and whether the latest file still has it."""

from datetime import date

from sqlalchemy import ColumnElement, Connection

from app.ledger import positions
from app.ledger.tables import pairs
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.storage.scope import Scope

p = pairs.c
Identity = tuple[str, str, str | None, str, str, date]


def identity(pair: Pair) -> Identity:
    """The parties are part of it, so that no firm ever inherits another's case."""
    return pair.deliverer.participant, pair.receiver.participant, pair.isin, pair.sss, pair.match_id, pair.isd


def may_see(scope: Scope, pair: Pair) -> bool:
    """The two sides, and the CCP that clears the pair."""
    return any(scope.includes(leg.participant, leg.account) for leg in (pair.deliverer, pair.receiver)) or bool(
        pair.place_of_clearing and scope.includes(pair.place_of_clearing, None)
    )


def pair_visible_to(scope: Scope) -> ColumnElement[bool]:
    return scope.sees((p.deliverer, p.deliverer_account), (p.receiver, p.receiver_account), (p.place_of_clearing, None))


def has_vanished(connection: Connection, calendar: Calendar, pair: Pair) -> bool:
    """Whether a pair was last seen pending, and its system's latest file lacks it."""
    if pair.status != InstructionStatus.PENDING:
        return False
    latest = positions.latest_batches(connection, calendar)
    return identity(pair) not in map(identity, positions.pending(connection, latest, p.match_id == pair.match_id))

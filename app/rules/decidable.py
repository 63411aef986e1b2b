"""What may be asked or decided of a penalty in its present state, and when an appeal is met (KDPW IX)."""

from enum import Enum, auto
from typing import NamedTuple

from app.rules.codes import REMOVAL_REASONS
from app.rules.enums import DecisionKind, PenaltyStatus, RevisionReason


class Obstacle(Enum):
    ALREADY_REMOVED = auto()
    NOT_REMOVED = auto()
    REALLOCATED = auto()
    NO_LONGER_ARISES = auto()
    REPORTED = auto()
    ADJUSTMENT = auto()


class Standing(NamedTuple):
    """A penalty at its latest revision."""

    status: str
    reason: str
    is_reported: bool = False  # by another CSD or T2S, which calculated it
    is_adjustment: bool = False


class Charged(NamedTuple):
    revision: int
    amount: int
    currency: str


def against_appeal(kind: str, penalty: Standing) -> Obstacle | None:
    """Why this change cannot be asked for. One to a reported penalty can: the CSD passes the request on."""
    is_removed = penalty.status == PenaltyStatus.REMOVED
    if penalty.is_adjustment and kind in (DecisionKind.REALLOCATE, DecisionKind.RECALCULATE):
        return Obstacle.ADJUSTMENT
    if kind != DecisionKind.REINCLUDE:
        return Obstacle.ALREADY_REMOVED if is_removed and kind != DecisionKind.RECALCULATE else None
    # A late match stays active when only some of its days were removed.
    if penalty.reason in REMOVAL_REASONS or (penalty.is_reported and is_removed):
        return None
    if not is_removed:
        return Obstacle.NOT_REMOVED
    return Obstacle.REALLOCATED if penalty.reason == RevisionReason.RALO else Obstacle.NO_LONGER_ARISES


def against_decision(kind: str, penalty: Standing) -> Obstacle | None:
    """Why staff cannot make this change themselves."""
    return Obstacle.REPORTED if penalty.is_reported else against_appeal(kind, penalty)


def is_met(kind: str, status: str, now: Charged, appealed: Charged) -> bool:
    """Whether a penalty has changed as an appeal asks, by whatever route."""
    if kind in (DecisionKind.REMOVE, DecisionKind.REALLOCATE):
        return status == PenaltyStatus.REMOVED
    if kind == DecisionKind.REINCLUDE:
        return status == PenaltyStatus.ACTIVE and now.revision > appealed.revision
    return (now.amount, now.currency) != (appealed.amount, appealed.currency)

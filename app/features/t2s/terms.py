"""The vocabulary of requests."""

from app.rules.codes import REMOVAL_REASONS, REPORTED_REMOVAL_REASONS
from app.rules.enums import StoredCode


class Kind(StoredCode):
    REMOVE = "REMOVE"
    REINCLUDE = "REINCLUDE"
    REALLOCATE = "REALLOCATE"
    SWITCH = "SWITCH"
    RECALCULATE = "RECALCULATE"


class State(StoredCode):
    TO_SEND = "TO_SEND"
    SENT = "SENT"
    CONFIRMED = "CONFIRMED"
    REFUSED = "REFUSED"
    WITHDRAWN = "WITHDRAWN"


KINDS: dict[str, str] = {
    Kind.REMOVE: "Removal",
    Kind.REINCLUDE: "Re-inclusion",
    Kind.REALLOCATE: "Re-allocation",
    Kind.SWITCH: "Switch",
    Kind.RECALCULATE: "Correction",
}
STATES: dict[str, str] = {
    State.TO_SEND: "To send",
    State.SENT: "Sent",
    State.CONFIRMED: "Confirmed",
    State.REFUSED: "Refused",
    State.WITHDRAWN: "Withdrawn",
}
UNANSWERED = (State.TO_SEND, State.SENT)

T2S = "T2S"  # in place of a BIC, as the addressee
OUTSIDE_T2S = "INTS"  # the reason for removing a penalty whose pair settles in a CSD outside T2S (ECSDA 9.3)
REASONS = {code: REPORTED_REMOVAL_REASONS[code] for code in (*REMOVAL_REASONS, OUTSIDE_T2S)}

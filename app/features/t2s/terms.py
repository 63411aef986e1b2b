"""The vocabulary of requests."""

from app.language import label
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
    Kind.REMOVE: label("Removal"),
    Kind.REINCLUDE: label("Re-inclusion"),
    Kind.REALLOCATE: label("Re-allocation"),
    Kind.SWITCH: label("Switch"),
    Kind.RECALCULATE: label("Correction", context="request"),
}
STATES: dict[str, str] = {
    State.TO_SEND: label("To send", context="request"),
    State.SENT: label("Sent", context="request"),
    State.CONFIRMED: label("Confirmed", context="request"),
    State.REFUSED: label("Refused", context="request"),
    State.WITHDRAWN: label("Withdrawn", context="request"),
}
UNANSWERED = (State.TO_SEND, State.SENT)

T2S = "T2S"  # in place of a BIC, as the addressee
OUTSIDE_T2S = "INTS"  # the reason for removing a penalty whose pair settles in a CSD outside T2S (ECSDA 9.3)
REASONS = {code: REPORTED_REMOVAL_REASONS[code] for code in (*REMOVAL_REASONS, OUTSIDE_T2S)}

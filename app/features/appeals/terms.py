"""The vocabulary of appeals."""

from app.rules.codes import REMOVAL_REASONS
from app.rules.enums import DecisionKind, StoredCode


class AppealStatus(StoredCode):
    OPEN = "OPEN"
    WAITING = "WAITING"
    ACCEPTED = "ACCEPTED"
    PARTLY_ACCEPTED = "PARTLY_ACCEPTED"
    REJECTED = "REJECTED"
    WITHDRAWN = "WITHDRAWN"
    REVERSED = "REVERSED"
    WAIVED = "WAIVED"


class Sequel(StoredCode):
    """What became of the change that was granted for one penalty."""

    IN_FORCE = "IN_FORCE"
    UNDONE = "UNDONE"
    WAITS = "WAITS"
    BOOKED = "BOOKED"
    WAIVED = "WAIVED"


class EventKind(StoredCode):
    LODGED = "LODGED"
    MESSAGE = "MESSAGE"
    WAITING = "WAITING"
    ASSIGNED = "ASSIGNED"
    AGREED = "AGREED"
    OBJECTED = "OBJECTED"
    PASSED_ON = "PASSED_ON"
    REOPENED = "REOPENED"
    ACCEPTED = "ACCEPTED"
    PARTLY_ACCEPTED = "PARTLY_ACCEPTED"
    REJECTED = "REJECTED"
    WITHDRAWN = "WITHDRAWN"
    REVERSED = "REVERSED"
    WAIVED = "WAIVED"
    UPDATED = "UPDATED"
    ENTERED = "ENTERED"
    NOTE = "NOTE"


REQUESTS: dict[str, str] = {
    DecisionKind.REMOVE: "Removal",
    DecisionKind.REINCLUDE: "Re-inclusion",
    DecisionKind.REALLOCATE: "Re-allocation",
    DecisionKind.RECALCULATE: "Recalculation",
}
RECALCULATION_GROUNDS = {
    "QUANTITY": "The quantity or cash amount is wrong",
    "DAYS": "The number of days is wrong",
    "RATE": "The rate or the instrument's class is wrong",
    "PRICE": "The price is wrong",
    "CURRENCY": "The currency or exchange rate is wrong",
    "OTHR": "Other reason",
}
GROUNDS: dict[str, dict[str, str]] = {
    DecisionKind.REMOVE: REMOVAL_REASONS,
    DecisionKind.REINCLUDE: {"": "The removal was wrong"},
    DecisionKind.REALLOCATE: {"": "The other party was at fault"},
    DecisionKind.RECALCULATE: RECALCULATION_GROUNDS,
}
ALL_GROUNDS = REMOVAL_REASONS | RECALCULATION_GROUNDS

STATUSES: dict[str, str] = {
    AppealStatus.OPEN: "With the CSD",
    AppealStatus.WAITING: "More information asked",
    AppealStatus.ACCEPTED: "Accepted",
    AppealStatus.PARTLY_ACCEPTED: "Partly accepted",
    AppealStatus.REJECTED: "Rejected",
    AppealStatus.WITHDRAWN: "Withdrawn",
    AppealStatus.REVERSED: "Accepted, then reversed",
    AppealStatus.WAIVED: "Accepted, then waived",
}
SEQUELS: dict[str, str] = {
    Sequel.UNDONE: "Reversed",
    Sequel.WAITS: "Refund or charge waits",
    Sequel.BOOKED: "Booked in a later month",
    Sequel.WAIVED: "Waived",
}
UNDECIDED = (AppealStatus.OPEN, AppealStatus.WAITING)

EVENTS = {
    EventKind.LODGED: "Lodged the appeal",
    EventKind.MESSAGE: "Wrote",
    EventKind.WAITING: "Asked for more information",
    EventKind.ASSIGNED: "Assigned the appeal",
    EventKind.AGREED: "Agreed to the re-allocation",
    EventKind.OBJECTED: "Objected to the re-allocation",
    EventKind.PASSED_ON: "Passed the appeal on",
    EventKind.REOPENED: "Reopened the appeal",
    EventKind.ACCEPTED: "Accepted the appeal",
    EventKind.PARTLY_ACCEPTED: "Accepted the appeal in part",
    EventKind.REJECTED: "Rejected the appeal",
    EventKind.WITHDRAWN: "Withdrew the appeal",
    EventKind.REVERSED: "Reversed the accepted change",
    EventKind.WAIVED: "Waived the accepted change",
    EventKind.UPDATED: "Updated the outcome",
    EventKind.ENTERED: "Entered the appeal",
    EventKind.NOTE: "Added an internal note",
}

DECISIONS: dict[str, str] = {
    DecisionKind.REMOVE: "Removal",
    DecisionKind.REINCLUDE: "Re-inclusion",
    DecisionKind.REALLOCATE: "Re-allocation",
    DecisionKind.RULE: "Standing removal",
    DecisionKind.CORRECT: "Pair corrected",
    DecisionKind.NAME: "Failing leg named",
    DecisionKind.DISMISS: "Exception dismissed",
}

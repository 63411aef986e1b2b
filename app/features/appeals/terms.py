"""The vocabulary of appeals."""

from app.language import label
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
    DecisionKind.REMOVE: label("Removal"),
    DecisionKind.REINCLUDE: label("Re-inclusion"),
    DecisionKind.REALLOCATE: label("Re-allocation"),
    DecisionKind.RECALCULATE: label("Recalculation"),
}
RECALCULATION_GROUNDS = {
    "QUANTITY": label("The quantity or cash amount is wrong"),
    "DAYS": label("The number of days is wrong"),
    "RATE": label("The rate or the instrument's class is wrong"),
    "PRICE": label("The price is wrong"),
    "CURRENCY": label("The currency or exchange rate is wrong"),
    "OTHR": label("Other reason"),
}
GROUNDS: dict[str, dict[str, str]] = {
    DecisionKind.REMOVE: REMOVAL_REASONS,
    DecisionKind.REINCLUDE: {"": label("The removal was wrong")},
    DecisionKind.REALLOCATE: {"": label("The other party was at fault")},
    DecisionKind.RECALCULATE: RECALCULATION_GROUNDS,
}
ALL_GROUNDS = REMOVAL_REASONS | RECALCULATION_GROUNDS

STATUSES: dict[str, str] = {
    AppealStatus.OPEN: label("With the CSD"),
    AppealStatus.WAITING: label("More information asked"),
    AppealStatus.ACCEPTED: label("Accepted"),
    AppealStatus.PARTLY_ACCEPTED: label("Partly accepted"),
    AppealStatus.REJECTED: label("Rejected"),
    AppealStatus.WITHDRAWN: label("Withdrawn"),
    AppealStatus.REVERSED: label("Accepted, then reversed"),
    AppealStatus.WAIVED: label("Accepted, then waived"),
}
SEQUELS: dict[str, str] = {
    Sequel.UNDONE: label("Reversed"),
    Sequel.WAITS: label("Refund or charge waits"),
    Sequel.BOOKED: label("Booked in a later month"),
    Sequel.WAIVED: label("Waived"),
}
UNDECIDED = (AppealStatus.OPEN, AppealStatus.WAITING)
GRANTED = (AppealStatus.ACCEPTED, AppealStatus.PARTLY_ACCEPTED, AppealStatus.REVERSED, AppealStatus.WAIVED)
STATUS_GROUPS: dict[str, tuple[str, ...]] = {"UNDECIDED": UNDECIDED, "GRANTED": GRANTED}

EVENTS = {
    EventKind.LODGED: label("Lodged the appeal"),
    EventKind.MESSAGE: label("Wrote"),
    EventKind.WAITING: label("Asked for more information"),
    EventKind.ASSIGNED: "Assigned the appeal",
    EventKind.AGREED: label("Agreed to the re-allocation"),
    EventKind.OBJECTED: label("Objected to the re-allocation"),
    EventKind.PASSED_ON: label("Passed the appeal on"),
    EventKind.REOPENED: label("Reopened the appeal"),
    EventKind.ACCEPTED: label("Accepted the appeal"),
    EventKind.PARTLY_ACCEPTED: label("Accepted the appeal in part"),
    EventKind.REJECTED: label("Rejected the appeal"),
    EventKind.WITHDRAWN: label("Withdrew the appeal"),
    EventKind.REVERSED: label("Reversed the accepted change"),
    EventKind.WAIVED: label("Waived the accepted change"),
    EventKind.UPDATED: label("Updated the outcome"),
    EventKind.ENTERED: label("Entered the appeal"),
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

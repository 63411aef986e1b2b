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

STATUSES: dict[str, str] = {
    AppealStatus.OPEN: "With the CSD",
    AppealStatus.WAITING: "More information asked",
    AppealStatus.ACCEPTED: "Accepted",
    AppealStatus.PARTLY_ACCEPTED: "Partly accepted",
    AppealStatus.REJECTED: "Rejected",
    AppealStatus.WITHDRAWN: "Withdrawn",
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

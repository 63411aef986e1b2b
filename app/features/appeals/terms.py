"""The vocabulary of appeals."""

from app.rules.codes import REMOVAL_REASONS

REQUESTS = {
    "REMOVE": "Removal",
    "REINCLUDE": "Re-inclusion",
    "REALLOCATE": "Re-allocation",
    "RECALCULATE": "Recalculation",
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
    "REMOVE": REMOVAL_REASONS,
    "REINCLUDE": {"": "The removal was wrong"},
    "REALLOCATE": {"": "The other party was at fault"},
    "RECALCULATE": RECALCULATION_GROUNDS,
}

STATUSES = {
    "OPEN": "With the CSD",
    "WAITING": "More information asked",
    "ACCEPTED": "Accepted",
    "PARTLY_ACCEPTED": "Partly accepted",
    "REJECTED": "Rejected",
    "WITHDRAWN": "Withdrawn",
}
UNDECIDED = ("OPEN", "WAITING")

EVENTS = {
    "LODGED": "Lodged the appeal",
    "MESSAGE": "Wrote",
    "WAITING": "Asked for more information",
    "ASSIGNED": "Assigned the appeal",
    "AGREED": "Agreed to the re-allocation",
    "OBJECTED": "Objected to the re-allocation",
    "ACCEPTED": "Accepted the appeal",
    "PARTLY_ACCEPTED": "Accepted the appeal in part",
    "REJECTED": "Rejected the appeal",
    "WITHDRAWN": "Withdrew the appeal",
}

DECISIONS = {
    "REMOVE": "Removal",
    "REINCLUDE": "Re-inclusion",
    "REALLOCATE": "Re-allocation",
    "RULE": "Standing removal",
    "NAME": "Failing leg named",
    "DISMISS": "Exception dismissed",
}

"""The statuses of a review, and its limits."""

from app.language import label
from app.rules.enums import DebitCredit, StoredCode

LONGEST_NOTE, LONGEST_NAME = 2000, 60
MOST_AT_ONCE, MOST_VIEWS = 50_000, 30
ROLE_OF = {DebitCredit.DEBIT: "payer", DebitCredit.CREDIT: "payee"}


class ReviewStatus(StoredCode):
    NEW = "NEW"
    CHECKED = "CHECKED"
    QUERIED = "QUERIED"


STATUSES: dict[str, str] = {
    ReviewStatus.NEW: label("New", context="review"),
    ReviewStatus.CHECKED: label("Checked", context="review"),
    ReviewStatus.QUERIED: label("Queried", context="review"),
}

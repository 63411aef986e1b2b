"""What other features may add to the pages of penalties."""

from collections.abc import Collection

from app.ledger.records import PenaltyRow
from app.rules.month import Month
from app.rules.netting import Apart
from app.site.slots import HtmlSlot, Slot

PENALTY_PANELS: HtmlSlot[[PenaltyRow]] = HtmlSlot()  # beside one penalty
LIST_NOTES: HtmlSlot[[Month]] = HtmlSlot()  # sentences above a firm's list of a month or a day
APART: Slot[[Month], Apart] = Slot()  # whose penalties stay out of a month's nets
DISPUTED: Slot[[Collection[int]], set[int]] = Slot()  # which of these ids of penalties are disputed


def disputed(ids: Collection[int]) -> set[int]:
    return set().union(*DISPUTED.parts(ids))

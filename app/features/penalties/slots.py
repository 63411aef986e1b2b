"""What other features may add to the pages of penalties."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from app.ledger.own_filter import OwnFilter
from app.ledger.records import ListedPenalty, PenaltyRow
from app.rules.month import Month
from app.rules.netting import Apart
from app.site.slots import HtmlSlot, Slot


class ListColumn(NamedTuple):
    heading: str
    cells: Mapping[tuple[int, str], str]  # by a penalty's id and side


OWN_FILTERS: Slot[[], list[OwnFilter]] = Slot()  # those that the address asks for
FILTER_FIELDS: HtmlSlot[[]] = HtmlSlot()  # their fields
LIST_MENUS: HtmlSlot[[]] = HtmlSlot()  # beside the list's downloads
LIST_BUTTONS: HtmlSlot[[]] = HtmlSlot()  # in the form of the ticked rows
# Given a page's penalties, and whether each stands for its whole instruction.
LIST_COLUMNS: Slot[[Sequence[ListedPenalty], bool], ListColumn | None] = Slot()
PENALTY_PANELS: HtmlSlot[[PenaltyRow]] = HtmlSlot()  # beside one penalty
LIST_NOTES: HtmlSlot[[Month]] = HtmlSlot()  # sentences above a firm's list of a month or a day
APART: Slot[[Month], Apart] = Slot()  # whose penalties stay out of a month's nets
DISPUTED: Slot[[Collection[int]], set[int]] = Slot()  # which of these ids of penalties are disputed


def disputed(ids: Collection[int]) -> set[int]:
    return set().union(*DISPUTED.parts(ids))

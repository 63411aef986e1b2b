"""No day of a pair is charged, or counted as a fail, twice (ECSDA 1, footnote 12)."""

from collections.abc import Iterable
from datetime import date

from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.rules.penalty import Assessor

SPARED_AS = "ALREADY_FAILING"  # the cause of such a day in a late match's workings


def days_accounted_for(assessor: Assessor, late: Pair, history: Iterable[Pair]) -> set[date]:
    """The days that a late match must leave out, because earlier files show its pair as failing or as matched late.

    That happens when a later file corrects the time of matching. `history` is the pair as other days' files show it.
    """
    days = set()
    for earlier in history:
        if earlier.business_day < late.business_day and earlier.status == InstructionStatus.PENDING:
            if assessor.fails(earlier):
                days.add(earlier.business_day)
            if assessor.matched_late(earlier):
                days.update(assessor.missed_days(earlier))
    return days

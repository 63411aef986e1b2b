"""What the requests to T2S and linked CSDs add to appeals and decisions."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.features.appeals.records import AppealRow, ChosenPenalty
from app.home import Act
from app.site import context
from app.site.slots import ActionSlot, HtmlSlot, Slot


class Passing(NamedTuple):
    """A decision on penalties that only T2S or another CSD can change."""

    kind: str
    penalties: Sequence[ChosenPenalty]
    reason: str
    note: str
    appeal: AppealRow | None = None
    granted: Sequence[int] = ()  # the ids of the appeal's other accepted penalties, which have already changed
    answer: str = ""


PASS_ON: ActionSlot[[Connection, Act, Passing], list[str]] = ActionSlot()  # gives lines for the approver
ALREADY_ASKED: ActionSlot[[Connection, Sequence[int]], set[int]] = ActionSlot()  # of these penalties' ids
APPEAL_PANELS: HtmlSlot[[AppealRow]] = HtmlSlot()  # under an appeal's penalties
PASSED_ON: Slot[[], dict[int, str]] = Slot()


@context.per_request
def passed_on() -> dict[int, str]:
    """The appeals that are accepted but still open, as another party must make the change: by id, their status."""
    return {appeal_id: words for part in PASSED_ON.parts() for appeal_id, words in part.items()}

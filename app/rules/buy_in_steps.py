"""The steps of a buy-in, their order and their deadlines (RTS 26-31).

`Step` is stored as JSON. A field may be added with a default; none may be renamed.
"""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from msgspec import Struct

from app.language import label, lowered
from app.rules.buy_in import Timeline
from app.rules.buy_in_amounts import Compensation, Purchase
from app.rules.calendar import Calendar

STATUSES = {
    "EXTENSION": label("Extension period"),
    "DUE": label("Buy-in due"),
    "VERIFIED": label("Verified"),
    "AGENT_APPOINTED": label("Agent appointed"),
    "PARTLY_EXECUTED": label("Partly executed"),
    "DEFERRED": label("Deferred"),
    "EXECUTED": label("Executed"),
    "CASH_COMPENSATION": label("Cash compensation"),
    "CLOSED": label("Closed"),
    "NOT_POSSIBLE": label("Not possible"),
    "INEFFECTIVE": label("Ineffective"),
    "NOT_APPLICABLE": label("Not applicable"),
}
# What the responsible party can notify. A verification may end as NOT_POSSIBLE, an execution as PARTLY_EXECUTED.
_TASKS = {
    "VERIFIED": label("Verify whether a buy-in is possible"),
    "AGENT_APPOINTED": label("Appoint a buy-in agent"),
    "EXECUTED": label("Notify what was bought"),
    "DEFERRED": label("Defer the buy-in"),
    "CASH_COMPENSATION": label("Notify the cash compensation"),
    "CLOSED": label("Confirm payment and close the case"),
}
NOTIFICATIONS = {kind: lowered(task) for kind, task in _TASKS.items()}
_RESULTS = ("EXECUTED", "DEFERRED", "CASH_COMPENSATION")
_AFTER: dict[str | None, tuple[str, ...]] = {
    None: ("VERIFIED",),
    "CONTRACTUAL": ("VERIFIED",),
    "VERIFIED": ("AGENT_APPOINTED",),
    "NOT_POSSIBLE": ("CASH_COMPENSATION",),
    "AGENT_APPOINTED": _RESULTS,
    "PARTLY_EXECUTED": _RESULTS,
    "DEFERRED": _RESULTS,
    "EXECUTED": ("CLOSED",),
    "CASH_COMPENSATION": ("CLOSED",),
    "CLOSED": (),
}


class Step(Struct, frozen=True, omit_defaults=True):
    kind: str  # a status; or, by staff, CONTRACTUAL or WITHDRAWN
    day: date  # the business day to which it belongs
    at: datetime
    by: str
    party: str | None = None  # the BIC that notified it; none for the CSD
    note: str = ""
    extension_ends: date | None = None
    ground: str | None = None
    agent: str | None = None  # none for a CCP's auction
    purchase: Purchase | None = None
    compensation: Compensation | None = None
    payment_day: date | None = None


def standing(log: Iterable[Step]) -> list[Step]:
    """The steps that count: a withdrawal strikes out the last one before it."""
    steps: list[Step] = []
    for step in log:
        if step.kind == "WITHDRAWN":
            steps.pop()
        else:
            steps.append(step)
    return steps


def was_deferred(steps: Sequence[Step]) -> bool:
    return any(step.kind == "DEFERRED" for step in steps)


def allowed(steps: Sequence[Step]) -> tuple[str, ...]:
    """What can be notified next. A buy-in is deferred only once (RTS 27(9))."""
    following = _AFTER[steps[-1].kind if steps else None]
    return tuple(kind for kind in following if kind != "DEFERRED" or not was_deferred(steps))


def next_deadline(steps: Sequence[Step], timeline: Timeline, calendar: Calendar) -> tuple[str, date] | None:
    """What must happen next, and its last business day."""
    following = allowed(steps)
    if not following:
        return None
    if "EXECUTED" in following:
        return label("Notify the result"), timeline.deferral_ends if was_deferred(steps) else timeline.delivery_ends
    if following != ("CLOSED",):
        return _TASKS[following[0]], timeline.starts
    last = steps[-1]
    if last.kind == "EXECUTED":
        return label("Cancel the instructions"), last.day  # RTS 27(10), 29(11), 31(11)
    days = calendar.settings.on(last.day).buy_in_periods.cancellation
    return label("Confirm payment and cancel the instructions"), calendar.shift(last.day, days)

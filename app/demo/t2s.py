"""The demo of a CSD on T2S: a closed month and the days since, with appeals and requests in every state."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime

from app.demo import billing, cast
from app.demo.history import load_reference
from app.demo.stage import CLERK, OPERATOR, OTHER_CLERK, SECOND_STAFF, STAFF, Stage
from app.demo.t2s_lists import Penalty
from app.demo.t2s_platform import Platform
from app.features.appeals.decisions import Order, Orders
from app.features.appeals.lodging import NewAppeal, lodge
from app.features.daily_reports.publish import publish
from app.features.parallel_run import runs
from app.features.parallel_run.on_t2s import check_t2s
from app.features.t2s import answers, asking, queries, steps
from app.features.t2s.steps import Step
from app.features.t2s.terms import Kind
from app.home import Act, Home
from app.ledger.t2s_lists import last_due
from app.portal import features  # noqa: F401 (registers the actions that need four eyes)
from app.rules.calendar import Calendar
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.rules.pair import ZERO
from app.rules.timetable import timetable
from app.site.approvals import proposals
from app.storage.scope import Scope

_CLERKS = {cast.ALDER.bic: CLERK, cast.OFFENDER.bic: OTHER_CLERK}
_RECENT = 8  # business days, within which a penalty can always be appealed
_OUTAGE = NewAppeal([], DecisionKind.REMOVE, "TECH", "Our release could not reach T2S during its outage.", "")
_NOT_US = NewAppeal([], DecisionKind.REALLOCATE, "", "The receiver gave us the wrong account.", "")
_TOO_MUCH = NewAppeal(
    [], DecisionKind.RECALCULATE, "QUANTITY", "Half had settled before the cut-off.", "", calculation="Half the amount."
)


def stage_of(home: Home, calendar: Calendar, now: datetime) -> Stage:
    """From the latest month that can be closed, to the last day whose lists have come."""
    last = last_due(calendar, calendar.local_date(now))
    month = Month.of(last).plus(-1)
    if timetable(month, calendar).adjustments >= last:
        month = month.plus(-1)
    return Stage(home, calendar, calendar.on_or_after(month.first), last)


def tell(stage: Stage, say: Callable[[str], None]) -> None:
    story, month, shift = _Story(stage, say), Month.of(stage.first), stage.calendar.shift
    load_reference(stage, story.t2s.market)
    story.advance(stage.calendar.on_or_before(month.last))
    story.answered_cases()
    story.advance(shift(month.last, 1))
    story.advance(timetable(month, stage.calendar).adjustments)
    story.t2s.send_monthly(month)
    billing.tell(stage, stage.last)
    story.advance(shift(stage.last, -1))
    story.answered_cases()
    story.t2s.miscalculates = True
    story.advance(stage.last)
    story.open_cases()


class _Story:
    def __init__(self, stage: Stage, say: Callable[[str], None]) -> None:
        self.stage, self.say, self.t2s, self.morning = stage, say, Platform(stage), stage.first
        self.taken: set[str] = set()

    def act(self, by: str, hour: int) -> Act:
        return self.stage.act(by, self.morning, hour)

    def advance(self, day: date) -> None:
        if self.t2s.run_until(day):
            self.morning = self.stage.calendar.shift(day, 1)
            answers.catch_up(self.stage.home.at(self.stage.moment(self.morning, 7, 5)))
            with self.stage.home.db.write() as connection:
                publish(connection, self.act(OPERATOR, 8), day)
            self.say(f"Loaded up to {day}")

    def pick(self) -> Penalty:
        """The largest recent fail that a demo user's firm pays, and that no case has yet."""
        since = self.stage.calendar.shift(self.morning, -_RECENT)
        recent = [
            each for each in self.t2s.penalties.values() if each.day >= since and each.reference not in self.taken
        ]
        penalty = max((each for each in recent if each.payer.bic in _CLERKS), key=lambda each: each.amount)
        self.taken.add(penalty.reference)
        return penalty

    def appeal(self, new: NewAppeal) -> tuple[Penalty, Orders]:
        penalty = self.pick()
        payer, reference = penalty.payer.bic, penalty.reference
        new = replace(new, references=[reference], key=reference, expected={reference: penalty.amount // 2})
        with self.stage.home.db.write() as connection:
            appeal_id = lodge(connection, self.act(_CLERKS[payer], 9), Scope.of(payer), new)
        reason = new.ground if new.request == DecisionKind.REMOVE else ""
        return penalty, Orders(
            [Order(new.request, [reference], reason, "", appeal_id, "Our logs support your account.")]
        )

    def propose(self, title: str, kind: str, payload: object, *, approve: bool = True) -> None:
        proposal_id = proposals.propose(self.stage.home, self.act(STAFF, 10), kind, title, payload)
        if approve:
            proposals.approve(self.stage.home, self.act(SECOND_STAFF, 11), proposal_id)

    def accept(self, new: NewAppeal, *taken: Step, approve: bool = True) -> Penalty:
        penalty, orders = self.appeal(new)
        self.propose(f"Accept appeal {orders.orders[0].appeal_id}", "decision", orders, approve=approve)
        notes = {Step.SEND: f"Ticket {1000 + len(self.taken)}", Step.REFUSE: "T2S recorded no outage on that day."}
        with self.stage.home.db.write() as connection:
            ids = [each.id for each in queries.find(connection, queries.p.reference == penalty.reference)]
            for hour, step in enumerate(taken, 12):
                steps.take(connection, self.act(STAFF, hour), step, ids, notes[step])
        return penalty

    def answered_cases(self) -> None:
        self.t2s.changes += [self.accept(_OUTAGE, Step.SEND).removed(), self.accept(_NOT_US, Step.SEND).switched()]
        self.accept(_OUTAGE, Step.SEND, Step.REFUSE)

    def open_cases(self) -> None:
        self.accept(_TOO_MUCH, Step.SEND)
        self.accept(_OUTAGE)
        self.accept(_NOT_US, approve=False)
        self.appeal(_OUTAGE)
        wish = asking.Wish(self.pick().reference, Kind.REMOVE, "SUSP", "The venue suspended trading for the day.")
        self.propose("Removal, for a trading suspension", asking.ASK, asking.Wishes([wish]))
        with self.stage.home.db.write() as connection:
            runs.keep(connection, self.act(STAFF, 14), check_t2s(connection, Month.of(self.stage.last), ZERO))

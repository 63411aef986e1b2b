"""The demo's daily reports, appeals in every state, and staff decisions."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

from sqlalchemy import select

from app.demo import cast
from app.demo.stage import CLERK, OPERATOR, OTHER_CLERK, SECOND_STAFF, STAFF, Stage
from app.features.appeals import thread
from app.features.appeals.attachments import Attachment
from app.features.appeals.decisions import Order, Orders
from app.features.appeals.lodging import NewAppeal, lodge
from app.features.appeals.standing import StandingOrder
from app.features.appeals.tables import appeal_penalties, appeals
from app.features.appeals.terms import AppealStatus
from app.features.billing import adjusting
from app.features.daily_reports.publish import publish
from app.home import Act
from app.ledger.closing import closed_months
from app.ledger.records import PenaltyRow
from app.ledger.tables import penalties
from app.portal import features  # noqa: F401 (registers the actions that need four eyes)
from app.rules.enums import DecisionKind, Method, PenaltyType
from app.rules.month import Month
from app.site.approvals import proposals
from app.storage.scope import Scope

ALDER, THORN = cast.ALDER.bic, cast.OFFENDER.bic
_CLERKS = {ALDER: CLERK, THORN: OTHER_CLERK}
_OUTAGE = NewAppeal(
    [], DecisionKind.REMOVE, "TECH", "Our release could not reach the settlement system during its outage.", ""
)
_NOT_US = NewAppeal(
    [],
    DecisionKind.REALLOCATE,
    "",
    "The receiver gave us the wrong account, and corrected it only after the cut-off.",
    "",
)
p = penalties.c


def tell(stage: Stage, day: date) -> None:
    story = _Story(stage, day)
    if day == stage.last:  # its penalties stay provisional, for staff to publish
        story.open_cases()
        return
    story.publish(8)
    if Month.of(stage.calendar.shift(day, 1)) != Month.of(day):
        story.month_of_routine()
        story.publish(17)
    elif stage.calendar.shift(day, 1) == stage.last:
        story.decided_cases()
        story.publish(17)


def tell_after_close(stage: Stage, day: date) -> None:
    """An appeal that was still open when its month closed is accepted, and its refund waived."""
    query = (
        select(appeals.c.id, p.reference, p.month)
        .select_from(appeal_penalties.join(appeals).join(penalties))
        .where(appeals.c.status == AppealStatus.OPEN)
    )
    with stage.home.db.read() as connection:
        late = connection.execute(query.where(p.month.in_(map(str, closed_months(connection))))).all()
    story = _Story(stage, day)
    for appeal_id, reference, month in late:
        order = Order(DecisionKind.REMOVE, [reference], _OUTAGE.ground, "", appeal_id, "We confirm the outage.")
        story.propose(f"Accept appeal {appeal_id}", "decision", Orders([order], "The outage was confirmed late."))
        with stage.home.db.write() as connection:
            reason = "The two firms have settled the amount between them."
            adjusting.adjust(connection, story.act(SECOND_STAFF, 16), Month.parse(month), reason, waive=True)


class _Story:
    def __init__(self, stage: Stage, day: date) -> None:
        self.stage, self.day, self.morning = stage, day, stage.calendar.shift(day, 1)

    def act(self, by: str, hour: int) -> Act:
        return self.stage.act(by, self.morning, hour)

    def publish(self, hour: int) -> None:
        """An earlier month comes in one file and one report, which would be late for all its days but the last."""
        is_earlier = Month.of(self.day) < Month.of(self.stage.last)
        with self.stage.home.db.write() as connection:
            publish(connection, self.act(OPERATOR, hour), self.day, as_history=is_earlier)

    def _unused(self, payer: str, payee: str | None) -> Iterator[PenaltyRow]:
        """The payer's largest untouched fails of the month."""
        query = select(penalties).where(
            p.payer == payer,
            p.month == str(Month.of(self.day)),
            p.revision == 1,
            p.link == "",
            p.type == PenaltyType.SEFP,
            p.method == Method.SECU,
            p.amount > 0,
        )
        with self.stage.home.db.read() as connection:
            rows = PenaltyRow.fetch_all(connection, query.order_by(p.payee != (payee or ""), p.amount.desc()))
            taken = set(connection.scalars(select(appeal_penalties.c.penalty_id)))
        return (row for row in rows if row.id not in taken)

    def appeal(
        self, payer: str, new: NewAppeal, count: int = 1, payee: str | None = None
    ) -> tuple[int, list[PenaltyRow]] | None:
        """None where a young month has too few penalties yet."""
        rows = list(islice(self._unused(payer, payee), count))
        if len(rows) < count:
            return None
        expected = {row.reference: row.amount * 6 // 10 for row in rows}
        new = replace(new, references=[row.reference for row in rows], key=rows[0].reference, expected=expected)
        with self.stage.home.db.write() as connection:
            return lodge(connection, self.act(_CLERKS[payer], 9), Scope.of(payer), new), rows

    def propose(self, title: str, kind: str, payload: object, *, approve: bool = True, hour: int = 13) -> None:
        proposal_id = proposals.propose(self.stage.home, self.act(STAFF, hour), kind, title, payload)
        if approve:
            proposals.approve(self.stage.home, self.act(SECOND_STAFF, hour + 1), proposal_id)

    def accept(self, payer: str, new: NewAppeal, count: int = 1, answer: str = "", *, approve: bool = True) -> None:
        if lodged := self.appeal(payer, new, count):
            order = Order(new.request, [lodged[1][0].reference], new.ground, "", lodged[0], answer)
            self.propose(f"Accept appeal {lodged[0]}", "decision", Orders([order]), approve=approve)

    def reject(self, payer: str) -> None:
        if lodged := self.appeal(
            payer, replace(_OUTAGE, ground="OTHR", explanation="Our client delivered to us late.")
        ):
            with self.stage.home.db.write() as connection:
                thread.reject(
                    connection, self.act(STAFF, 12), lodged[0], "A fail further up the chain is no ground for removal."
                )

    def month_of_routine(self) -> None:
        self.reject(THORN)
        if self.day.month % 2:
            self.accept(ALDER, _OUTAGE, answer="We confirm the outage.")
        if Month.of(self.day) == Month.of(self.stage.first):
            self.accept_in_error()
            self.appeal(THORN, _OUTAGE)  # which is left until after the close

    def accept_in_error(self) -> None:
        if lodged := self.appeal(THORN, _OUTAGE):
            appeal_id, [row] = lodged
            removal = Order(DecisionKind.REMOVE, [row.reference], _OUTAGE.ground, "", appeal_id)
            self.propose(f"Accept appeal {appeal_id}", "decision", Orders([removal]))
            back = Order(DecisionKind.REINCLUDE, [row.reference], note="The outage was on another day.")
            self.propose(f"Re-inclusion of {row.reference}", "decision", Orders([back]), hour=15)

    def decided_cases(self) -> None:
        self.accept(ALDER, _OUTAGE, answer="We confirm the outage.")
        self.accept(ALDER, _OUTAGE, 2, "The outage had ended before the second instruction's cut-off.")
        self.accept(THORN, _NOT_US, answer="The matching log supports your account.")
        self.reject(ALDER)
        if lodged := self.appeal(ALDER, _OUTAGE):
            with self.stage.home.db.write() as connection:
                thread.withdraw(connection, self.act(CLERK, 11), Scope.of(ALDER), lodged[0])
        for row in islice(self._unused(cast.CEDAR.bic, None), 1):
            order = StandingOrder(
                row.isin or "", row.business_day, row.business_day, "SUSP", "The venue suspended trading for the day."
            )
            self.propose(f"Removal in {row.isin}, for a trading suspension", "standing_removal", order)

    def open_cases(self) -> None:
        workings = Attachment("our-calculation.csv", b"part,share\nsettled before the cut-off,40%\nstill open,60%\n")
        explanation = "Two fifths of this delivery settled in the last partial window, before the cut-off."
        self.appeal(
            ALDER,
            NewAppeal(
                [],
                DecisionKind.RECALCULATE,
                "QUANTITY",
                explanation,
                "",
                {},
                "60% of the quantity × price × rate",
                [workings],
            ),
        )
        self.appeal(THORN, _NOT_US, payee=ALDER)
        self.accept(THORN, _OUTAGE, answer="We confirm the outage.", approve=False)
        if lodged := self.appeal(
            ALDER, replace(_OUTAGE, ground="SESU", explanation="Settlement in this ISIN was suspended."), 3
        ):
            with self.stage.home.db.write() as connection:
                thread.assign(connection, self.act(STAFF, 10), lodged[0], STAFF)
                thread.ask(connection, self.act(STAFF, 11), lodged[0], "Please attach the notice of the suspension.")

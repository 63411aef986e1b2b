"""Payment instructions and where each stands."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import ColumnElement, Connection, func, select

from app.features.billing.tables import payment_events, payment_notices, payment_runs, payments
from app.features.billing.terms import Run
from app.home import Act
from app.language import label
from app.rules.calendar import Calendar
from app.rules.enums import StoredCode
from app.rules.month import Month
from app.rules.netting import Position
from app.rules.payout import COLLECT
from app.storage.bulk import insert_rows, latest_id
from app.storage.scope import Scope


class PaymentState(StoredCode):
    OPEN = "OPEN"
    SETTLED = "SETTLED"
    CANCELLED = "CANCELLED"


OPEN, SETTLED, CANCELLED = PaymentState.OPEN, PaymentState.SETTLED, PaymentState.CANCELLED
# In words, with the tone of the badge.
STATUSES = {
    "PENDING": (label("Pending"), "info"),
    "LATE": (label("Late"), "bad"),
    "DELAYED": (label("Delayed"), "warn"),
    "COLLECTED": (label("Collected"), "good"),
    "DISTRIBUTED": (label("Paid out"), "good"),
    "CANCELLED": (label("Cancelled"), ""),
}
y, e = payments.c, payment_events.c


@dataclass(frozen=True)
class Payment:
    id: int
    reference: str
    run_id: int
    month: str
    participant: str
    link: str
    currency: str
    direction: str
    amount: int
    trade_date: date
    payment_date: date
    cash_account: str
    csd_account: str
    already_matched: bool
    version: int
    state: str
    state_day: date | None
    state_run_id: int | None
    note: str | None
    noticed_at: datetime | None

    @property
    def position(self) -> Position:
        return Position(self.participant, self.link, self.currency)

    @property
    def pot(self) -> tuple[str, str]:
        """Cash collected for one link and currency pays only that link and currency."""
        return self.link, self.currency

    @property
    def signed(self) -> int:
        """From the participant's side."""
        return -self.amount if self.direction == COLLECT else self.amount

    def status(self, calendar: Calendar, now: datetime) -> str:
        if self.state == CANCELLED:
            return CANCELLED
        if self.state == SETTLED:
            return "COLLECTED" if self.direction == COLLECT else "DISTRIBUTED"
        if self.noticed_at or now > calendar.day_end(self.payment_date):
            return "LATE" if self.direction == COLLECT else "DELAYED"
        return "PENDING"


def find(connection: Connection, scope: Scope, *conditions: ColumnElement[bool], state: str = "") -> list[Payment]:
    each = payment_events.alias()
    mine = scope.sees((y.participant, None))
    latest = select(latest_id(each.c.id)).where(mine, each.c.payment_id == y.id).correlate(payments).scalar_subquery()
    its_state = func.coalesce(e.state, OPEN)
    query = (
        select(payments, payment_runs.c.version, its_state, e.day, e.run_id, e.note, payment_notices.c.at)
        .select_from(payments)
        .join(payment_runs, payment_runs.c.id == y.run_id)
        .outerjoin(payment_events, e.id == latest)
        .outerjoin(payment_notices, payment_notices.c.payment_id == y.id)
        .where(mine, *conditions, *([its_state == state] if state else []))
        .order_by(y.month, y.participant, y.currency, y.link, y.id)
    )
    return [Payment(*row) for row in connection.execute(query)]


def of_month(connection: Connection, scope: Scope, month: Month) -> list[Payment]:
    return find(connection, scope, y.month == str(month))


def as_issued(connection: Connection, scope: Scope, run: Run) -> list[tuple[Payment, str]]:
    """The month's payments with their states at the moment when a run was issued."""
    found = find(connection, scope, y.month == str(run.month), y.run_id <= run.id)
    before = select(e.payment_id, e.state).where(e.payment_id.in_([each.id for each in found]), e.run_id < run.id)
    states = {row.payment_id: row.state for row in connection.execute(before.order_by(e.id))}
    return [(each, states.get(each.id, OPEN)) for each in found]


def settled(found: Iterable[Payment]) -> Counter[Position]:
    """What each participant has received, less what it has paid."""
    sums: Counter[Position] = Counter()
    for each in found:
        if each.state == SETTLED:
            sums[each.position] += each.signed
    return sums


def cash_in_hand(found: Iterable[Payment]) -> Counter[tuple[str, str]]:
    cash: Counter[tuple[str, str]] = Counter()
    for position, amount in settled(found).items():
        cash[position.link, position.currency] -= amount
    return cash


def move(
    connection: Connection, act: Act, run: Run, found: Collection[Payment], state: str, day: date, note: str = ""
) -> None:
    rows = [(each.id, state, day, run.id, note, act.at, act.by) for each in found]
    insert_rows(connection, payment_events, payment_events.columns.keys()[1:], rows)

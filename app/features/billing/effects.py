"""What four eyes need to know of payments."""

from collections import Counter

from sqlalchemy import Connection, or_, select

from app.features.billing import exports, nets, payments, runs, tables
from app.features.billing.terms import current_terms, latest_run
from app.home import Act
from app.ledger import archive
from app.ledger.reference.queries import load_calendar
from app.rules.month import Month
from app.rules.netting import global_nets
from app.rules.payout import DISTRIBUTE
from app.site.approvals.guard import mark_of
from app.storage.scope import EVERYONE

_y, _e = tables.payments.c, tables.payment_events.c
_IS_PAYOUT = select(_y.id).where(EVERYONE.sees(), _y.id == _e.payment_id, _y.direction == DISTRIBUTE).exists()
# Recording a collection only states what has reached the CSD. Paying it out needs the second user.
GUARDED = [
    mark_of(tables.payment_runs),
    mark_of(tables.payment_events, or_(_e.state == payments.CANCELLED, _IS_PAYOUT)),
]


def payable(connection: Connection, act: Act) -> Counter[tuple[str, str, str]]:
    """The global nets of the months that are not fully paid, as a close or a reissue would now fix them."""
    calendar, span = load_calendar(connection), archive.loaded_span(connection)
    today = calendar.local_date(act.at)
    unpaid = {Month.parse(each.month) for each in payments.find(connection, EVERYONE, state=payments.OPEN)}
    found: Counter[tuple[str, str, str]] = Counter()
    for month in {*unpaid, *(exports.months_between(*span) if span else ())}:
        if (run := latest_run(connection, month)) is None:
            apart = current_terms(connection, calendar, month, today).apart
        elif month in unpaid:
            apart = runs.apart_now(connection, calendar, run, today)[0]
        else:
            continue
        for position, total in global_nets(
            nets.bilateral(connection, EVERYONE, month.first, month.last, apart)
        ).items():
            found[str(month), position.participant, position.currency] += total.net
    return found

"""Writes the list of buy-ins anew after a change."""

from sqlalchemy import func, select

from app.features.buyins import cases, register
from app.features.buyins import tables as t
from app.ledger import positions
from app.ledger.derived import DerivedTables, Update
from app.ledger.open_pairs import decode_pair
from app.ledger.reference.queries import load_calendar


def _work_out(update: Update) -> None:
    with update.read() as connection:
        calendar = load_calendar(connection)
        last_step = connection.scalar(select(func.max(t.case_steps.c.id))) or 0
        today = calendar.business_day_of(update.home.now())
        found = positions.pending(connection, positions.latest_batches(connection, calendar))
        buy_ins = cases.with_cases(connection, calendar, today, found, cases.recorded(connection, calendar, today))
        rows = [register.row_of(each) for each in buy_ins]
    with update.finish() as connection:
        connection.execute(t.register.delete())
        register.write(connection, rows)
        meanwhile = select(t.cases.c.pair).join(t.case_steps).where(t.case_steps.c.id > last_step).distinct()
        for body in connection.scalars(meanwhile).all():
            register.renew(connection, calendar, calendar.business_day_of(update.home.now()), decode_pair(body))


BUY_IN_LIST = DerivedTables("buy-ins", _work_out)

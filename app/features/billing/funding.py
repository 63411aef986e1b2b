"""What a firm must fund for a month. It can exceed the net, because nothing is netted across links or participants."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from app.features.billing import nets, payments
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.payment_dates import payment_day
from app.storage.scope import Scope


@dataclass
class Funding:
    """In one currency, in minor units."""

    to_fund: int = 0
    to_receive: int = 0
    due: date | None = None  # of the earliest amount to fund

    def add(self, net: int, day: date) -> None:
        if net < 0:
            self.to_fund -= net
            self.due = min(day, self.due or day)
        else:
            self.to_receive += net


def of_month(
    connection: Connection, scope: Scope, calendar: Calendar, month: Month, now: datetime
) -> dict[str, Funding]:
    """By currency: the nets so far, or after the close the open payments. The scope must be of whole firms."""
    found: dict[str, Funding] = defaultdict(Funding)
    standing = nets.standing(connection, month, now)
    if standing.run:
        for each in payments.find(connection, scope, payments.y.month == str(month), state=payments.OPEN):
            found[each.currency].add(each.signed, each.payment_date)
    else:
        daily = nets.daily_global(connection, scope, month.first, month.last, standing.terms.apart)
        for position, total in nets.over_the_period(daily).items():
            found[position.currency].add(total.net, payment_day(month, calendar, position.currency))
    return dict(found)

"""Deals with the differences of a closed month: books them in the open one, or waives them."""

from collections import Counter
from collections.abc import Collection

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.appeals import sequels
from app.features.billing.runs import Done, fingerprint, stated
from app.home import Act
from app.ledger import differences
from app.ledger.reference.queries import load_calendar
from app.phrases import billing as say
from app.rules.month import Month
from app.site.accounts import audit


def adjust(
    connection: Connection,
    act: Act,
    month: Month,
    reason: str,
    cases: Collection[int] | None = None,
    *,
    waive: bool = False,
) -> Done:
    """Without `cases`, every open difference of the month."""
    reason, found = stated(reason), differences.chosen(connection, month, cases)
    if gone := sorted(set(cases or ()) - {each.row.case_id for each in found}):
        raise Refusal(f"Case {gone[0]} is not an open difference of {month.name}. Nothing was booked.")
    if not found:
        raise Refusal(f"{month.name} has no open differences.")
    sums: Counter[str] = Counter()
    for each in found:
        sums[each.currency] += each.amount
    if waive:
        differences.waive(connection, act, found, reason)
        line = say.WAIVED(count=len(found), month=month, amounts=sums)
    else:
        day = load_calendar(connection).business_day_of(act.at)
        differences.book(connection, act, day, found, reason)
        line = say.BOOKED(open_month=Month.of(day), count=len(found), month=month, amounts=sums)
    audit.record(
        connection,
        act,
        "month.waive" if waive else "month.adjust",
        str(month),
        say.BECAUSE(reason=reason, lines=[line]),
    )
    sequels.follow(connection, act)
    return Done([line], fingerprint([(each.row.id, each.currency, each.amount) for each in found]))

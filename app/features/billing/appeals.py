"""A participant's appeals, as its statement lists them."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from app import wording
from app.features.appeals import queries
from app.features.appeals.terms import REQUESTS, STATUSES
from app.language import label
from app.rules.month import Month
from app.storage.scope import Scope


class Listed(NamedTuple):
    number: int
    lodged_at: datetime
    about: str
    request: str
    status: str


def appeals_of(connection: Connection, bic: str, month: Month, at: datetime) -> list[Listed]:
    """As they stood at a moment. A counterparty's appeals show only through the changes that they led to."""
    scope = Scope.of(bic)
    found = [each for each in queries.appeals_of_month(connection, scope, month) if each.lodged_at <= at]
    single = [each.id for each in found if each.penalty_count == 1]
    references = {item.appeal_id: item.reference for item in queries.items_of(connection, scope, single)}
    then = queries.statuses_at(connection, scope, at)
    return [
        Listed(
            each.id,
            each.lodged_at,
            references.get(each.id) or wording.count(each.penalty_count, "penalty", "penalties"),
            REQUESTS[each.request],
            STATUSES[then[each.id]] if each.id in then else label("Not decided"),
        )
        for each in found
    ]

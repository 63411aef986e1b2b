"""The deadlines of appeals at the time of this request, for pages and for the API."""

from datetime import date

from flask import get_template_attribute

from app.features.appeals.lodging import Windows
from app.features.appeals.records import AppealRow
from app.rules.appeal_window import decision_limit
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.site import context


@context.per_request
def windows() -> Windows:
    return Windows(context.db(), context.calendar(), context.now())


def window_note(month: Month) -> str:
    """Until when the user's firm may appeal the month's penalties."""
    window = windows().of(month, min(context.scope().bics or (), default=None))
    return get_template_attribute("appeals/parts.html", "deadline")(window)


def due(appeal: AppealRow) -> date:
    """The day by which staff should decide."""
    recalculation = appeal.request == DecisionKind.RECALCULATE
    return decision_limit(Month.parse(appeal.month), context.calendar(), recalculation=recalculation)

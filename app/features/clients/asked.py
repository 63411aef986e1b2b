"""What a page or the API is asked for, within the user's own scope."""

from flask import abort

from app.features.clients import totals
from app.features.clients.totals import NOBODY, By, Sheet, Split
from app.language import tr
from app.rules.month import Month
from app.site import context
from app.site.context import db, scope
from app.site.viewpoint import own_participant


def participant(given: str | None) -> str:
    """Each of a user's participants has its own clients. The first is the default."""
    return own_participant(given) or min(scope().bics or abort(403))


def require_whole_firm() -> None:
    if scope().accounts is not None:
        abort(403, tr("The mapping covers the whole participant, and your access is limited to some of its accounts."))


def sheet(bic: str | None, month: Month, by: By) -> Sheet:
    return totals.sheet(db(), Split(participant(bic), scope().accounts, month, by), context.now())


def holder(found: Sheet, given: str | None) -> str:
    """A client or an account that the user may see. One with no penalty in the month gets a nil statement."""
    split = found.split
    if given == NOBODY[split.by]:
        return ""
    known = {*found.by_holder, *(found.names if split.by == "client" else split.accounts or ())}
    return given if given and given in known else abort(404)

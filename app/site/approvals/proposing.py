"""For the pages of other features: previews an action, or proposes it and goes on to the proposal."""

from flask import flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.site import context
from app.site.accounts.access import act
from app.site.approvals import proposals
from app.site.approvals.preview import Preview


def preview_or_propose(
    kind: str, title: str, payload: object
) -> tuple[ResponseReturnValue | None, Preview | None, str | None]:
    """For a form with the two buttons of `approvals/parts.html`: a redirect, a preview, or the reason why not."""
    try:
        if "preview" in request.form:
            return None, proposals.try_out(context.home(), act(), kind, payload)[1], None
        return to_proposal(kind, title, payload), None, None
    except Refusal as refusal:
        return None, None, str(refusal)


def to_proposal(kind: str, title: str, payload: object) -> ResponseReturnValue:
    proposal_id = proposals.propose(context.home(), act(), kind, title, payload)
    flash("Proposed. Nothing changes until another staff user approves it.", "good")
    return redirect(url_for("approvals.show", proposal_id=proposal_id))

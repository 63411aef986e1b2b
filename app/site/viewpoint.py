"""The `participant` parameter of pages and of the API: from whose side the user looks."""

from flask import abort

from app.site import context, params
from app.storage.scope import Scope


def own_participant(bic: str | None) -> str | None:
    """Another firm's BIC gets the same 404 as one that does not exist."""
    if bic and not (bic in context.names() and context.scope().only(bic).bics):
        abort(404)
    return bic


def requested_participant() -> str | None:
    return own_participant(params.bic("participant"))


def requested_scope() -> Scope:
    """The user's scope, or the one participant of it that the URL names."""
    return context.scope().seen_as(requested_participant())

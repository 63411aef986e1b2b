"""Saves the list's filters under a name, and lists the saved views."""

from urllib.parse import urlencode

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.errors import Refusal
from app.features.penalties.filters import requested_filter, requested_period
from app.features.review import saved
from app.features.review.forms import ViewForm
from app.language import tr
from app.site import context
from app.site.accounts.access import allow, user
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.storage.scope import Scope

pages = Blueprint("saved_views", __name__)
_DATES, _PAGING = ("day", "month", "from", "to"), ("after", "before", "page")
_LONGEST_QUERY = 2000


@pages.app_template_global()
def saved_views() -> list[saved.SavedView]:
    return saved.views_of(db(), user())


@pages.app_template_global()
def list_query(*, with_dates: bool = True) -> str:
    """What a view keeps of this page's address."""
    dropped = _PAGING if with_dates else _PAGING + _DATES
    return urlencode(sorted((name, value) for name, value in request.args.items() if value and name not in dropped))


@pages.get("/views")
@allow(Permission.FOLLOW)
def index() -> str:
    return render_template("review/views.html")


@pages.route("/views/new", methods=["GET", "POST"])
@allow(Permission.FOLLOW)
def new() -> ResponseReturnValue:
    """The address has the list's parameters."""
    form, period = ViewForm(), requested_period()
    wanted = requested_filter(period)
    if len(list_query()) > _LONGEST_QUERY:
        abort(400, tr("The address is too long to save as a view."))
    if form.validate_on_submit():
        needed = scope().seen_as(wanted.participant)
        if wanted.account:
            needed = Scope(needed.bics, needed.accounts or frozenset([wanted.account]))
        query = list_query(with_dates=form.keeps_period.data or bool(wanted.treated))
        try:
            with context.write() as connection:
                saved.save(connection, user(), form.name.data, query, needed, is_shared=form.is_shared.data)
        except Refusal as refusal:
            form.form_errors.append(str(refusal))
        else:
            flash(tr("The view “{name}” is saved.", name=form.name.data), "good")
            return redirect(f"{url_for('penalties.index')}?{query}".rstrip("?"))
    has_dates = list_query() != list_query(with_dates=False) and not wanted.treated
    return render_template("review/new_view.html", form=form, has_dates=has_dates), 422 if form.errors else 200


@pages.post("/views/<id:view_id>/delete")
@allow(Permission.FOLLOW)
def delete(view_id: int) -> ResponseReturnValue:
    if not any(view.id == view_id and view.user_id == user().id for view in saved_views()):
        abort(404)
    with context.write() as connection:
        saved.delete(connection, user(), view_id)
    flash(tr("The view is deleted."), "good")
    return redirect(url_for("saved_views.index"))

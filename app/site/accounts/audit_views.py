"""Searching the audit log."""

from datetime import time

from flask import Blueprint, Response, render_template
from sqlalchemy import or_, select

from app.formats.writers.table import Export
from app.rules.calendar import DAY
from app.site import context, params
from app.site.accounts import audit
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.accounts.tables import audit_log
from app.site.context import db
from app.site.downloads import download_table
from app.storage.records import Query

pages = Blueprint("audit", __name__)
PAGE_SIZE = 50
a = audit_log.c


def _search() -> Query:
    query, calendar = select(audit_log).order_by(a.id.desc()), context.calendar()
    if text := params.text("q"):
        query = query.where(or_(*(column.icontains(text, autoescape=True) for column in (a.subject, a.detail))))
    if actor := params.text("actor"):
        query = query.where(a.actor.icontains(actor, autoescape=True))
    if action := params.text("action"):
        query = query.where(a.action.istartswith(action, autoescape=True))
    if first := params.day("from"):
        query = query.where(a.at >= calendar.moment(first, time()))
    if last := params.day("to"):
        query = query.where(a.at < calendar.moment(last + DAY, time()))
    return query


@pages.get("/audit")
@allow(Permission.OVERSEE)
def index() -> str:
    page = params.page_number()
    rows = db().execute(_search().offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)).all()
    return render_template(
        "accounts/audit.html", rows=rows[:PAGE_SIZE], page=page, more=len(rows) > PAGE_SIZE, head=audit.head(db())
    )


@pages.get("/audit.<any(csv, xlsx):file_format>")
@allow(Permission.OVERSEE)
def download(file_format: str) -> Response:
    query = _search().execution_options(yield_per=2000)
    return download_table(
        lambda connection: Export("audit log", a.keys(), connection.execute(query)), "audit-log", file_format
    )

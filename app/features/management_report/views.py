"""Choosing a period, and downloading its report."""

from flask import Blueprint, Response, abort, render_template

from app.features.efficiency import rollups
from app.features.management_report import document
from app.features.management_report.period import Period
from app.features.t_plus_one.rollups import READINESS
from app.formats.writers import pdf
from app.ledger import archive
from app.rules.efficiency import has_ended
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.downloads import download_bytes

pages = Blueprint("management_report", __name__)


@pages.get("/management-report")
@allow(Permission.OVERSEE)
def index() -> str:
    months = sorted(set(map(Month.of, archive.loaded_days(db()))), reverse=True)
    periods = {
        title: list(dict.fromkeys(Period.holding(month, length) for month in months))
        for title, length in (("Months", 1), ("Quarters", 3), ("Years", 12))
    }
    calendar, now = context.calendar(), context.now()
    running = {each for found in periods.values() for each in found if not has_ended(each.last, calendar, now)}
    return render_template("management_report/index.html", periods=periods, running=running)


@pages.get("/management-report.pdf")
@allow(Permission.OVERSEE)
def download() -> Response:
    period = params.param("period", Period.parse) or abort(400, "Give a period like 2026-11, 2026-Q4 or 2026.")
    rollups.refresh_unless_busy(context.home())
    READINESS.refresh_unless_busy(context.home())
    return download_bytes(document.draw(db(), period, context.now()), document.file_name(period), pdf.MEDIA_TYPE)

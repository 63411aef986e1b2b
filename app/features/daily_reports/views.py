"""The daily reports' pages."""

from collections.abc import Iterator

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app import wording
from app.errors import Refusal
from app.features.daily_reports import deadlines, publish, queries
from app.features.penalties.downloads import download_as_asked
from app.features.penalties.filters import latest_day
from app.language import tr, trn
from app.ledger.published import published_up_to
from app.ledger.tables import revisions
from app.rules.month import Month, parse_day
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.feature import Notice
from app.site.formatting import moment
from app.site.viewpoint import requested_scope
from app.storage.bulk import next_id

pages = Blueprint("reports", __name__)
PAGE_SIZE = 100


def notices() -> Iterator[Notice]:
    if late := deadlines.missed(db(), context.calendar(), context.now()):
        text = tr("The daily report for {day} is late: it was due on {due}", day=late.day, due=moment(late.due_at))
        yield Notice(text, url_for("reports.index"), urgent=not scope().is_firm)
    if not scope().is_firm:
        if waiting := publish.unpublished(db()):
            text = f"{wording.count(waiting, 'penalty', 'penalties')} not yet in a daily report"
            yield Notice(text, url_for("reports.index"))
        return
    report = queries.latest_report(db())
    if report and (changed := queries.summaries(db(), scope(), [report.id])[report.id].counts["changed"]):
        text = trn(
            "{count} earlier penalty changed in the last daily report",
            "{count} earlier penalties changed in the last daily report",
            changed,
        )
        yield Notice(text, url_for("reports.show", number=report.id, kind="changed"))


@pages.get("/reports")
@allow(Permission.READ)
def index() -> str:
    latest = queries.latest_report(db())
    month = params.month() or Month.of(latest.day if latest else context.today())
    reports = queries.reports_between(db(), month.first, month.last)[::-1]
    day = params.day("publish") or latest_day()
    return render_template(
        "daily_reports/list.html",
        month=month,
        reports=reports,
        deadlines=deadlines.of_reports(db(), [report.id for report in reports]),
        coming=deadlines.next_deadline(db(), context.calendar()),
        now=context.now(),
        closing=publish.closed_by(db()),
        summaries=queries.summaries(db(), requested_scope(), [report.id for report in reports]),
        one_sided=requested_scope().is_firm,
        draft=None
        if scope().is_firm
        else {
            "day": day,
            "count": publish.unpublished(db()),
            "doubts": publish.doubts(db()),
            "warnings": publish.warnings(db(), day),
            "up_to": next_id(db(), revisions) - 1,
            "needed": next_id(db(), revisions) - 1 > published_up_to(db())
            or not queries.reports_between(db(), day, day),
        },
    )


@pages.post("/reports")
@allow(Permission.OPERATE)
def publish_day() -> ResponseReturnValue:
    try:
        day = parse_day(request.form.get("day", ""))
    except ValueError as error:
        abort(400, f"{error}.")
    publish.check_day(day, context.calendar(), context.now())
    with context.write() as connection:
        if request.form.get("up_to") != str(next_id(connection, revisions) - 1):
            raise Refusal(
                "Penalties have changed since you read the warnings. Go back, reload the page, and look again."
            )
        number = publish.publish(connection, act(), day)
    flash(
        f"Report {number} is published." if number else "That day has a report, and nothing has changed since.", "good"
    )
    return redirect(url_for("reports.show", number=number) if number else url_for("reports.index"))


@pages.get("/reports/<id:number>")
@allow(Permission.READ)
def show(number: int) -> str:
    report = queries.find_report(db(), number) or abort(404)
    kind, page = params.choice("kind", queries.KINDS), params.page_number()
    rows = list(queries.lines(db(), requested_scope(), [number], kind, (page - 1) * PAGE_SIZE, PAGE_SIZE + 1))
    return render_template(
        "daily_reports/report.html",
        report=report,
        closing=publish.closed_by(db()).get(number),
        summary=queries.summaries(db(), requested_scope(), [number])[number],
        one_sided=requested_scope().is_firm,
        kind=kind,
        rows=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
    )


@pages.get("/reports/<id:number>.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(number: int, file_format: str) -> Response:
    report = queries.find_report(db(), number) or abort(404)
    reader, seen_as, kind = scope(), requested_scope(), params.choice("kind", queries.KINDS)
    name = f"daily-report-{number}-{report.day}"
    return download_as_asked(
        lambda connection: queries.report_export(connection, seen_as, [report], kind, reader=reader), name, file_format
    )

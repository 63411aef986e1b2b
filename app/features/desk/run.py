"""The day's run: five steps in order. Nothing is ticked off by hand, so each state follows the facts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from flask import current_app, request, url_for
from werkzeug.exceptions import HTTPException

from app import wording
from app.features.appeals.slots import passed_on
from app.features.billing import payments
from app.features.daily_reports import deadlines, publish, queries
from app.ledger import archive, t2s_lists
from app.ledger.closing import closed_months
from app.ledger.tables import revisions
from app.rules.month import Month
from app.rules.report_deadline import report_due
from app.rules.t2s import ListKind
from app.rules.timetable import timetable
from app.site import context
from app.site.context import db, scope
from app.site.feature import Notice
from app.site.formatting import moment
from app.storage.bulk import next_id

# A notice belongs to the step whose page it leads to: by the page's endpoint, else by its blueprint.
_STEP_OF = {
    "loading": "files",
    "loading.exception_list": "checks",
    "doubts": "checks",
    "reports": "publish",
    "appeals": "appeals",
    "decisions": "appeals",
    "requests": "appeals",
    "month_end": "month_end",
    "fail_reports": "month_end",
}


class State(StrEnum):
    DONE = "DONE"
    TO_DO = "TO_DO"
    LATE = "LATE"
    WAITING = "WAITING"  # for an earlier step, another party or a date


class Control(NamedTuple):
    """A link; or with `fields` a form, which for an upload also takes a file."""

    label: str
    url: str
    fields: dict[str, object] | None = None
    takes_file: bool = False


@dataclass(frozen=True)
class Step:
    title: str
    url: str
    state: State
    summary: str
    control: Control | None = None
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    day: date
    due_at: datetime  # of its report
    steps: list[Step]
    other_notices: list[Notice]

    @property
    def next_step(self) -> Step | None:
        return next((step for step in self.steps if step.state in (State.TO_DO, State.LATE)), None)


def _step_of(notice: Notice) -> str | None:
    path = unquote(urlsplit(notice.url).path).removeprefix(request.script_root)
    try:
        endpoint: str = current_app.url_map.bind("").match(path, "GET")[0]
    except HTTPException:
        return None
    return _STEP_OF.get(endpoint) or _STEP_OF.get(endpoint.partition(".")[0])


def todays_run(notices: Iterable[Notice]) -> Run:
    """For the last business day whose files can have come."""
    calendar, on_t2s = context.calendar(), bool(context.settings().platform)
    if on_t2s:
        day = t2s_lists.last_due(calendar, context.today())
        is_loaded = any(each.kind == ListKind.DAILY for each in t2s_lists.whole(db(), day, day))
    else:
        day = calendar.last_ended(context.now())
        is_loaded = bool(archive.instruction_days(db(), day, day))
    under: dict[str | None, list[Notice]] = {key: [] for key in (*_STEP_OF.values(), None)}
    for notice in notices:
        under[_step_of(notice)].append(notice)
    steps = [
        _files(day, under["files"], is_loaded=is_loaded, on_t2s=on_t2s),
        _checks(under["checks"], is_loaded=is_loaded),
        _publish(day, under["publish"], is_loaded=is_loaded),
        _appeals(under["appeals"]),
        _month_end(under["month_end"]),
    ]
    return Run(day, report_due(day, calendar), steps, under[None])


def _files(day: date, notices: list[Notice], *, is_loaded: bool, on_t2s: bool) -> Step:
    what = f"T2S's daily list of {wording.day(day)} is" if on_t2s else f"The instructions of {wording.day(day)} are"
    summary, url = f"{what} {'loaded' if is_loaded else 'not loaded'}.", url_for("loading.index")
    if is_loaded and not notices:
        return Step("Files", url, State.DONE, summary)
    upload = Control("Upload", url_for("loading.upload"), {}, takes_file=True)
    return Step("Files", url, State.TO_DO, summary, upload, notices)


def _checks(notices: list[Notice], *, is_loaded: bool) -> Step:
    url = url_for("loading.exception_list")
    if notices:
        return Step("Checks", url, State.TO_DO, "", Control("Check", notices[0].url), notices)
    if is_loaded:
        return Step("Checks", url, State.DONE, "No value is in doubt, and no exception is open.")
    return Step("Checks", url, State.WAITING, "The day's files come first.")


def _publish(day: date, notices: list[Notice], *, is_loaded: bool) -> Step:
    url, calendar = url_for("reports.index"), context.calendar()
    reports = queries.reports_between(db(), day, date.max)
    if reports:
        first, deadline = reports[0], deadlines.of_reports(db(), [reports[0].id]).get(reports[0].id)
        late = ", after its deadline" if deadline and first.published_at > deadline.due_at else ""
        summary, state = f"Report {first.id} was published on {moment(first.published_at)}{late}.", State.TO_DO
        if not notices:
            return Step("Publish", url, State.DONE, summary)
    else:
        summary = f"The report for {wording.day(day)} is not published."
        state = State.TO_DO if is_loaded else State.WAITING
        if deadlines.missed(db(), calendar, context.now()):
            state = State.LATE
    if not (is_loaded or reports):
        earlier = Control("Review and publish", url) if publish.unpublished(db()) else None
        return Step("Publish", url, state, summary, earlier, notices)
    day = max([day, *(report.day for report in reports)])
    control = Control("Review and publish", url_for("reports.index", publish=day))
    if not (publish.doubts(db()) or publish.warnings(db(), day)):
        fields = {"day": day, "up_to": next_id(db(), revisions) - 1}
        control = Control("Publish the changes" if reports else "Publish", url_for("reports.publish_day"), fields)
    return Step("Publish", url, state, summary, control, notices)


def _appeals(notices: list[Notice]) -> Step:
    url, elsewhere = url_for("appeals.index"), len(passed_on())
    summary = f"{wording.count(elsewhere, 'appeal waits', 'appeals wait')} for T2S or another CSD." * bool(elsewhere)
    if notices:
        return Step("Appeals", url, State.TO_DO, summary, Control("Work through them", notices[0].url), notices)
    return Step("Appeals", url, State.WAITING if elsewhere else State.DONE, summary or "No appeal is open.")


def _month_end(notices: list[Notice]) -> Step:
    url, (state, summary) = url_for("month_end.index"), _last_month()
    if notices:
        return Step("Month end", url, State.TO_DO, summary, Control("Continue", notices[0].url), notices)
    return Step("Month end", url, state, summary)


def _last_month() -> tuple[State, str]:
    month, calendar = Month.of(context.today()).plus(-1), context.calendar()
    if month in closed_months(db()):
        if dates := [
            each.payment_date for each in payments.of_month(db(), scope(), month) if each.state == payments.OPEN
        ]:
            return State.WAITING, f"{month.name} is closed. Its payment date is {wording.day(min(dates))}."
        return State.DONE, f"{month.name} is closed, and none of its payments is open."
    if not archive.loaded_days(db(), month.first, month.last):
        month = month.plus(1)
    earliest = calendar.day_end(timetable(month, calendar).adjustments)
    if context.now() > earliest:
        return State.TO_DO, f"{month.name} is still open."
    return State.WAITING, f"{month.name} can be closed after {moment(earliest)}."

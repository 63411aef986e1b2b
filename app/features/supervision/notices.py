"""What the home page tells staff of reports and reviews that are due, and of reports that later data has changed."""

from collections.abc import Iterator

from flask import url_for

from app import wording
from app.features.supervision import actions, changes, submissions
from app.features.supervision.report_views import fails_report_url
from app.features.supervision.texts import ANNUAL, MONTHLY
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import may_open
from app.site.context import db, scope
from app.site.feature import Notice
from app.site.formatting import firm


def notices() -> Iterator[Notice]:
    if scope().is_firm or not may_open("fail_reports.submit"):
        return
    today = context.today()
    this_month = Month.of(today)
    latest = {MONTHLY: this_month.plus(-1), ANNUAL: Month(today.year - 1, 12)}
    for subject, due, kept, _ in submissions.duties(db(), context.calendar(), latest[ANNUAL].plus(-11).first):
        # Older ones stay on the list of reports: history that was loaded at go-live is reported already.
        if due and not kept and latest[subject.kind] == subject.last and due >= this_month.plus(-1).first:
            text = f"The {subject.name} on settlement fails {'was' if due < today else 'is'} due on {wording.day(due)}"
            yield Notice(text, fails_report_url(subject), urgent=due <= today)
    for subject in changes.differing(db()).values():
        text = f"The {subject.name} on settlement fails no longer agrees with the data, and needs an amendment"
        yield Notice(text, fails_report_url(subject))
    for bic, entry in actions.latest_entries(db()).items():
        if entry.review_on and entry.review_on <= today:
            text = f"The working arrangement with {firm(bic)} is due for review"
            yield Notice(text, url_for("supervision.arrangements", participant=bic))

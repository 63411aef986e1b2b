"""The settings with their versions, and the forms that change them."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from flask import Blueprint, Response, render_template
from flask.typing import ResponseReturnValue

from app.features.reference_data import changing, forms, words
from app.features.reference_data.changing import SettingsChange
from app.features.reference_data.words import Difference
from app.ledger.settings.writing import as_toml, document_of
from app.phrases import Term
from app.phrases import settings as say
from app.rules.month import ALWAYS
from app.rules.settings import SettingsHistory
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.approvals import proposals
from app.site.approvals.proposing import preview_or_propose
from app.site.context import db
from app.site.downloads import download_bytes
from app.site.submissions.edits import Edit
from app.storage.settings_versions import Application, applications, settings_history, stored_versions

pages = Blueprint("settings", __name__)
PAGE_SIZE = 10
# By subject: its name, and what its form's figures mean.
SUBJECTS = {
    "holidays": ("Holidays", "On a holiday nothing settles and no penalty arises."),
    "cut-offs": ("Cut-offs", "In the CSD's local time, such as 17:00."),
    "timetable": (
        "Timetable",
        "In penalty business days of the next month. A month's deadlines follow the numbers in force on its first day.",
    ),
    "rates": ("Penalty rates", "In basis points a day: 1 is 0.01% of the market value."),
    "costs": ("Costs", "What the penalty mechanism costs. A month is charged the costs in force on its last day."),
    "targets": ("Targets", "The share of instructions that should settle, such as 97.5. Participants see it too."),
}


class Version(NamedTuple):
    number: int
    applied: Application
    differences: list[Difference]


def _starts(history: SettingsHistory, applied: list[Application]) -> list[int]:
    """One action stores a row for its own day and for each later change. This gives the first row of each action."""
    days = [day for day, _ in history.versions]
    return [0, *(n for n in range(1, len(days)) if n == 1 or applied[n] != applied[n - 1] or days[n] <= days[n - 1])]


def _versions(page: int) -> tuple[list[Version], bool]:
    """Newest first; and whether more follow."""
    rows, applied = stored_versions(db()), applications(db())
    spans = list(enumerate(pairwise([*_starts(context.calendar().settings, applied), len(rows)]), 1))[::-1]

    def made(start: int, end: int) -> Iterator[Difference]:
        return words.differences(SettingsHistory(rows[:start]), SettingsHistory(rows[:end])) if start else iter(())

    shown = spans[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
    found = [Version(number, applied[start], list(made(start, end))) for number, (start, end) in shown]
    return found, len(spans) > page * PAGE_SIZE


@pages.get("/settings")
@allow(Permission.OVERSEE)
def index() -> str:
    history, day, page = context.calendar().settings, params.day() or context.today(), params.page_number()
    (groups, technical), (versions, more) = words.described(history, day), _versions(page)
    return render_template(
        "reference_data/settings.html",
        day=day,
        groups=groups,
        technical=technical,
        scheduled=list(words.changes_after(history, context.today())),
        pending=[each for each in proposals.pending(db()) if each.kind == changing.KIND],
        versions=versions,
        page=page,
        more=more,
        always=ALWAYS,
    )


@pages.get("/settings.toml")
@allow(Permission.OVERSEE)
def download() -> Response:
    settings = context.calendar().settings.on(params.day() or context.today())
    return download_bytes(as_toml(document_of(settings)).encode(), "csd.toml", "application/toml")


@pages.route("/settings/<any('cut-offs', timetable, rates, costs, targets):subject>", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def change(subject: str) -> ResponseReturnValue:
    day = params.day() or context.today()
    form = forms.settings_form(subject, context.calendar().settings, day)
    is_valid = Edit(
        form, lambda connection: forms.stored(subject, settings_history(connection), day)
    ).validate_on_submit()
    return _form_page(subject, form, form.change() if is_valid else None, day, {item.path for item in form.shown})


@pages.route("/settings/holidays", methods=["GET", "POST"])
@allow(Permission.OPERATE)
def change_holiday() -> ResponseReturnValue:
    day, today = params.day(), context.today()
    is_holiday = day is not None and day in context.calendar().settings.on(day).holidays
    form = forms.HolidayForm(data={"day": str(day or ""), "becomes": "open" if is_holiday else "holiday"})
    return _form_page("holidays", form, form.change(today) if form.validate_on_submit() else None, today)


def _form_page(
    subject: str, form: object, change: SettingsChange | None, day: date, paths: Collection[tuple[str, ...]] = ()
) -> ResponseReturnValue:
    (name, hint), preview, problem = SUBJECTS[subject], None, None
    if change:
        answer, preview, problem = preview_or_propose(changing.KIND, say.TITLE(subject=Term(name)), change)
        if answer:
            return answer
    later = words.changes_after(context.calendar().settings, context.today())
    return render_template(
        "reference_data/change.html",
        name=name,
        hint=hint,
        form=form,
        day=day,
        preview=preview,
        problem=problem,
        scheduled=[each for each in later if each.key.path in paths],
    )

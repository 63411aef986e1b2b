"""The reports to the supervisor, for staff; and the public one, for everybody."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

import msgspec
from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf import FlaskForm
from sqlalchemy import Connection

from app.errors import Refusal
from app.features.efficiency import urls
from app.features.efficiency.figures import systems
from app.features.supervision import annexes, changes, submissions, texts
from app.features.supervision.forms import PublicTextsForm, TextsForm
from app.features.supervision.records import VersionRow
from app.features.supervision.report import Coverage, Report, coverage
from app.features.supervision.texts import MONTHLY, PUBLIC, Subject
from app.formats.writers import iso20022
from app.formats.writers.table import MEDIA_TYPES, Export
from app.site import context, params
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.downloads import download_bytes, download_table
from app.site.submissions.edits import Edit

pages = Blueprint("fail_reports", __name__)
_ONE = "/fails-reports/<any(monthly, annual, public):kind>/<period>"


@pages.app_template_global()
def fails_report_url(subject: Subject, action: str = "show", **more: Any) -> str:
    where = {"kind": subject.kind.lower(), "period": subject.period, "sss": subject.sss or None}
    return url_for(f"fail_reports.{action}", **where, **more)  # type: ignore[arg-type]


def _subject(kind: str, period: str) -> Subject:
    try:
        subject = Subject.of_period(kind.upper(), period, "")
    except ValueError:
        abort(404)
    known = systems(db()) or [""]
    subject = subject._replace(sss=(params.text("sss") or (known[0] if len(known) == 1 else "")).upper())
    return subject if subject.sss in known or submissions.versions(db(), subject) else abort(404)


@pages.get("/fails-reports")
@allow(Permission.OVERSEE)
def index() -> str:
    urls.freshen()
    changes.CHECKS.refresh_unless_busy(context.home())
    duties = submissions.duties(db(), context.calendar())
    return render_template(
        "supervision/reports.html",
        differing=changes.differing(db()),
        monthly=[each for each in duties if each.subject.kind == MONTHLY],
        yearly=[each for each in duties if each.subject.kind != MONTHLY],
    )


def _form(subject: Subject) -> tuple[FlaskForm, Edit]:
    def written(connection: Connection) -> dict[str, object]:
        return msgspec.structs.asdict(texts.texts_of(connection, subject))

    form = (PublicTextsForm if subject.kind == PUBLIC else TextsForm)(data=written(db()))
    return form, Edit(form, written)


def _page(subject: Subject, form: FlaskForm) -> str:
    report = Report(db(), subject, context.now())
    sheets, versions = annexes.tables(report), submissions.versions(db(), subject)
    return render_template(
        "supervision/report.html",
        subject=subject,
        report=report,
        due=subject.due(context.calendar()),
        form=form,
        fields=[list(group) for _, group in groupby(sheets[0].rows, lambda field: field[0])],
        cells=len(list(sheets[1].rows)) if subject.kind == MONTHLY else 0,
        timestamp=annexes.TIMESTAMP,
        fingerprint=annexes.fingerprint(sheets),
        versions=versions,
        changed=changes.since(versions[-1], annexes.fields(report)) if versions else [],
        missing_data=list(report.missing_data()),
        missing_text=list(report.missing_text()),
        warnings=list(report.warnings()),
    )


@pages.get(_ONE)
@allow(Permission.OVERSEE)
def show(kind: str, period: str) -> str:
    urls.freshen()
    subject = _subject(kind, period)
    return _page(subject, _form(subject)[0])


@pages.post(_ONE)
@allow(Permission.OPERATE)
def write(kind: str, period: str) -> ResponseReturnValue:
    subject = _subject(kind, period)
    form, edit = _form(subject)
    if not edit.validate_on_submit():
        return _page(subject, form), 422
    with context.write() as connection:
        texts.write_texts(connection, act(), subject, **form.texts())
    flash("The text is saved.", "good")
    return redirect(fails_report_url(subject))


@pages.post(f"{_ONE}/submit")
@allow(Permission.OPERATE)
def submit(kind: str, period: str) -> ResponseReturnValue:
    """With the text that is in the form, saved or not."""
    urls.freshen()
    subject = _subject(kind, period)
    form, edit = _form(subject)
    if not edit.validate_on_submit():
        return _page(subject, form), 422
    try:
        with context.write() as connection:
            submissions.require_as_seen(connection, act(), subject, request.form.get("seen", ""))
            stored = texts.texts_of(connection, subject)
            if edited := {name: text for name, text in form.texts().items() if text != getattr(stored, name)}:
                texts.write_texts(connection, act(), subject, **edited)
            version = submissions.submit(connection, act(), subject, form.note.data or "")
    except Refusal as refusal:
        form.form_errors.append(str(refusal))
        return _page(subject, form), 422
    done = "published" if subject.kind == PUBLIC else "kept. Download it below, and send it to the supervisor"
    flash(f"Version {version} is {done}.", "good")
    return redirect(fails_report_url(subject))


@pages.get(f"{_ONE}/report.<any(xlsx, xml):file_format>")
@allow(Permission.OVERSEE)
def download(kind: str, period: str, file_format: str) -> Response:
    """A version as it was kept, or without `version` the report as it stands."""
    urls.freshen()
    subject, number, is_xml = _subject(kind, period), params.whole_number("version"), file_format == "xml"
    kept = submissions.versions(db(), subject)
    if (is_xml and not subject.message) or (number or 0) > len(kept):
        abort(404)
    if number:
        data = submissions.kept_file(db(), kept[number - 1], as_message=is_xml)
    else:
        report = Report(db(), subject, context.now())
        data = submissions.current_message(report) if is_xml else annexes.workbook(annexes.tables(report))
    name = f"{subject.file_name}-{f'v{number}' if number else 'draft'}.{file_format}"
    return download_bytes(data, name, iso20022.MEDIA_TYPE if is_xml else MEDIA_TYPES["xlsx"])


def _published() -> list[tuple[VersionRow, list[annexes.Field]]]:
    def typed(field: annexes.Field) -> annexes.Field:
        is_decimal = field.name.endswith(("(EUR)", "(%)"))
        return field._replace(value=Decimal(str(field.value))) if is_decimal else field

    return [(row, list(map(typed, submissions.kept_fields(row)))) for row in submissions.published(db())]


def _coverage(row: VersionRow, fields: list[annexes.Field]) -> Coverage | None:
    """As it was published. Release 0.1.0 did not store it, so its reports are judged by what is loaded now."""
    if stated := [str(field.value) for field in fields if field.name in annexes.COVERAGE]:
        return Coverage(date.fromisoformat(stated[0]), date.fromisoformat(stated[1]), int(stated[2]), int(stated[3]))
    return coverage(db(), context.calendar(), Subject.of_period(row.kind, row.period, row.sss))


@pages.get("/public/fails")
@allow(Permission.PUBLIC)
def public() -> str:
    reports = [
        (row, {field.number: field.value for field in reversed(fields)}, _coverage(row, fields))
        for row, fields in _published()
    ]
    return render_template(
        "supervision/public.html", reports=reports, differing=changes.differing(db()), day_of=date.fromisoformat
    )


@pages.get("/public/fails.<any(csv, xlsx, json):file_format>")
@allow(Permission.PUBLIC)
def download_public(file_format: str) -> Response:
    rows = [
        (int(row.period), fields[2].value, row.version, field.number, field.name, field.value)
        for row, fields in _published()
        for field in fields
    ]
    table = Export("Annex III", ("year", "system", "version", "field", "name", "value"), rows)
    return download_table(lambda _connection: table, "settlement-fails", file_format)

"""Finds the submitted and published reports whose figures later data has changed, and tells staff.

A late match makes fails of days that are past, and so do a replaced file and a corrected price.
"""

from collections import defaultdict
from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple
from urllib.parse import urlencode

from sqlalchemy import Connection, func, select

from app.features.efficiency import rollups
from app.features.efficiency.tables import rollup_days
from app.features.supervision import annexes, submissions
from app.features.supervision.annexes import Field
from app.features.supervision.records import VersionRow
from app.features.supervision.report import Report
from app.features.supervision.tables import fail_report_checks, fail_reports
from app.features.supervision.texts import ANNUAL, MONTHLY, PUBLIC, Subject
from app.home import Act, Home
from app.ledger.derived import DerivedTables, Update
from app.phrases import supervision as say
from app.site.notifications.send import notify
from app.storage.scope import EVERYONE

r, k = fail_reports.c, fail_report_checks.c
# The fields that are counted. The others name the sender, or are staff's text.
_FIGURES = {MONTHLY: range(11, 42), ANNUAL: range(13, 19), PUBLIC: range(4, 18)}


class Changed(NamedTuple):
    """A field that differs. One that is a breakdown or a ranking has no values here."""

    number: int
    name: str
    was: str | None
    now: str | None


class _Check(NamedTuple):
    report_id: int
    basis: str
    differs: bool


def _by_number(fields: Iterable[Field]) -> dict[int, list[str]]:
    found = defaultdict(list)
    for field in fields:
        found[field.number].append(str(field.value))
    return found


def since(version: VersionRow, fields: list[Field]) -> list[Changed]:
    """The figures that differ between a kept version and the report as it stands."""
    was, now = _by_number(submissions.kept_fields(version)), _by_number(fields)
    return [
        Changed(number, field.name, None, None)
        if field.item or len(was[number]) != 1
        else Changed(number, field.name, was[number][0], now[number][0])
        for number, field in {field.number: field for field in fields}.items()
        if number in _FIGURES[version.kind] and was[number] != now[number]
    ]


def _latest(connection: Connection) -> list[int]:
    newest = select(func.max(r.id)).where(EVERYONE.sees()).group_by(r.kind, r.period, r.sss)
    return sorted(connection.scalars(newest))


def differing(connection: Connection) -> dict[int, Subject]:
    """The reports that need an amendment, by the id of their latest version."""
    query = select(r.id, r.kind, r.period, r.sss).join(fail_report_checks).where(EVERYONE.sees(), k.differs)
    rows = connection.execute(query.where(r.id.in_(_latest(connection))).order_by(r.period.desc(), r.kind, r.sss))
    return {number: Subject.of_period(kind, period, sss) for number, kind, period, sss in rows}


def _basis(report: Report) -> str:
    """Differs whenever a figure may. It is much quicker to find than the report's rankings."""
    d = rollup_days.c
    days = select(d.source, d.basis, d.reference, d.last_revision).order_by(d.source)
    reaching = report.connection.execute(days.where(d.source >= report.first, d.first_day <= report.last))
    paid = report.penalties if report.subject.kind == MONTHLY else None
    return sha256(repr((list(map(tuple, reaching)), report.figures, paid)).encode()).hexdigest()


def _checks(connection: Connection) -> dict[int, _Check]:
    return {row.report_id: _Check(*row) for row in connection.execute(select(*k[_Check._fields]))}


def _compare(update: Update) -> None:
    act, found = update.home.act("reminder"), []
    with update.read() as connection:
        if not rollups.is_fresh(connection):
            return
        kept = _checks(connection)
        for version in VersionRow.fetch_all(connection, select(fail_reports).where(r.id.in_(_latest(connection)))):
            report = Report(connection, Subject.of_period(version.kind, version.period, version.sss), act.at)
            basis = _basis(report)
            if version.id not in kept or kept[version.id].basis != basis:
                found.append((version, _Check(version.id, basis, bool(since(version, annexes.fields(report))))))
    with update.finish() as connection:
        kept = _checks(connection)
        for version, check in found:
            connection.execute(fail_report_checks.delete().where(k.report_id == version.id))
            connection.execute(fail_report_checks.insert().values(check._asdict()))
            if check.differs and not (version.id in kept and kept[version.id].differs):
                _tell(connection, act, version)


def _tell(connection: Connection, act: Act, version: VersionRow) -> None:
    subject = Subject.of_period(version.kind, version.period, version.sss)
    of_year = say.PUBLIC_CHANGED if subject.kind == PUBLIC else say.ANNUAL_CHANGED
    title = say.MONTH_CHANGED(month=subject.last) if subject.kind == MONTHLY else of_year(year=subject.period)
    path = f"/fails-reports/{subject.kind.lower()}/{subject.period}"
    path += f"?{urlencode({'sss': subject.sss})}" if subject.sss else ""
    notify(connection, act, "fails_report", None, title, say.AMEND(version=version.version), path)


CHECKS = DerivedTables("kept reports on fails", _compare)


def compare_reports(home: Home) -> None:
    """After the roll-ups of fail rates, which it reads."""
    CHECKS.refresh(home)

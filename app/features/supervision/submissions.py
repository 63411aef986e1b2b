"""Reports as they were submitted or published. They never change: a correction is a further version."""

from datetime import date
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.billing.runs import stated
from app.features.efficiency import rollups
from app.features.supervision import annexes, messages
from app.features.supervision.annexes import Field
from app.features.supervision.records import VersionHeader, VersionRow
from app.features.supervision.report import Report
from app.features.supervision.tables import fail_reports
from app.features.supervision.texts import ANNUAL, MONTHLY, PUBLIC, Subject
from app.home import Act
from app.ledger.tables import batches
from app.phrases import supervision as say
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.site.accounts import audit
from app.storage import blobs
from app.storage.loads import stands
from app.storage.scope import EVERYONE

r = fail_reports.c


def versions(connection: Connection, subject: Subject) -> list[VersionRow]:
    return VersionRow.fetch_all(connection, select(fail_reports).where(subject.is_in(fail_reports)).order_by(r.version))


def kept_fields(version: VersionRow) -> list[Field]:
    """Decimals come back as their text."""
    return [Field(*row) for row in msgspec.json.decode(version.fields)]


def require_as_seen(connection: Connection, act: Act, subject: Subject, fingerprint: str) -> None:
    """`fingerprint` is that of the report that staff last looked at."""
    rollups.require_fresh(connection)
    if fingerprint != annexes.fingerprint(annexes.tables(Report(connection, subject, act.at))):
        raise Refusal("The report has changed since you opened it. Look at it again.")


def submit(connection: Connection, act: Act, subject: Subject, note: str = "") -> int:
    """Keep the report as it stands, and give its version."""
    rollups.require_fresh(connection)
    report, earlier = Report(connection, subject, act.at), versions(connection, subject)
    verb = "published" if subject.kind == PUBLIC else "submitted"
    if blockers := list(report.blockers()):
        raise Refusal(" ".join([f"The {subject.name} cannot be {verb} yet.", *blockers]))
    sheets = annexes.tables(report)
    fingerprint = annexes.fingerprint(sheets)
    if earlier and earlier[-1].fingerprint == fingerprint:
        raise Refusal(f"Version {len(earlier)} of the {subject.name} is {verb}, and nothing has changed since.")
    if earlier and not note.strip():
        raise Refusal(f"The {subject.name} is already {verb}, so this is an amendment. Give the reason for it.")
    message = subject.message and blobs.put(connection, messages.message(report, amends=bool(earlier)))
    row = {
        "version": len(earlier) + 1,
        "note": stated(note) if earlier else "",
        "fingerprint": fingerprint,
        "fields": msgspec.json.encode(sheets[0].rows).decode(),
        "workbook": blobs.put(connection, annexes.workbook(sheets)),
        "message": message,
    }
    connection.execute(fail_reports.insert().values(**subject.key, **row, at=act.at, actor=act.by))
    action = "fails_report.publish" if subject.kind == PUBLIC else "fails_report.submit"
    audit.record(
        connection,
        act,
        action,
        subject.name,
        phrases.joined([say.VERSION(version=len(earlier) + 1, fingerprint=fingerprint), str(row["note"])]),
    )
    return len(earlier) + 1


def kept_file(connection: Connection, version: VersionRow, *, as_message: bool) -> bytes:
    digest = version.message if as_message else version.workbook
    if digest is None:
        raise Refusal("The public report has no ISO 20022 message.")
    return blobs.get(connection, digest)


def current_message(report: Report) -> bytes:
    """The message last submitted, while it is still right; otherwise the one that would be submitted now."""
    earlier = versions(report.connection, report.subject)
    if earlier and earlier[-1].fingerprint == annexes.fingerprint(annexes.tables(report)):
        return kept_file(report.connection, earlier[-1], as_message=True)
    return messages.message(report, amends=bool(earlier))


def published(connection: Connection) -> list[VersionRow]:
    """The latest version of each public report, the newest year first."""
    query = select(fail_reports).where(EVERYONE.sees(), r.kind == PUBLIC).order_by(r.period.desc(), r.sss, r.version)
    return list({(row.period, row.sss): row for row in VersionRow.stream(connection, query)}.values())


class Duty(NamedTuple):
    subject: Subject
    due: date | None
    latest: VersionHeader | None
    is_history: bool  # older than the first of its kind that is kept here, so it was reported by other means


def duties(connection: Connection, calendar: Calendar, since: date = date.min) -> list[Duty]:
    """A report of each kind for every period and system of which a day is loaded or a report kept; newest first."""
    loaded = select(batches.c.business_day, batches.c.sss).where(
        batches.c.business_day >= since, stands(batches.c.load_id)
    )
    months = {(Month.of(day), sss) for day, sss in connection.execute(loaded)}
    subjects = {Subject(MONTHLY, month, sss) for month, sss in months}
    subjects |= {Subject.of_year(kind, month.year, sss) for month, sss in months for kind in (ANNUAL, PUBLIC)}
    latest = {
        Subject.of_period(row.kind, row.period, row.sss): row
        for row in VersionHeader.stream(
            connection, select(r.id, r.kind, r.period, r.sss, r.version, r.at, r.actor).order_by(r.version)
        )
    }
    order = sorted(sorted(subjects | set(latest)), key=lambda subject: subject.last, reverse=True)
    first_kept = {(each.kind, each.sss): each.last for each in sorted(latest, reverse=True)}
    return [
        Duty(each, each.due(calendar), latest.get(each), each.last < first_kept.get((each.kind, each.sss), each.last))
        for each in order
    ]

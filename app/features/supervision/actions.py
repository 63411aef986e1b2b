"""What the CSD does about those who fail most: the working record of RTS 13(2), and the notice under RTS 39."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, select

from app import wording
from app.errors import Refusal
from app.features.billing.letterhead import letterhead
from app.features.billing.terms import current_terms
from app.features.efficiency import rollups, standing
from app.features.efficiency.standing import Standing
from app.features.supervision.records import ArrangementRow, NoticeRow
from app.features.supervision.tables import systematic_notices, working_arrangements
from app.formats.writers import pdf
from app.formats.writers.table import Export
from app.home import Act
from app.ledger.reference.queries import all_participants, load_calendar
from app.phrases import supervision as say
from app.rules.efficiency import has_ended, limits_on, percent
from app.rules.month import Month
from app.site.accounts import audit
from app.storage import blobs
from app.storage.scope import EVERYONE

w, n = working_arrangements.c, systematic_notices.c


class Entry(NamedTuple):
    participant: str
    day: date
    involved: str  # also any CCP or trading venue
    reasons: str
    agreed: str
    review_on: date | None = None
    concluded: bool = False


def add_entry(connection: Connection, act: Act, entry: Entry) -> None:
    if entry.participant not in all_participants(connection):
        raise Refusal(f"{entry.participant} is an unknown participant.")
    if entry.day > load_calendar(connection).local_date(act.at):
        raise Refusal("The day of the meeting is in the future.")
    if entry.review_on and (entry.concluded or entry.review_on <= entry.day):
        raise Refusal("A review comes after the meeting, and only while the arrangement is not concluded.")
    connection.execute(working_arrangements.insert().values(**entry._asdict(), at=act.at, actor=act.by))
    audit.record(
        connection, act, "arrangement.record", entry.participant, say.ARRANGED(day=entry.day, agreed=entry.agreed)
    )


def entries(connection: Connection, participant: str | None = None) -> list[ArrangementRow]:
    """Newest first."""
    query = select(working_arrangements).where(*([w.participant == participant] if participant else []))
    return ArrangementRow.fetch_all(connection, query.order_by(w.day.desc(), w.id.desc()))


def latest_entries(connection: Connection) -> dict[str, ArrangementRow]:
    return {row.participant: row for row in reversed(entries(connection))}


def entries_export(connection: Connection, participant: str | None) -> Export:
    rows = [
        (
            row.participant,
            row.day,
            row.involved,
            row.reasons,
            row.agreed,
            row.review_on,
            "Y" if row.concluded else "N",
            row.actor,
        )
        for row in entries(connection, participant)
    ]
    return Export("arrangements", (*Entry._fields, "recorded_by"), rows)


def notices(connection: Connection) -> list[NoticeRow]:
    return NoticeRow.fetch_all(connection, select(systematic_notices).order_by(n.id.desc()))


class Notice(NamedTuple):
    standing: Standing
    document: bytes


def draw_notice(connection: Connection, act: Act, participant: str, sss: str, month: Month) -> Notice:
    """Slow, so it is done on a snapshot. `keep_notice` then stores it."""
    calendar = load_calendar(connection)
    if not has_ended(month, calendar, act.at):
        raise Refusal(f"{month.name} has not ended. A notice covers twelve whole months.")
    found = next(iter(standing.standings(connection, EVERYONE, month, participant, sss)), None)
    if not found or not found.systematic:
        has = "no day of activity"
        if found:
            has = f"{wording.count(found.days_below, 'day')} below the threshold, and the limit is {found.days_needed}"
        raise Refusal(f"{participant} does not meet Article 39 in the twelve months to {month.name}: it has {has}.")
    terms, limits = current_terms(connection, calendar, month, calendar.local_date(act.at)), limits_on(month.last)
    days = standing.days_export([found])
    values = letterhead(connection, terms, act.at) | {
        "it": found,
        "firm": all_participants(connection)[participant],
        "period": standing.window(month),
        "in_points": calendar.settings.on(month.last).efficiency.shortfall == "points",
        "shortfall": limits.shortfall * 100,
        "share_of_days": limits.share_of_days * 100,
        "percent": percent,
        "days": days.rows,
        "entries": entries(connection, participant),
        "actor": act.by,
    }
    attached = pdf.Attached("days-below.csv", "The days below the threshold", lambda: b"".join(days.stream("csv")))
    return Notice(found, pdf.render("supervision/notice.html", values, attached))


def keep_notice(connection: Connection, act: Act, notice: Notice) -> int:
    """Its number. Where the same finding is kept already, that is the one."""
    rollups.require_fresh(connection)
    it = notice.standing
    finding = {"participant": it.participant, "sss": it.sss, "month": str(it.month)}
    finding_days = finding | {"active_days": it.active_days, "days_below": it.days_below}
    if known := connection.scalar(select(n.id).filter_by(**finding_days)):
        return known
    row = finding_days | {"document": blobs.put(connection, notice.document), "at": act.at, "actor": act.by}
    number = connection.execute(systematic_notices.insert().values(row).returning(n.id)).scalar_one()
    detail = say.DAYS_BELOW(below=it.days_below, active=it.active_days, month=it.month)
    audit.record(connection, act, "article_39.notice", it.participant, detail)
    return number


def notice_document(connection: Connection, number: int) -> bytes | None:
    digest = connection.scalar(select(n.document).where(n.id == number))
    return blobs.get(connection, digest) if digest else None

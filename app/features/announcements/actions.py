"""Sends an announcement, or withdraws it."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.announcements import queries
from app.features.announcements.tables import announcement_recipients, announcement_withdrawals, announcements
from app.home import Act
from app.ledger.reference.queries import load_calendar, participant_names
from app.phrases import announcements as say
from app.site.accounts import audit
from app.site.notifications.send import notify
from app.storage.bulk import next_id
from app.storage.scope import EVERYONE


def announce(
    connection: Connection, act: Act, title: str, text: str, last_day: date, to: Collection[str] | None
) -> int:
    """Gives its number. With None, it is to all participants."""
    known = participant_names(connection)
    if last_day < load_calendar(connection).local_date(act.at):
        raise Refusal("The last day is in the past, so no home page would show the announcement.")
    bics = sorted(set(known if to is None else to))
    if not bics:
        raise Refusal("Tick at least one participant." if known else "No participant is loaded yet.")
    if unknown := [bic for bic in bics if bic not in known]:
        raise Refusal(f"{unknown[0]} is an unknown participant.")
    number = next_id(connection, announcements)
    connection.execute(
        announcements.insert().values(
            id=number, title=title, text=text, last_day=last_day, to_all=to is None, sent_at=act.at, sent_by=act.by
        )
    )
    detail = say.SENT_TO_ALL(title=title, day=last_day)
    if to is not None:
        rows = [{"announcement_id": number, "participant": bic} for bic in bics]
        connection.execute(announcement_recipients.insert(), rows)
        detail = say.SENT_TO_SOME(title=title, day=last_day, participants=bics)
    audit.record(connection, act, "announcement.send", f"announcement {number}", detail)
    notify(connection, act, "announcement", bics, title, text, f"/announcements/{number}", accounts=())
    return number


def withdraw(connection: Connection, act: Act, number: int, reason: str) -> None:
    """Whoever was told of it is told of this too."""
    found = queries.find(connection, EVERYONE, number)
    if found is None or found.withdrawn_at:
        raise Refusal(f"Announcement {number} is already withdrawn." if found else "There is no such announcement.")
    connection.execute(
        announcement_withdrawals.insert().values(
            announcement_id=number, reason=reason, withdrawn_at=act.at, withdrawn_by=act.by
        )
    )
    audit.record(connection, act, "announcement.withdraw", f"announcement {number}", reason)
    bics = participant_names(connection) if found.to_all else queries.recipients(connection, EVERYONE, [found])[number]
    subject, text = say.WITHDRAWN(title=found.title), say.WITHDRAWN_TEXT(title=found.title, reason=reason)
    notify(connection, act, "announcement", bics, subject, text, f"/announcements/{number}", accounts=())

"""Delivers the outbox. A message is tried until the server takes it, or refuses it for good."""

import smtplib
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.header import Header
from email.message import EmailMessage

from sqlalchemy import Connection, func, select

from app.home import Home
from app.language import shown, speaking
from app.ledger.reference.queries import load_calendar
from app.rules.settings import Mail
from app.site.accounts import links
from app.site.brand import logo
from app.site.languages import readers
from app.site.notifications import layout, smtp
from app.site.notifications.records import LetterRow
from app.site.notifications.tables import MailState, outbox
from app.storage import blobs
from app.storage.settings_versions import settings_at

BATCH = 50
LONGEST_WAIT = timedelta(hours=1)
_LEASE = timedelta(minutes=30)  # after which a dead worker's messages are due again
o = outbox.c


def deliver(home: Home, now: datetime | None = None) -> int:
    """Sends what is due, and says how many messages the server took."""
    now = now or datetime.now(UTC)
    due = select(outbox).where(o.state == MailState.WAITING, o.next_attempt_at <= now).order_by(o.id).limit(BATCH)
    with home.db.read() as connection:
        if connection.execute(due).first() is None:
            return 0
        calendar = load_calendar(connection)
    mail, sent = calendar.settings.on(calendar.local_date(home.now())).mail, 0
    while mail.host:
        with home.db.write(serial=False) as connection:
            letters = LetterRow.fetch_all(connection, due.with_for_update(skip_locked=True))
            taken = outbox.update().where(o.id.in_([each.id for each in letters]))
            connection.execute(taken.values(next_attempt_at=now + _LEASE, last_error=None, gathered=None))
        if not letters:
            break
        try:
            with closing(smtp.connect(mail)) as server:
                while letters:
                    sent += _send(home, server, mail, letters[0], now)
                    letters.pop(0)
                with suppress(OSError):
                    server.quit()
        except (OSError, UnicodeError) as error:  # smtplib's errors are OSErrors too
            for letter in letters:
                _record(home, letter, MailState.WAITING, now, error)
            break
    return sent


def _send(home: Home, server: smtplib.SMTP, mail: Mail, letter: LetterRow, now: datetime) -> bool:
    assert mail.sender
    with home.db.read() as connection:
        settings, digest = settings_at(connection, home.now()), logo.latest(connection)
        codes = readers.chosen_by(connection, letter.recipient), settings.language
        picture = blobs.get(connection, digest) if digest else None
    with speaking(language := home.languages.first_of(*codes)):
        subject, body = shown(letter.subject), shown(letter.body)
    if letter.link:
        with home.db.write(serial=False) as connection:
            code = links.new_code(connection, letter.link)
        if code is None:
            _record(home, letter, MailState.DROPPED, now, None)
            return False
        body = body.replace(links.CODE, code)
    message = EmailMessage()
    message["From"], message["To"], message["Date"] = mail.sender, letter.recipient, letter.queued_at
    # The email package decodes an encoded word in a header's value, and the result could hold a line break.
    subject = " ".join(subject.replace("=?", "= ?").split())
    if subject.isascii():
        message["Subject"] = subject
    else:  # EmailMessage's own folding doubles a space between accented words
        message.set_raw("Subject", Header(subject, "utf-8", header_name="Subject").encode())
    message["Message-ID"] = f"<{letter.message_id}@{mail.sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    with speaking(language):
        layout.fill(message, subject, body, settings, picture)
    message["Content-Language"] = language.code
    try:
        server.send_message(message, mail.sender, [letter.recipient])
    except smtplib.SMTPRecipientsRefused as error:
        for_good = smtp.refuses_mailbox(*error.recipients[letter.recipient])
        _record(home, letter, MailState.BOUNCED if for_good else MailState.WAITING, now, error)
        return False
    except smtplib.SMTPDataError as error:
        _record(home, letter, MailState.WAITING, now, error)
        return False
    _record(home, letter, MailState.SENT, now, None)
    return True


def _record(home: Home, letter: LetterRow, state: str, now: datetime, error: Exception | None) -> None:
    wait = min(timedelta(minutes=2 ** min(letter.attempts, 10)), LONGEST_WAIT)
    values = {"state": state, "attempts": letter.attempts + 1, "next_attempt_at": now + wait}
    with home.db.write(serial=False) as connection:
        connection.execute(
            outbox.update().where(o.id == letter.id).values(**values, last_error=error and smtp.describe(error))
        )


def undelivered(connection: Connection) -> dict[str, int]:
    """By state, the messages that have failed at least once and are not sent."""
    query = select(o.state, func.count()).where(o.state.in_((MailState.WAITING, MailState.BOUNCED)), o.attempts > 0)
    return dict(connection.execute(query.group_by(o.state)).all())


def links_not_delivered(connection: Connection) -> dict[str, str]:
    """By the key of a sign-in link, BOUNCED, or WAITING if the server has not taken its message at the first try."""
    failed = o.link.is_not(None), o.state.in_((MailState.WAITING, MailState.BOUNCED)), o.attempts > 0
    return dict(connection.execute(select(o.link, o.state).where(*failed)).all())


def send_again(connection: Connection, letter_id: int | None = None) -> int:
    """Makes one undelivered message due now, or all of them, and says how many. One that is being sent is left."""
    failed = outbox.update().where(o.state.in_((MailState.WAITING, MailState.BOUNCED)), o.last_error.is_not(None))
    if letter_id is not None:
        failed = failed.where(o.id == letter_id)
    due = {"state": MailState.WAITING, "next_attempt_at": datetime.now(UTC), "last_error": None}
    return connection.execute(failed.values(due)).rowcount

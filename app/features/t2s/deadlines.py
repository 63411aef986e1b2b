"""When a request must be sent and answered, and the reminders as those days come near."""

from datetime import date

from sqlalchemy import Connection

from app import phrases
from app.features.appeals.reminders import is_near
from app.features.t2s import answers, queries
from app.features.t2s.records import Waiting
from app.features.t2s.terms import State
from app.home import Home
from app.ledger.reference.queries import load_calendar
from app.phrases import requests as say
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.timetable import timetable
from app.site.notifications.send import first_time, notify, was_said


def due(month: str, state: str, calendar: Calendar) -> date:
    """To be sent by the last day for CSDs' appeals, and answered by the last recalculation."""
    dates = timetable(Month.parse(month), calendar)
    return dates.csd_appeals if state == State.TO_SEND else dates.adjustments


def in_words(connection: Connection, calendar: Calendar, waiting: Waiting) -> str:
    (name,) = answers.names_of(connection, [waiting.addressee])
    phrase = say.TO_SEND if waiting.state == State.TO_SEND else say.NOT_ANSWERED
    return phrase(count=waiting.requests, addressee=name, day=due(waiting.month, waiting.state, calendar))


def path_of(waiting: Waiting) -> str:
    return f"/requests?state={waiting.state}&addressee={waiting.addressee}&month={waiting.month}"


def remind_of_requests(home: Home) -> None:
    """Once, and again if a new request joins those that wait."""
    act = home.act("reminder")
    with home.db.read() as connection:
        if not (found := queries.waiting(connection)):
            return
        calendar = load_calendar(connection)
        pressing = {
            key: each
            for each in found
            if is_near(due(each.month, each.state, calendar), calendar, act.at)
            and not was_said(connection, key := f"requests:{each.state}:{each.newest}")
        }
    if pressing:
        with home.db.write() as connection:
            for key, each in pressing.items():
                if first_time(connection, key):
                    subject = in_words(connection, calendar, each)
                    notify(connection, act, "queue", None, subject, phrases.sentence(subject), path_of(each))

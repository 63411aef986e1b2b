"""The versions of a month's figures, and the terms on which each was made."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

import msgspec
from sqlalchemy import Connection, select

from app.features.billing.tables import payment_runs
from app.ledger.reference.queries import all_participants
from app.rules.calendar import Calendar
from app.rules.enums import ParticipantKind
from app.rules.insolvency import insolvent_before_payment
from app.rules.month import Month
from app.rules.netting import Apart
from app.rules.settings import Settings
from app.rules.timetable import timetable
from app.site.brand import logo


class Terms(msgspec.Struct, frozen=True):
    """Kept with a run, so that a statement rendered later says what it would have said at once."""

    apart: Apart
    settings: Settings
    names: dict[str, str]
    logo: str | None


@dataclass(frozen=True)
class Run:
    id: int
    month: Month
    version: int
    last_revision: int
    reason: str
    terms: Terms
    at: datetime
    actor: str


_decode = lru_cache(maxsize=256)(msgspec.json.Decoder(Terms).decode)


def runs_of(connection: Connection, month: Month) -> list[Run]:
    """Oldest first. An open month has none."""
    query = select(payment_runs).where(payment_runs.c.month == str(month)).order_by(payment_runs.c.version)
    return [
        Run(row.id, month, row.version, row.last_revision, row.reason, _decode(row.terms), row.at, row.actor)
        for row in connection.execute(query)
    ]


def latest_run(connection: Connection, month: Month) -> Run | None:
    return next(reversed(runs_of(connection, month)), None)


def current_terms(connection: Connection, calendar: Calendar, month: Month, today: date) -> Terms:
    """For a month of which nothing is paid yet."""
    firms = all_participants(connection)
    insolvent_from = {bic: firm.insolvent_from for bic, firm in firms.items()}
    ccps_until = calendar.settings.on(month.last).ccp_collected_from
    apart = Apart(
        insolvent=insolvent_before_payment(insolvent_from, timetable(month, calendar).payment, today),
        ccps=frozenset(
            bic for bic, firm in firms.items() if firm.kind == ParticipantKind.CCP and month.first < ccps_until
        ),
        ccps_until=ccps_until,
    )
    names = {bic: firm.name for bic, firm in firms.items()}
    return Terms(apart, calendar.settings.on(today), names, logo.latest(connection))

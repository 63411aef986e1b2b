"""A month's penalties under another table of rates. It reads the ledger, and writes nothing to it."""

import json
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

import msgspec
from sqlalchemy import Connection, select

from app.errors import Refusal
from app.formats.writers.table import Cell, Export
from app.home import Act, Home
from app.ledger.entries import BY_T2S, decode_workings
from app.ledger.tables import penalties, revisions
from app.rules import rates
from app.rules.amount import Tariff, Terms
from app.rules.enums import PenaltyStatus
from app.rules.money import major
from app.rules.month import Month
from app.site.feature import Progress
from app.storage import jobs
from app.storage.job_record import Job
from app.storage.jobs import JobState

KIND = "replay"
CLASSES = rates.CLASSES | {"CASH": "Cash only", "NONE": "Unknown instrument"}
HIGHEST_RATE = 10_000  # basis points: the whole value, every day


class Line(msgspec.Struct):
    """A participant's or a class's penalties in one currency. A class receives nothing."""

    count: int = 0
    paid: int = 0
    received: int = 0
    would_pay: int = 0
    would_receive: int = 0

    @property
    def change(self) -> int:
        """Of a participant's net."""
        return self.would_receive - self.would_pay - self.received + self.paid


class Replay(msgspec.Struct):
    participants: list[tuple[str, str, Line]]  # by BIC and currency
    classes: list[tuple[str, str, Line]]
    imported: int  # other CSDs' penalties, which are left out


class Request(msgspec.Struct):
    month: str
    rates: dict[str, Decimal]  # a category that is not here keeps the rates charged


def check_rates(table: Mapping[str, Decimal]) -> None:
    if not table:
        raise Refusal("Give at least one rate.")
    for name, rate in table.items():
        if name not in rates.CATEGORIES:
            raise Refusal(f"{name!r} is not a rate. The rates are {', '.join(rates.CATEGORIES)}.")
        if not 0 <= rate <= HIGHEST_RATE:
            raise Refusal(f"A rate is from 0 to {HIGHEST_RATE:,} basis points.")


def replay(connection: Connection, month: Month, table: Mapping[str, Decimal]) -> Replay:
    """Prices each active penalty again from its stored inputs, so that corrections and decisions stand."""
    check_rates(table)

    @lru_cache(maxsize=50_000)
    def tariff(terms: Terms) -> Tariff:
        return Tariff.of(msgspec.structs.replace(terms, security_rate=table[terms.category or ""]))

    firms: dict[tuple[str, str], Line] = defaultdict(Line)
    classes: dict[tuple[str, str], Line] = defaultdict(Line)
    imported, p = 0, penalties.c
    query = (
        select(p.payer, p.payee, p.currency, p.amount, (p.link != "") | (p.side == BY_T2S), revisions.c.workings)
        .join(revisions, revisions.c.id == p.revision_id)
        .where(p.business_day.between(month.first, month.last), p.status == PenaltyStatus.ACTIVE)
    )
    for payer, payee, currency, amount, is_reported, body in connection.execute(
        query.execution_options(yield_per=5000)
    ):
        if is_reported:
            imported += 1
            continue
        would, kind = amount, "NONE"
        if body:
            workings = decode_workings(body)
            for charge in workings.charges:
                if charge.terms.category in table:
                    would += tariff(charge.terms).charge(*workings.base).amount - charge.amount
            cfi = workings.charges[-1].terms.cfi
            kind = rates.instrument_class(cfi) if cfi else "NONE" if workings.pair.isin else "CASH"
        for line in (firms[payer, currency], classes[kind, currency]):
            line.count, line.paid, line.would_pay = line.count + 1, line.paid + amount, line.would_pay + would
        line = firms[payee, currency]
        line.count, line.received, line.would_receive = (
            line.count + 1,
            line.received + amount,
            line.would_receive + would,
        )
    return Replay(
        [(*key, firms[key]) for key in sorted(firms)], [(*key, classes[key]) for key in sorted(classes)], imported
    )


def export(result: Replay) -> Export:
    """`change` is that of a participant's net, or of a class's total."""
    rows: list[tuple[Cell, ...]] = [
        (by, name, currency, line.count, *(major(units, currency) for units in (*amounts, sign * line.change)))
        for by, lines, sign in (("participant", result.participants, 1), ("class", result.classes, -1))
        for name, currency, line in lines
        for amounts in [(line.paid, line.received, line.would_pay, line.would_receive)]
    ]
    columns = ("by", "name", "currency", "penalties", "paid", "received", "would_pay", "would_receive", "change")
    return Export("replay", columns, rows)


def queue(connection: Connection, act: Act, month: Month, table: Mapping[str, Decimal]) -> int:
    check_rates(table)
    return jobs.add(connection, KIND, msgspec.to_builtins(Request(str(month), dict(table))), act.by, act.at)


def request_of(job: Job) -> Request:
    return msgspec.convert(json.loads(job.payload), Request)


def result_of(job: Job) -> Replay | None:
    return msgspec.convert(json.loads(job.result), Replay) if job.state == JobState.DONE and job.result else None


def run_job(home: Home, job: Job, progress: Progress) -> object:
    request = request_of(job)
    progress("pricing the month again")
    with home.db.read() as connection:
        return msgspec.to_builtins(replay(connection, Month.parse(request.month), request.rates))

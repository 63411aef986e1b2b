"""Corrections of a price, rate or instrument by staff.

Each is a load of one row, checked like a file. It outranks files until that load is withdrawn.
"""

import csv
import io
from datetime import date
from hashlib import sha256

import msgspec
from sqlalchemy import Connection, select

from app import phrases, wording
from app.errors import Refusal
from app.features.appeals import differing, queries, thread
from app.features.appeals.decisions import grant, lateness
from app.features.appeals.selecting import find_penalties
from app.features.loading.load import Prepared, commit
from app.formats.readers import reader
from app.formats.readers.container import Content
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context
from app.home import Act
from app.ledger import posting
from app.ledger.reference.queries import instrument_series, load_calendar
from app.ledger.reference.store import key_of
from app.ledger.reference.tables import TABLES
from app.ledger.tables import penalties, revisions
from app.phrases import Term, outages
from app.phrases import decisions as say
from app.rules.decidable import Charged, is_met
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.proposals import Outcome
from app.site.feature import Payload
from app.storage.bulk import next_id
from app.storage.scope import EVERYONE

KINDS = {"prices": "Price", "cash_rates": "Cash rate", "exchange_rates": "Exchange rate", "instruments": "Instrument"}
_NAMES = KINDS | {"participants": "Participant"}  # which has a page of its own


class Correction(msgspec.Struct, frozen=True):
    kind: str
    row: dict[str, str]  # as a file of that kind would have it
    why: str
    late_reason: str = ""
    appeal_id: int | None = None
    in_words: bool = True  # a payload of release 0.1.0 lacks it


def _parsed(connection: Connection, act: Act, correction: Correction) -> reader.Parsed:
    text = io.StringIO()
    csv.writer(text).writerows([correction.row, correction.row.values()])
    data, calendar = text.getvalue().encode(), load_calendar(connection)
    # Its own digest, so that a file with the same bytes is not skipped as already loaded.
    source = reader.Source(
        f"{_NAMES[correction.kind]} corrected by staff", Content(data, False), sha256(b"manual" + data).hexdigest()
    )
    try:
        parsed = reader.read(
            source, Context(frozenset(), calendar, calendar.local_date(act.at), by_staff=True), Hints()
        )
    except BadFile as refusal:
        raise Refusal(
            " ".join(wording.sentence(f"{fault.column or 'the row'}: {fault.cause}") for fault in refusal.faults)
        ) from None
    if (parsed.kind, parsed.row_count) != (correction.kind, 1):
        raise Refusal("That is not one row of this kind of data.")
    return parsed


def _described(connection: Connection, kind: str, row: dict[str, object]) -> list[str]:
    """Against the row that applies on its day. Refuses a price that no penalty could use."""
    table, zone = TABLES[kind], load_calendar(connection).zone
    named, *dated = table.primary_key
    subject, day = str(row[named.name]), row[dated[0].name] if dated else None
    assert day is None or isinstance(day, date)
    if kind == "prices" and not instrument_series(connection, [subject]):
        raise Refusal(
            f"{subject} is not among the loaded instruments. Check the ISIN, or add it under Instrument first."
        )
    new = {name: value for name, value in row.items() if name not in (*key_of(table), "scope_unstated")}
    of_subject = select(*table.c[tuple(new)]).where(named == subject)
    applies = of_subject.where(*(each <= day for each in dated)).order_by(*(each.desc() for each in dated))
    old = connection.execute(applies.limit(1)).first()
    lines = differing.of_row(kind, subject, day, old._asdict() if old else None, new, zone)
    if kind in ("cash_rates", "exchange_rates") and not connection.execute(of_subject.limit(1)).first():
        lines.append(outages.NEVER_LOADED(subject=subject))
    return lines


def _as_release_0_1_said(connection: Connection, kind: str, row: dict[str, object]) -> list[str]:
    """A proposal is carried out only if it repeats its lines, and one of that release may still be pending."""

    def words(values: dict[str, object]) -> str:
        return ", ".join(f"{name} {value}" for name, value in values.items() if value is not None).replace(
            "\n", " and "
        )

    table, new = TABLES[kind], dict(row)
    key = {name: new.pop(name) for name in key_of(table)}
    old = connection.execute(select(*table.c[tuple(new)]).where(*(table.c[name] == key[name] for name in key))).first()
    lines: list[str] = [
        say.CORRECTED(kind=Term(_NAMES[kind]), key=words(key), values=words(new)),
        say.WAS(values=words(old._asdict())) if old else say.WAS_ABSENT(),
    ]
    if old and kind == "participants":
        columns = [name.replace("_", " ") for name, value in new.items() if value != old._mapping[name]]
        lines.insert(0, say.DIFFERS(columns=columns) if columns else say.NOTHING_DIFFERS())
    return lines


def accept(connection: Connection, act: Act, appeal_id: int, why: str) -> tuple[list[str], set[Month]]:
    """Accepts an appeal for the penalties that now stand as it asks. Gives lines, and those penalties' months."""
    appeal = thread.undecided(connection, EVERYONE, appeal_id)
    items = [item for item in queries.items_of(connection, EVERYONE, [appeal_id]) if not item.granted]
    chosen = find_penalties(connection, EVERYONE, [item.reference for item in items], len(items))
    appealed = {
        item.penalty_id: Charged(item.appealed_revision, item.appealed_amount, item.appealed_currency) for item in items
    }
    met = [
        penalty
        for penalty in chosen
        for entry in posting.calculated(
            connection, penalty.business_day, [penalty.match_id]
        )  # as if its month were open
        if entry.id == penalty.id
        and is_met(
            appeal.request,
            entry.state.status,
            Charged(entry.revision, entry.state.amount, entry.state.currency),
            appealed[entry.id],
        )
    ]
    if not met:
        raise Refusal(f"This would change no penalty of appeal {appeal_id} as it asks.")
    lines = grant(connection, act, appeal_id, appeal.request, [each.reference for each in met], why)
    return lines, {Month.parse(each.month) for each in met}


def correct(connection: Connection, act: Act, payload: Payload) -> Outcome:
    correction = msgspec.convert(payload, Correction)
    parsed = _parsed(connection, act, correction)
    describe = _described if "in_words" in payload else _as_release_0_1_said
    lines = describe(connection, correction.kind, parsed.rows.row(0, named=True))
    first = next_id(connection, revisions)
    report = commit(connection, act, Prepared(parsed, manual=True), replace=True)
    lines += [say.WHY(why=correction.why), *(phrases.sentence(line) for line in report.lines[1:])]
    revised = select(penalties.c.month).join(revisions, revisions.c.penalty_id == penalties.c.id)
    months = set(map(Month.parse, connection.scalars(revised.where(revisions.c.id >= first).distinct())))
    if correction.appeal_id:
        accepted, in_time = accept(connection, act, correction.appeal_id, correction.why)
        lines, months = lines + accepted, months - in_time
    lines += lateness(connection, act, months, correction.late_reason, recalculation=True)
    audit.record(connection, act, "decision.correct", f"load {report.load_id}", phrases.joined(lines))
    return Outcome(lines, subjects=[f"appeal:{correction.appeal_id}"] if correction.appeal_id else [])

"""Corrections of a price, rate or instrument by staff.

Each is a load of one row, checked like a file. It outranks files until that load is withdrawn.
"""

import csv
import io
from hashlib import sha256

import msgspec
from sqlalchemy import Connection, select

from app import phrases, wording
from app.errors import Refusal
from app.features.appeals import queries
from app.features.appeals.decisions import grant, lateness
from app.features.loading.load import Prepared, commit
from app.formats.readers import reader
from app.formats.readers.container import Content
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context
from app.home import Act
from app.ledger.reference.queries import load_calendar
from app.ledger.reference.store import key_of
from app.ledger.reference.tables import TABLES
from app.ledger.tables import penalties, revisions
from app.phrases import Term
from app.phrases import decisions as say
from app.rules.enums import DecisionKind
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


def _words(values: dict[str, object]) -> str:
    return ", ".join(f"{name} {value}" for name, value in values.items() if value is not None).replace("\n", " and ")


def correct(connection: Connection, act: Act, payload: Payload) -> Outcome:
    correction = msgspec.convert(payload, Correction)
    parsed, table = _parsed(connection, act, correction), TABLES[correction.kind]
    new = parsed.rows.row(0, named=True)
    key = {name: new.pop(name) for name in key_of(table)}
    old = connection.execute(select(*table.c[tuple(new)]).where(*(table.c[name] == key[name] for name in key))).first()
    first = next_id(connection, revisions)
    report = commit(connection, act, Prepared(parsed, manual=True), replace=True)
    lines: list[str] = [
        say.CORRECTED(kind=Term(_NAMES[correction.kind]), key=_words(key), values=_words(new)),
        say.WAS(values=_words(old._asdict())) if old else say.WAS_ABSENT(),
        say.WHY(why=correction.why),
        *(phrases.sentence(line) for line in report.lines[1:]),
    ]
    if old and correction.kind == "participants":  # one altered digit of a cash account is easy to miss
        differing = [name.replace("_", " ") for name, value in new.items() if value != old._mapping[name]]
        lines.insert(0, say.DIFFERS(columns=differing) if differing else say.NOTHING_DIFFERS())
    revised = select(penalties.c.reference, penalties.c.month).join(revisions, revisions.c.penalty_id == penalties.c.id)
    month_of = dict(connection.execute(revised.where(revisions.c.id >= first)).all())
    months = set(month_of.values())
    if correction.appeal_id:
        items = queries.items_of(connection, EVERYONE, [correction.appeal_id])
        met = [item for item in items if (item.amount, item.currency) != (item.appealed_amount, item.appealed_currency)]
        if not met:
            raise Refusal(f"This would change no penalty of appeal {correction.appeal_id}.")
        lines += grant(
            connection,
            act,
            correction.appeal_id,
            DecisionKind.RECALCULATE,
            [item.reference for item in met],
            correction.why,
        )
        months -= {item.month for item in met}
    lines += lateness(connection, act, map(Month.parse, months), correction.late_reason, recalculation=True)
    audit.record(connection, act, "decision.correct", f"load {report.load_id}", phrases.joined(lines))
    return Outcome(lines, subjects=[f"appeal:{correction.appeal_id}"] if correction.appeal_id else [])

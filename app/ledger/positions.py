"""What was open at the latest cut-off that is loaded."""

from collections.abc import Iterator
from datetime import date

import msgspec
import polars as pl
from sqlalchemy import ColumnElement, Connection, select

from app.ledger import archive, open_pairs
from app.ledger.archive import StoredBatch
from app.ledger.tables import batches, pairs
from app.rules.calendar import Calendar
from app.rules.codes import OPPOSITE
from app.rules.enums import InstructionStatus
from app.rules.pair import Leg, Pair, Side
from app.storage.loads import stands
from app.storage.scope import EVERYONE

# A settlement system with no file for this many business days is taken to be out of use.
SILENT_DAYS = 10
_DELIVERING = {receiving: delivering for delivering, receiving in OPPOSITE.items()}


def latest_batches(connection: Connection, calendar: Calendar, day: date = date.max) -> list[StoredBatch]:
    """Each settlement system's last batch up to a day."""
    loaded = batches.c.business_day
    last = connection.scalar(
        select(loaded).where(loaded <= day, stands(batches.c.load_id)).order_by(loaded.desc()).limit(1)
    )
    if last is None:
        return []
    by_system = {batch.sss: batch for batch in archive.in_force(connection, calendar.shift(last, -SILENT_DAYS), last)}
    return [by_system[sss] for sss in sorted(by_system)]


def pending(connection: Connection, latest: list[StoredBatch], *conditions: ColumnElement[bool]) -> list[Pair]:
    """Of all firms: the caller applies the scope."""
    p = pairs.c
    return [
        pair
        for batch in latest
        for pair in open_pairs.stored(
            connection,
            EVERYONE.sees(),
            p.business_day == batch.business_day,
            p.sss == batch.sss,
            p.status == InstructionStatus.PENDING,
            *conditions,
        )
    ]


def unmatched(connection: Connection, batch: StoredBatch, condition: pl.Expr) -> Iterator[Pair]:
    """Each unmatched instruction as a pair with nobody, in which it is the late party."""
    rows = archive.unmatched_of(connection, batch)
    for row in () if rows is None else rows.filter(condition).sort("instruction_id").iter_rows(named=True):
        own = msgspec.convert(row | {"late_party": True}, Leg)
        delivers = own.type in OPPOSITE
        nobody = Leg(
            "",
            "",
            (OPPOSITE if delivers else _DELIVERING)[own.type],
            own.entered_at,
            place_of_trade=own.place_of_trade,
        )
        yield msgspec.convert(
            row
            | {
                "match_id": f"\t{own.participant}\t{own.instruction_id}",  # no loaded match id has a tab
                "matched_at": own.entered_at,
                "already_matched": False,
                "deliverer": own if delivers else nobody,
                "receiver": nobody if delivers else own,
            },
            Pair,
        )


def lone_side(pair: Pair) -> Side | None:
    """The one real leg of an unmatched instruction's pair; None for a matched pair."""
    return "R" if not pair.deliverer.participant else "D" if not pair.receiver.participant else None

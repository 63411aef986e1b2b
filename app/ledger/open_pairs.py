"""The `pairs` table: the few pairs of a day that may be charged, or are still open."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import msgspec
import polars as pl
from sqlalchemy import ColumnElement, Connection, select

from app.ledger.tables import pairs
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.pair import Leg, Pair
from app.storage.bulk import insert_records

decode_pair = msgspec.json.Decoder(Pair).decode
_encode = msgspec.json.Encoder().encode
c = pl.col


def notable(frame: pl.DataFrame, day: date, calendar: Calendar) -> list[Pair]:
    """A day's archived pairs, less those that matched in time and settled on their ISD."""
    cut_off = pl.lit(calendar.cut_off(day, None, None))
    for currency in frame["currency"].unique().drop_nulls():
        cut_off = pl.when(c("currency") == currency).then(calendar.cut_off(day, currency, None)).otherwise(cut_off)
    local_time = c("matched_at").dt.convert_time_zone(calendar.zone.key).dt.replace_time_zone(None)
    after_cut_off = c("matched_at") > cut_off
    if frame["cut_off"].null_count() < frame.height:
        after_cut_off |= local_time >= c("business_day").dt.combine(c("cut_off"))
    return to_pairs(frame.filter((c("status") != InstructionStatus.SETTLED) | (c("isd") < day) | after_cut_off))


def to_pairs(frame: pl.DataFrame) -> list[Pair]:
    """Archived rows as the rules take them, in a stable order."""
    if frame.is_empty():
        return []

    # An earlier release's archive lacks the fields that were added since. An empty column need not be written out.
    archived = {name for name, nulls in frame.null_count().row(0, named=True).items() if nulls < frame.height}

    def leg(side: str) -> pl.Expr:
        names = (name for name in Leg.__struct_fields__ if f"{side}_{name}" in archived)
        return pl.struct(c(f"{side}_{name}").alias(name) for name in names).alias(side)

    shared = [name for name in Pair.__struct_fields__ if name in archived]
    lines = frame.sort("sss", "match_id").select(*shared, leg("deliverer"), leg("receiver")).write_ndjson()
    return msgspec.json.Decoder(Pair).decode_lines(lines)


class Searched(NamedTuple):
    """The columns of `pairs` that repeat a part of the pair, for queries."""

    match_id: str
    sss: str
    business_day: date
    isd: date
    isin: str | None
    status: str
    deliverer: str
    deliverer_account: str | None
    receiver: str
    receiver_account: str | None
    place_of_clearing: str | None


class PairRow(NamedTuple):
    searched: Searched
    body: str


def _searched(pair: Pair) -> Searched:
    return Searched(
        match_id=pair.match_id,
        sss=pair.sss,
        business_day=pair.business_day,
        isd=pair.isd,
        isin=pair.isin,
        status=pair.status,
        deliverer=pair.deliverer.participant,
        deliverer_account=pair.deliverer.account,
        receiver=pair.receiver.participant,
        receiver_account=pair.receiver.account,
        place_of_clearing=pair.place_of_clearing,
    )


def rows_of(found: Sequence[Pair]) -> list[PairRow]:
    return [PairRow(_searched(pair), _encode(pair).decode()) for pair in found]


def replace_day(connection: Connection, day: date, rows: Sequence[PairRow]) -> None:
    connection.execute(pairs.delete().where(pairs.c.business_day == day))
    insert_records(connection, pairs, rows)


def holds_exactly(connection: Connection, day: date, found: Sequence[Pair]) -> bool:
    """Whether the day's rows say what these pairs do, in the columns that are searched as well as in the body."""
    rows = connection.execute(select(pairs.c.body, *pairs.c[Searched._fields]).where(pairs.c.business_day == day))
    try:
        held = {Searched(*searched): decode_pair(body) for body, *searched in rows.all()}
    except msgspec.DecodeError:
        return False
    return held == {_searched(pair): pair for pair in found}


def stored(connection: Connection, *conditions: ColumnElement[bool]) -> list[Pair]:
    query = select(pairs.c.body).where(*conditions).order_by(pairs.c.business_day, pairs.c.sss, pairs.c.match_id)
    return [decode_pair(body) for body in connection.scalars(query)]

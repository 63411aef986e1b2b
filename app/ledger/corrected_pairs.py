"""Stores staff's corrections of single pairs, and lays those that stand over the archive's rows."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import msgspec
import polars as pl
from sqlalchemy import ColumnElement, Connection, select

from app.home import Act
from app.ledger import rulings
from app.ledger.tables import decisions, pair_corrections
from app.rules.enums import DecisionKind
from app.rules.pair_correction import AFFECTED, Amendment, amended
from app.storage.scope import EVERYONE

d, k = decisions.c, pair_corrections.c


class PairCorrection(NamedTuple):
    decision_id: int
    sss: str
    match_id: str
    first: date
    last: date
    amendment: Amendment


def add(
    connection: Connection, act: Act, sss: str, match_id: str, first: date, last: date, amendment: Amendment, why: str
) -> int:
    span = {"first_day": first, "last_day": last, "target_count": 1}
    decision_id = rulings.add_row(connection, act, kind=DecisionKind.CORRECT, reason="", note=why, **span)
    stored = msgspec.json.encode(amendment).decode()
    connection.execute(
        pair_corrections.insert().values(decision_id=decision_id, sss=sss, match_id=match_id, amendment=stored)
    )
    return decision_id


def _found(connection: Connection, *conditions: ColumnElement[bool]) -> list[PairCorrection]:
    query = select(d.id, k.sss, k.match_id, d.first_day, d.last_day, k.amendment).join_from(pair_corrections, decisions)
    return [
        PairCorrection(number, sss, match_id, first, last, msgspec.json.decode(stored, type=Amendment))
        for number, sss, match_id, first, last, stored in connection.execute(
            query.where(EVERYONE.sees(), *conditions).order_by(d.id)
        )
    ]


def of_decision(connection: Connection, decision_id: int) -> PairCorrection | None:
    """Withdrawn or not."""
    return next(iter(_found(connection, d.id == decision_id)), None)


def standing(connection: Connection, *conditions: ColumnElement[bool]) -> list[PairCorrection]:
    """Oldest first: where two name one value, the later holds."""
    return _found(connection, rulings.stands(d.id), *conditions)


def of_batch(connection: Connection, day: date, sss: str) -> list[PairCorrection]:
    return standing(connection, k.sss == sss, d.first_day <= day, d.last_day >= day)


def of_pair(connection: Connection, sss: str, match_id: str) -> list[PairCorrection]:
    return standing(connection, k.sss == sss, k.match_id == match_id)


def applied(pairs: pl.DataFrame, corrections: Sequence[PairCorrection]) -> pl.DataFrame:
    """One batch's pairs, as corrected."""
    named = pairs.filter(pl.col("match_id").is_in([each.match_id for each in corrections]))
    rows = {row["match_id"]: row for row in named.iter_rows(named=True)}
    for each in corrections:
        if each.match_id in rows:
            rows[each.match_id] = amended(rows[each.match_id], each.amendment)
    schema = {name: kind for name, kind in pairs.schema.items() if name in ("match_id", *AFFECTED)}
    return pairs.update(pl.DataFrame(list(rows.values()), schema), on="match_id", include_nulls=True)

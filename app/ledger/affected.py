"""Which pairs a change of reference data can affect. Too many is only slower; too few would be wrong."""

from collections import defaultdict
from datetime import date

import polars as pl
from sqlalchemy import ColumnElement, Connection, Table, exists, func, or_, select

from app.ledger.reference.esma import STATEMENTS
from app.ledger.reference.store import Difference, date_column
from app.ledger.reference.tables import TABLES, instruments
from app.ledger.run import Work
from app.ledger.tables import pairs
from app.storage.bulk import chunks

p = pairs.c


def work_for(connection: Connection, kind: str, difference: Difference) -> Work:
    rows, table = difference.rows, TABLES[kind]
    if rows.is_empty() or kind == "markets":
        return {}
    if kind == "foreign_penalties":
        return dict.fromkeys(rows["business_day"].unique())
    if kind == "participants":
        return _for_insolvency(connection, difference)
    dates = rows[date_column(table) or ""].unique().sort()
    # A pair is charged only for days from its ISD to its business day.
    conditions = [p.business_day >= dates[0]]
    if kind == "closures":
        # No later bound: a closure also moves the business day to which a late match belongs.
        return _whole_days(connection, *conditions)
    if kind in STATEMENTS:
        # FIRDS also describes an instrument for the earlier days on which the CSD does not.
        described = exists().where(instruments.c.isin == p.isin, instruments.c.valid_from <= p.isd)
        reached = or_(*conditions, ~described) if kind == "listings" else conditions[0]
        return matching(connection, *([reached, p.isin.in_(some)] for some in chunks(rows["isin"].unique())))
    if (until := _overtaken_on(connection, table, rows, dates[-1])) is not None:
        conditions.append(p.isd < until)
    if "isin" in rows.columns:
        return matching(connection, *([*conditions, p.isin.in_(some)] for some in chunks(rows["isin"].unique())))
    return _whole_days(connection, *conditions)


def _overtaken_on(connection: Connection, table: Table, rows: pl.DataFrame, last: date) -> date | None:
    """The day by which every changed series has a later row, from which on the change has no effect."""
    key, dated = table.primary_key
    until = last
    for some in chunks(rows[key.name].unique()):
        following = connection.scalars(select(func.min(dated)).where(key.in_(some), dated > last).group_by(key)).all()
        if len(following) < len(some):
            return None
        until = max(until, *following)
    return until


def _for_insolvency(connection: Connection, difference: Difference) -> Work:
    before, after = (
        set(rows.select("bic", "insolvent_from").drop_nulls().rows()) for rows in (difference.before, difference.after)
    )
    return matching(
        connection,
        *([p.business_day >= since, or_(p.deliverer == bic, p.receiver == bic)] for bic, since in before ^ after),
    )


def matching(connection: Connection, *alternatives: list[ColumnElement[bool]]) -> Work:
    """The pairs that meet all the conditions of any alternative."""
    work: dict[date, set[str]] = defaultdict(set)
    for conditions in alternatives:
        for day, match_id in connection.execute(select(p.business_day, p.match_id).where(*conditions)):
            work[day].add(match_id)
    return work


def _whole_days(connection: Connection, *conditions: ColumnElement[bool]) -> Work:
    return dict.fromkeys(connection.scalars(select(p.business_day).where(*conditions).distinct()))

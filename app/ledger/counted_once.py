"""Finds the earlier files that already account for days of a late match."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection

from app.ledger import open_pairs
from app.ledger.tables import pairs
from app.rules.counted_once import days_accounted_for
from app.rules.pair import Pair
from app.rules.penalty import Assessor
from app.storage.bulk import chunks
from app.storage.scope import EVERYONE

PairDay = tuple[date, str, str]  # business day, system and match id


def accounted_days(connection: Connection, assessor: Assessor, late: Collection[Pair]) -> dict[PairDay, set[date]]:
    """For each of these late matches, the days that it must leave out."""
    history: dict[tuple[str, str], list[Pair]] = defaultdict(list)
    before = pairs.c.business_day < max((pair.business_day for pair in late), default=date.min)
    for some in chunks({pair.match_id for pair in late}):
        for pair in open_pairs.stored(connection, EVERYONE.sees(), pairs.c.match_id.in_(some), before):
            history[pair.sss, pair.match_id].append(pair)
    return {
        (pair.business_day, pair.sss, pair.match_id): days_accounted_for(
            assessor, pair, history[pair.sss, pair.match_id]
        )
        for pair in late
    }

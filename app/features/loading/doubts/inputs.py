"""Doubts about what a day's penalties were calculated from. A price or a rate that no penalty uses is never doubted."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.features.loading.doubts.doubt import Doubt, Kind, Stake
from app.features.loading.doubts.market_data import Judge
from app.ledger.entries import decode_workings
from app.ledger.tables import pairs, penalties, revisions
from app.rules.amount import Terms
from app.rules.doubts import Thresholds
from app.rules.enums import PenaltyStatus, PenaltyType
from app.storage.bulk import chunks

p = penalties.c


class Charged(NamedTuple):
    revision_id: int
    isin: str | None
    currency: str
    method: str
    type: str
    amount: int
    sss: str
    match_id: str


def stakes(connection: Connection, day: date, limits: Thresholds) -> list[Stake]:
    found = []
    for doubt, charged in examine(connection, day, limits).items():
        amounts: Counter[str] = Counter()
        for each in charged:
            amounts[each.currency] += each.amount
        found.append(Stake(day, doubt, len(charged), dict(sorted(amounts.items()))))
    return sorted(found, key=lambda stake: stake.doubt.id)


def examine(connection: Connection, day: date, limits: Thresholds) -> dict[Doubt, list[Charged]]:
    """Each doubt, with the day's active penalties that rest on it."""
    # Adjustments, and what T2S or another CSD reported, have no paying leg and no workings.
    own = select(*p[Charged._fields]).where(
        p.business_day == day, p.status == PenaltyStatus.ACTIVE, p.side.in_(("D", "R"))
    )
    charged = list(map(Charged._make, connection.execute(own).all()))
    if not charged:
        return {}
    # A day's fails in one instrument and currency, by one method, have the same terms: one's workings speak for all.
    alike: dict[object, list[Charged]] = defaultdict(list)
    for each in charged:
        alike[each[1:4] if each.type == PenaltyType.SEFP else each.revision_id].append(each)
    groups = {group[0].revision_id: group for group in alike.values()}
    terms = _terms(connection, groups)
    used = [(groups[revision_id][0].isin or "", each) for revision_id, some in terms.items() for each in some]
    judge = Judge(connection, day, limits, used)
    found: dict[Doubt, list[Charged]] = defaultdict(list)
    for revision_id, some in terms.items():
        group = groups[revision_id]
        for doubt in {doubt for each in some for doubt in judge.doubts(group[0].isin or "", each)}:
            found[doubt] += group
    if old := _old_pairs(connection, day, limits):
        for each in charged:
            if isd := old.get((each.sss, each.match_id)):
                found[Doubt(Kind.OLD_ISD, each.match_id, isd, sss=each.sss)].append(each)
    return found


def _terms(connection: Connection, revision_ids: Collection[int]) -> dict[int, list[Terms]]:
    r = revisions.c
    return {
        revision_id: [charge.terms for charge in decode_workings(workings).charges if not charge.terms.missing]
        for some in chunks(revision_ids)
        for revision_id, workings in connection.execute(select(r.id, r.workings).where(r.id.in_(some))).all()
    }


def _old_pairs(connection: Connection, day: date, limits: Thresholds) -> dict[tuple[str, str], date]:
    if not limits.isd_age_days:
        return {}
    c = pairs.c
    query = select(c.sss, c.match_id, c.isd).where(c.business_day == day, c.isd < day - timedelta(limits.isd_age_days))
    return {(sss, match_id): isd for sss, match_id, isd in connection.execute(query)}

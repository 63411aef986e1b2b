"""Which pairs a change of reference data can affect. Too many is only slower; too few would be wrong."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import polars as pl
from sqlalchemy import ColumnElement, Connection, Table, exists, func, or_, select

from app.ledger import imported
from app.ledger.closing import late_revisions
from app.ledger.entries import decode_workings
from app.ledger.open_pairs import decode_pair
from app.ledger.reference.esma import STATEMENTS
from app.ledger.reference.queries import load_calendar
from app.ledger.reference.store import Difference
from app.ledger.reference.tables import TABLES, instruments, listings, prices
from app.ledger.run import Work
from app.ledger.tables import day_totals, pairs, penalties, revisions
from app.rules.amount import Terms
from app.rules.book import Book
from app.rules.calendar import DAY
from app.rules.decisions import Cover
from app.rules.enums import Method, PenaltyStatus, PenaltyType
from app.rules.penalty import Assessor
from app.storage.bulk import chunks

p = pairs.c
PairDay = tuple[date, str]  # a business day and a match id


@dataclass(frozen=True)
class ChangedDays:
    """The days on which one series, such as an instrument's prices, now says something else."""

    spans: list[tuple[date, date]]  # each from a changed row to the day before the series' next row; in order

    @property
    def first(self) -> date:
        return self.spans[0][0]

    @property
    def last(self) -> date:
        return self.spans[-1][1]

    def any_between(self, first: date, last: date) -> bool:
        begun = bisect_right(self.spans, last, key=lambda span: span[0])
        return begun > 0 and self.spans[begun - 1][1] >= first


def work_for(connection: Connection, kind: str, difference: Difference) -> Work:
    rows, table = difference.rows, TABLES[kind]
    if rows.is_empty() or kind == "markets":
        return {}
    if kind == "foreign_penalties":
        return dict.fromkeys({*(days := set(rows["business_day"])), *imported.days_rounded_with(connection, days)})
    if kind == "participants":
        return _for_insolvency(connection, difference)
    # A pair is charged only for days from its ISD to its business day.
    dated = "date" if "date" in rows.columns else "valid_from"
    from_then = p.business_day >= rows[dated].min()
    if kind == "closures":
        # No later bound: a closure also moves the business day to which a late match belongs.
        return dict.fromkeys(connection.scalars(select(p.business_day).where(from_then).distinct()))
    if kind in STATEMENTS:
        # FIRDS also describes an instrument for the earlier days on which the CSD does not.
        described = exists().where(instruments.c.isin == p.isin, instruments.c.valid_from <= p.isd)
        reached = or_(from_then, ~described) if kind == "listings" else from_then
        return matching(connection, *([reached, p.isin.in_(some)] for some in chunks(rows["isin"].unique())))
    last_day = connection.scalar(select(p.business_day).order_by(p.business_day.desc()).limit(1))
    if last_day is None or (rows := rows.filter(pl.col(dated) <= last_day)).is_empty():
        return {}
    if "isin" in rows.columns:
        return _by_day(_of_instruments(connection, _changed_days(connection, table, rows)))
    rows = rows.filter(pl.col("currency").is_in(currencies_in_use(connection, rows["currency"].unique())))
    uses = _uses_cash_rate if kind == "cash_rates" else _uses_exchange_rate
    return _by_day(
        found
        for currency, changed in _changed_days(connection, table, rows).items()
        for found in _charged_with(connection, currency, changed, uses)
    )


def _changed_days(connection: Connection, table: Table, rows: pl.DataFrame) -> dict[str, ChangedDays]:
    """By the key of each series. The table already holds the change."""
    key, dated = table.primary_key
    changed: dict[str, set[date]] = defaultdict(set)
    for name, day in rows.select(key.name, dated.name).iter_rows():
        changed[name].add(day)
    alike: dict[tuple[date, date], list[str]] = defaultdict(list)
    for name, days in changed.items():
        alike[min(days), max(days)].append(name)
    starts = {name: set(days) for name, days in changed.items()}
    for (first, last), names in alike.items():
        for some in chunks(names):
            between = select(key, dated).where(key.in_(some), dated > first, dated < last)
            following = select(key, func.min(dated)).where(key.in_(some), dated > last).group_by(key)
            for name, day in connection.execute(between.union_all(following)):
                starts[name].add(day)
    return {
        name: ChangedDays(
            [(day, until - DAY) for day, until in pairwise([*sorted(days), date.max]) if day in changed[name]]
        )
        for name, days in starts.items()
    }


def _of_instruments(connection: Connection, changed: Mapping[str, ChangedDays]) -> Iterator[PairDay]:
    """The pairs whose own day changed, and the late matches that reach back to a day that did."""
    assessor = Assessor(Book(load_calendar(connection)))
    # The pairs are read once, in stretches of days; in each, only those of the instruments whose change has begun.
    for first, until in pairwise([*sorted({each.first for each in changed.values()}), date.max]):
        for some in chunks(isin for isin, each in changed.items() if each.first <= first):
            query = select(p.business_day, p.match_id, p.isin, p.isd, p.body).where(
                p.business_day >= first,
                p.business_day < until,
                p.isd <= max(changed[isin].last for isin in some),
                p.isin.in_(some),
            )
            for day, match_id, isin, isd, body in connection.execute(query):
                if changed[isin].any_between(day, day) or (
                    changed[isin].any_between(isd, day) and assessor.matched_late(decode_pair(body))
                ):
                    yield day, match_id


def currencies_in_use(connection: Connection, currencies: Iterable[str]) -> list[str]:
    """Those that a penalty or a price can be in. The ECB publishes some thirty, and a CSD needs few."""
    used = {
        currency
        for table in (day_totals, late_revisions, instruments, listings)
        for currency in connection.scalars(select(table.c.currency).distinct())
    }
    return [
        currency
        for currency in currencies
        if currency in used or connection.scalar(select(exists().where(prices.c.currency == currency)))
    ]


def _uses_cash_rate(terms: Terms, currency: str) -> bool:
    return terms.currency == currency and terms.method != Method.SECU


def _uses_exchange_rate(terms: Terms, currency: str) -> bool:
    return terms.price_currency not in (None, terms.currency) and currency in (terms.price_currency, terms.currency)


def _charged_with(
    connection: Connection, currency: str, changed: ChangedDays, uses: Callable[[Terms, str], bool]
) -> Iterator[PairDay]:
    """A rate changes amounts, but never which penalties there are. So their workings show which ones need it."""
    latest = penalties.join(revisions, revisions.c.id == penalties.c.revision_id)
    for source, penalty, stored in (
        (latest, penalties.c, revisions.c.workings),
        (late_revisions, late_revisions.c, late_revisions.c.workings),  # how a closed month would now stand
    ):
        query = select(penalty.business_day, penalty.match_id, stored).select_from(source)
        query = query.where(
            penalty.business_day >= changed.first,
            or_(penalty.business_day <= changed.last, penalty.type == PenaltyType.LMFP),
            penalty.status == PenaltyStatus.ACTIVE,
            stored != "",
        )
        for day, match_id, workings in connection.execute(query):
            terms = (charge.terms for charge in decode_workings(workings).charges)
            if any(uses(each, currency) and changed.any_between(each.day, each.day) for each in terms):
                yield day, match_id


def _for_insolvency(connection: Connection, difference: Difference) -> Work:
    before, after = (
        set(rows.select("bic", "insolvent_from").drop_nulls().rows()) for rows in (difference.before, difference.after)
    )
    return matching(
        connection,
        *([p.business_day >= since, or_(p.deliverer == bic, p.receiver == bic)] for bic, since in before ^ after),
    )


def by_removal(connection: Connection, cover: Cover, first: date, last: date) -> Work:
    """The pairs of a standing removal's days, and the later ones that matched late across them."""
    reached = [p.isd <= last]
    if cover.isin:
        reached.append(p.isin == cover.isin)
    if cover.participant:
        reached.append(or_(p.deliverer == cover.participant, p.receiver == cover.participant))
    own = connection.execute(select(p.business_day, p.match_id).where(p.business_day.between(first, last), *reached))
    found: list[PairDay] = [(day, match_id) for day, match_id in own]
    assessor = Assessor(Book(load_calendar(connection)))
    later = connection.execute(select(p.business_day, p.match_id, p.body).where(p.business_day > last, *reached))
    return _by_day(
        found + [(day, match_id) for day, match_id, body in later if assessor.matched_late(decode_pair(body))]
    )


def matching(connection: Connection, *alternatives: list[ColumnElement[bool]]) -> Work:
    """The pairs that meet all the conditions of any alternative."""
    query = select(p.business_day, p.match_id)
    return _by_day(row for conditions in alternatives for row in connection.execute(query.where(*conditions)))


def _by_day(found: Iterable[PairDay]) -> Work:
    work: dict[date, set[str]] = defaultdict(set)
    for day, match_id in found:
        work[day].add(match_id)
    return work

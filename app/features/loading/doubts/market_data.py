"""Sets the prices and rates that penalties use against the ones before them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Context, Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import Column, Connection, func, literal, select

from app.features.loading.doubts.doubt import Doubt, Kind
from app.ledger.reference.queries import load_euro_rates
from app.ledger.reference.tables import cash_rates, exchange_rates, prices
from app.rules.amount import Terms
from app.rules.book import Series
from app.rules.doubts import LOOK_BACK, Thresholds, jumps, steps, usual
from app.storage.bulk import chunks

Key = tuple[str, date]  # of a price or a rate: its ISIN or currency, and its date
_ROUGHLY = Context(prec=6)


class Point(NamedTuple):
    day: date
    manual: bool
    value: Decimal
    currency: str


class Judge:
    """A correction by staff has passed four eyes. It is not doubted, and later values are compared with it."""

    def __init__(
        self, connection: Connection, day: date, limits: Thresholds, used: Sequence[tuple[str, Terms]]
    ) -> None:
        """`used` has the terms of a business day's penalties, each with its ISIN."""
        self._connection, self._day, self._limits = connection, day, limits
        in_percent = {(isin, terms.price_date): terms.in_percent for isin, terms in used if terms.price_date}
        rates = {(rate.currency, rate.published) for _, each in used for rate in (each.from_rate, each.to_rate) if rate}
        self._prices: dict[tuple[str, date | None], Doubt | None] = {
            key: self._price(key[0], point, earlier, in_percent[key])
            for key, point, earlier in _histories(connection, prices.c.price, in_percent)
        }
        self._rates = {
            key: _jump(Kind.EXCHANGE_RATE, key[0], point, earlier, limits.exchange_rate_factor)
            for key, point, earlier in _histories(connection, exchange_rates.c.rate, rates)
        }

    def doubts(self, isin: str, terms: Terms) -> Iterator[Doubt]:
        if doubt := self._prices.get((isin, terms.price_date)):
            yield doubt
        if terms.cash_rate is not None and (doubt := self._cash_rates.value(terms.currency, terms.day)):
            yield doubt
        for rate in filter(None, (terms.from_rate, terms.to_rate)):
            if doubt := self._rates.get((rate.currency, rate.published)):
                yield doubt
            if 0 < self._limits.exchange_rate_age_days < (terms.day - rate.published).days:
                yield Doubt(Kind.STALE_RATE, rate.currency, rate.published, rate.rate)

    def _price(self, isin: str, point: Point, earlier: list[Point], in_percent: bool) -> Doubt | None:
        if not in_percent:
            earlier = [each if each.currency == point.currency else self._in(point.currency, each) for each in earlier]
        return _jump(Kind.PRICE, isin, point, earlier, self._limits.price_factor)

    def _in(self, currency: str, point: Point) -> Point:
        """The price in another currency; without both rates, the same number."""
        old, new = (
            1 if code == "EUR" else self._euro_rates.value(code, self._day) for code in (point.currency, currency)
        )
        return point._replace(value=_ROUGHLY.divide(point.value * new, old)) if old and new else point

    @cached_property
    def _euro_rates(self) -> Series[Decimal]:
        return load_euro_rates(self._connection, self._day, self._day)

    @cached_property
    def _cash_rates(self) -> Series[Doubt | None]:
        """A cash rate holds until the next, so it is compared with the one before it."""
        c, found = cash_rates.c, []
        for before, row in pairwise(self._connection.execute(select(cash_rates).order_by(c.currency, c.valid_from))):
            value, was, doubt = Decimal(row.annual_rate), Decimal(before.annual_rate), None
            if before.currency == row.currency and not row.manual and steps(value, was, self._limits.cash_rate_points):
                doubt = Doubt(Kind.CASH_RATE, row.currency, row.valid_from, value, was)
            found.append((row.currency, row.valid_from, doubt))
        return Series(found)


def _jump(kind: Kind, subject: str, point: Point, earlier: list[Point], factor: Decimal) -> Doubt | None:
    if not jumps(point.value, before := usual([each.value for each in earlier]), factor):
        return None
    return Doubt(
        kind, subject, point.day, point.value, before, point.currency * (kind == Kind.PRICE), since=earlier[0].day
    )


def _histories(
    connection: Connection, value: Column[str], keys: Collection[Key]
) -> Iterator[tuple[Key, Point, list[Point]]]:
    """Each value that can be doubted, with the few before it."""
    days_of: dict[str, set[date]] = defaultdict(set)
    for name, day in keys:
        days_of[name].add(day)
    alike: dict[tuple[date, date], list[str]] = defaultdict(list)  # one query for all the days of a late match
    for name, days in days_of.items():
        alike[min(days), max(days)].append(name)
    for (first, last), names in alike.items():
        for name, points in _around(connection, value, names, first, last, with_later=False).items():
            for place in (at for at, point in enumerate(points) if point.day in days_of[name]):
                found = points[max(place - LOOK_BACK, 0) : place + 1]
                corrected = max((at for at, point in enumerate(found) if point.manual), default=0)
                if before := found[corrected:-1]:
                    yield (name, found[-1].day), found[-1], before


def may_jump(
    connection: Connection, value: Column[str], names: Collection[str], first: date, last: date, factor: Decimal
) -> bool:
    """False where none of these series can hold a jump that involves its values from first to last."""
    return any(
        jumps(min(point.value for point in found), max(point.value for point in found), factor)
        or len({point.currency for point in found}) > 1
        for found in _around(connection, value, names, first, last, with_later=True).values()
    )


def _around(
    connection: Connection, value: Column[str], names: Collection[str], first: date, last: date, *, with_later: bool
) -> dict[str, list[Point]]:
    """Each series from a few values before `first` to `last`, or to a few values after it."""
    table, other = value.table, value.table.alias()
    name, dated = table.primary_key
    points: dict[str, list[Point]] = defaultdict(list)
    for some in chunks(names):
        reached = dated.between(first, date.max if with_later else last)
        wanted = select(name).where(name.in_(some), reached).distinct().subquery()
        near = select(other.c.date).where(other.c[name.name] == wanted.c[0]).offset(LOOK_BACK - 1).limit(1)
        start = near.where(other.c.date < first).order_by(other.c.date.desc()).scalar_subquery()
        end = near.where(other.c.date > last).order_by(other.c.date).scalar_subquery()
        bounds = (
            select(
                wanted.c[0].label("name"),
                func.coalesce(start, date.min).label("start"),
                (func.coalesce(end, date.max) if with_later else literal(last)).label("end"),
            )
            .cte()
            .prefix_with("MATERIALIZED")
        )
        query = select(name, dated, table.c.manual, value, table.c.currency).join(bounds, name == bounds.c.name)
        rows = connection.execute(query.where(dated.between(bounds.c.start, bounds.c.end))).all()
        for each, day, manual, text, currency in rows:
            points[each].append(Point(day, manual, Decimal(text), currency))
    return {each: sorted(found) for each, found in points.items()}

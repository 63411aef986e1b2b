"""The figures of the home page: nets, the latest day, the trend, and the next deadlines."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from flask import url_for

from app import wording
from app.features.penalties import listing
from app.language import tr
from app.ledger import archive
from app.ledger.selection import Filter
from app.ledger.sums import Sum, SumKey, per_currency, sums
from app.rules.calendar import Calendar
from app.rules.enums import PenaltyStatus
from app.rules.money import major
from app.rules.month import Month
from app.rules.timetable import EVENTS, timetable
from app.site import charts, context, params
from app.site.context import db, scope
from app.site.figures import Opens, opening

TREND_DAYS, TREND_MONTHS = 30, 13


class Deadline(NamedTuple):
    day: date
    what: str
    month: Month


class Point(NamedTuple):
    label: str
    url: str
    total: Sum


@dataclass(frozen=True)
class Trend:
    currency: str
    monthly: bool
    points: list[Point]
    figure: str


def next_deadlines(calendar: Calendar, now: datetime, *, linked_csd: bool, for_staff: bool) -> list[Deadline]:
    mine = ("csd_appeals" if linked_csd else "appeals", "report", "payment")
    this_month = Month.of(calendar.local_date(now))
    found = [
        Deadline(day, EVENTS[event], month)
        for month in (this_month.plus(-2), this_month.plus(-1), this_month, this_month.plus(1))
        for event, day in timetable(month, calendar)._asdict().items()
        if (for_staff or event in mine) and calendar.day_end(day) >= now
    ]
    return sorted(found)[: 6 if for_staff else 4]


def totals(first: date, last: date) -> dict[str, Sum]:
    """Per currency, with each of the CSD's currencies even where it is nil."""
    found = per_currency(sums(db(), scope(), Filter(first, last, status=PenaltyStatus.ACTIVE), ("currency",)))
    return {currency: found.get(currency, Sum()) for currency in sorted({*context.settings().currencies, *found})}


def last_day() -> dict[str, Any]:
    day = context.calendar().last_ended(context.now())
    if archive.loaded_days(db(), context.today(), context.today()):
        day = context.today()
    return {
        "day": day,
        "loaded": bool(archive.loaded_days(db(), day, day)),
        "totals": totals(day, day),
        "largest": listing.page(db(), scope(), Filter(day, day, status=PenaltyStatus.ACTIVE), "amount", size=5).rows,
    }


def trend(currencies: list[str], last: date) -> Trend:
    currency = params.choice("currency", currencies) or context.settings().default_currency
    monthly = params.choice("trend", ["days", "months"]) == "months"
    first = Month.of(last).plus(1 - TREND_MONTHS).first if monthly else context.calendar().shift(last, 1 - TREND_DAYS)
    daily = sums(
        db(), scope(), Filter(first, last, currency=currency, status=PenaltyStatus.ACTIVE), ("business_day", "currency")
    )
    groups: dict[date | Month, dict[SumKey, Sum]] = defaultdict(dict)
    for day in sorted({*archive.loaded_days(db(), first, last), *(key[0] for key in daily)}):
        groups[Month.of(day) if monthly else day][day, currency] = daily.get((day, currency), Sum())
    points = [
        Point(
            wording.day(key.first)[2:] if isinstance(key, Month) else wording.day(key)[:-5],
            url_for(
                "penalties.index",
                month=key if monthly else None,
                day=None if monthly else key,
                currency=currency,
                status=PenaltyStatus.ACTIVE,
            ),
            per_currency(group)[currency],
        )
        for key, group in groups.items()
    ]
    return Trend(currency, monthly, points, _figure(points, currency))


def _figure(points: list[Point], currency: str) -> str:
    def trace(name: str, amounts: list[int], side: str = "", **look: object) -> dict[str, object]:
        opens = [
            Opens(
                f"{point.url}&side={side}" if side else point.url,
                None if side else point.total.count,
                {currency: amount},
            )
            for point, amount in zip(points, amounts, strict=True)
        ]
        return {
            "type": "bar",
            "name": name,
            "x": [point.label for point in points],
            "y": [str(major(amount, currency)) for amount in amounts],
            **opening(opens),
            "hovertemplate": f"%{{y:,.2f}} {currency}",
        } | look

    if scope().is_firm:
        traces = [
            trace(tr("Credits"), [point.total.credit for point in points], "CREDIT", marker={"color": charts.CREDIT}),
            trace(tr("Debits"), [-point.total.debit for point in points], "DEBIT", marker={"color": charts.DEBIT}),
            trace(
                tr("Net"),
                [point.total.net for point in points],
                type="scatter",
                mode="markers",
                marker={
                    "color": charts.INK,
                    "symbol": "diamond",
                    "size": 7,
                    "line": {"color": "white", "width": 1},
                },
            ),
        ]
    else:
        traces = [trace("Charged", [point.total.debit for point in points])]
    return charts.figure(traces, barmode="relative", hovermode="x unified", xaxis={"type": "category", "nticks": 10})

"""The dashboards' Plotly figures. Each bar and point opens the rows that it counts."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from flask import url_for

from app import wording
from app.features.appeals.terms import AppealStatus
from app.features.efficiency import totals
from app.features.efficiency.figures import Selection
from app.features.efficiency.oversight import AppealMonth, PenaltyMonth
from app.features.efficiency.progress import Point
from app.features.efficiency.urls import efficiency_url, in_cents, penalties_url, rows_url
from app.language import current, tr
from app.rules.month import Month
from app.site.charts import ACCENT, CREDIT, DEBIT, MUTED, figure
from app.site.figures import Opens, opening

_PALE, _AMBER = "#9db7e0", "#c27a12"
_TIME_AXIS = {"type": "category", "tickangle": 0, "nticks": 7, "ticklabelstandoff": 4}
_MOST_MARKERS = 40


class Series(NamedTuple):
    """One colour of a chart by month, and one column of its table."""

    name: str
    colour: str
    values: Sequence[Decimal | int]
    opens: Sequence[Opens]


def _short(key: date | Month) -> str:
    """On two lines, so that the labels of an axis fit side by side on a phone."""
    names = current().short_months
    first, second = (names[key.number - 1], key.year) if isinstance(key, Month) else (key.day, names[key.month - 1])
    return f"{first} <br>{second}"


def _numbers(values: Sequence[Decimal | int | None]) -> list[float | None]:
    """Only the drawing takes floats."""
    return [None if each is None else float(each) for each in values]


def trend(wanted: Selection, step: str, points: Sequence[Point], name: str, one_sided: bool) -> str:
    """`name` says whose efficiency it is."""

    def trace(name: str, values: Sequence[Decimal | None], look: Mapping[str, object]) -> dict[str, object]:
        return {
            "type": "scatter",
            "mode": "lines" if len(points) > 1 else "markers",
            "name": str(name),
            "x": [_short(each.line.key) for each in points],
            "y": _numbers(values),
            "text": ["" if each is None else str(wording.percent(each, 2)) for each in values],
            "hovertemplate": "%{text}",
            "line": look,
        }

    lines = [each.line for each in points]
    opens = [Opens(rows_url(wanted, step, each.key), each.failed_count, in_cents(each.failed_value)) for each in lines]
    marked = {"mode": "lines+markers", "marker": {"size": 7 if len(points) < _MOST_MARKERS else 3}}
    own = trace(name, [each.efficiency for each in points], {"color": ACCENT, "width": 2.5})
    traces = [own | marked | opening(opens)]
    if one_sided and any(system := [each.system for each in points]):
        traces.append(trace(tr("All participants"), system, {"color": _AMBER, "width": 1.5}))
    if any(targets := [each.target for each in points]):
        traces.append(trace(tr("Target"), targets, {"color": CREDIT, "width": 1.5, "dash": "dash", "shape": "hvh"}))
    return figure(
        traces,
        showlegend=True,
        hovermode="x unified",
        xaxis=_TIME_AXIS,
        yaxis={"ticksuffix": current().percent_pattern.format(""), "zeroline": False},
    )


def penalty_series(wanted: Selection, months: Sequence[PenaltyMonth]) -> list[Series]:
    def series(name: str, colour: str, kind: str, sums: list[tuple[int, Decimal]]) -> Series:
        urls = [
            penalties_url(Selection(each.month, sss=wanted.sss, instrument=wanted.instrument), kind)
            if kind
            else efficiency_url("efficiency.collections", Selection(each.month))
            for each in months
        ]
        opens = [Opens(url, count, in_cents(value)) for url, (count, value) in zip(urls, sums, strict=True)]
        return Series(name, colour, [value for _, value in sums], opens)

    return [
        series("Charged", ACCENT, totals.CHARGED, [(each.charged_count, each.charged) for each in months]),
        series("Removed", _AMBER, totals.REMOVED, [(each.removed_count, each.removed) for each in months]),
        series("Collected, net", CREDIT, "", [(each.collected_count, each.collected) for each in months]),
    ]


def appeal_series(months: Sequence[AppealMonth]) -> list[Series]:
    def series(name: str, colour: str, status: str, counts: list[int]) -> Series:
        urls = [url_for("appeals.index", first_month=str(each.month), status=status) for each in months]
        return Series(name, colour, counts, [Opens(url, count) for url, count in zip(urls, counts, strict=True)])

    return [
        series("Accepted", CREDIT, "GRANTED", [each.accepted for each in months]),
        series("Rejected", DEBIT, AppealStatus.REJECTED, [each.rejected for each in months]),
        series("Withdrawn", MUTED, AppealStatus.WITHDRAWN, [each.withdrawn for each in months]),
        series("Undecided", _PALE, "UNDECIDED", [each.undecided for each in months]),
    ]


def by_month(months: Sequence[Month], series: Sequence[Series], *, in_euro: bool) -> str:
    """Amounts stand side by side, and numbers are stacked."""
    traces = [
        {
            "type": "bar",
            "name": each.name,
            "x": [_short(month) for month in months],
            "y": _numbers(each.values),
            "hovertemplate": "%{y:,.2f} EUR" if in_euro else "%{y}",
            "marker": {"color": each.colour},
        }
        | opening(each.opens)
        for each in series
    ]
    tallest = max(map(sum, zip(*(each.values for each in series), strict=True)))
    return figure(
        traces,
        barmode="group" if in_euro else "stack",
        bargap=0.25 if len(months) > 3 else 0.7,
        legend={"traceorder": "normal"},
        xaxis=_TIME_AXIS,
        yaxis={"dtick": 1} if tallest < 6 and not in_euro else {"separatethousands": True},
    )

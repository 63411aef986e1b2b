"""The dashboards' Plotly figures. Each bar, point and cell opens the rows that it counts."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from flask import url_for

from app import wording
from app.features.appeals.terms import AppealStatus
from app.features.efficiency.figures import Selection
from app.features.efficiency.oversight import AppealMonth, Heat, PenaltyMonth
from app.features.efficiency.queries import Line
from app.features.efficiency.standing import Standing
from app.features.efficiency.urls import rows_url
from app.rules.enums import PenaltyStatus
from app.rules.month import Month
from app.site.charts import ACCENT, CREDIT, DEBIT, INK, LINE, MUTED, figure, label

_PALE, _AMBER = "#9db7e0", "#c27a12"
_HATCHED = {"color": _PALE, "pattern": {"shape": "/", "fgcolor": "white", "bgcolor": _PALE, "solidity": 0.2}}
_TIME_AXIS = {"type": "category", "tickangle": 0, "nticks": 6, "ticklabelstandoff": 4}
_LONGEST_LABEL = 32


def _short(key: date | Month) -> str:
    return wording.day(key.first)[2:] if isinstance(key, Month) else wording.day(key)[:-5]


def _numbers(values: Sequence[Decimal | int | None]) -> list[float | None]:
    """Only the drawing takes floats."""
    return [None if each is None else float(each) for each in values]


def _category_axis(names: Sequence[str]) -> dict[str, object]:
    """Points stand at 0, 1, 2…, so that two with the same name stay apart."""
    cut = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in names]
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name) for name in cut],
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 6,
    }


def _unexplained(lines: Sequence[Line], every: list[Any], own: list[Any], theirs: list[Any]) -> list[Any]:
    """What neither side is known to have caused. Empty if there is no such fail."""
    if not any(line.failed_count > line.own_count + line.counterparty_count for line in lines):
        return []
    return [max(whole - one - other, 0) for whole, one, other in zip(every, own, theirs, strict=True)]


def over_time(wanted: Selection, dimension: str, lines: Sequence[Line], by: str, one_sided: bool) -> str:
    def values(name: str) -> list[Any]:
        return [getattr(line, f"{name}_by_{by}") for line in lines]

    def trace(name: str, rates: list[Any], cause: str | None = None, **look: object) -> dict[str, object]:
        return {
            "type": "bar",
            "name": name,
            "x": [_short(line.key) for line in lines],
            "y": _numbers(rates),
            "customdata": [rows_url(wanted, dimension, line.key, cause) for line in lines],
            "hovertemplate": "%{x}: %{y:.2f}%",
        } | look

    if one_sided:
        own, theirs = values("own_rate"), values("counterparty_rate")
        traces = [
            trace("Own fails", own, "OWN", marker={"color": ACCENT}),
            trace("Counterparties' fails", theirs, "COUNTERPARTY", marker=_HATCHED),
        ]
        if rest := _unexplained(lines, values("rate"), own, theirs):
            traces.append(trace("No reason given", rest, "UNKNOWN", marker={"color": MUTED}))
        if any(rate is not None for rate in values("system_rate")):
            look = {"type": "scatter", "mode": "lines+markers" if len(lines) < 40 else "lines", "customdata": None}
            traces.append(trace("The system", values("system_rate"), line={"color": _AMBER, "width": 2}, **look))
    else:
        traces = [trace("Fail rate", values("rate"), marker={"color": ACCENT})]
    return figure(
        traces,
        barmode="stack",
        showlegend=one_sided,
        legend={"traceorder": "normal"},
        xaxis=_TIME_AXIS,
        yaxis={"ticksuffix": "%", "rangemode": "tozero"},
    )


def breakdown(
    wanted: Selection, dimension: str, lines: Sequence[Line], names: Sequence[str], by: str, one_sided: bool
) -> str:
    """Numbers of fails, or shares of their value."""

    def trace(name: str, values: list[Any], cause: str | None, marker: Mapping[str, object]) -> dict[str, object]:
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": _numbers(values),
            "y": list(range(len(lines))),
            "width": min(0.7, 0.14 * len(lines)),
            "hovertext": [label(each) for each in names],
            "customdata": [rows_url(wanted, dimension, line.key, cause) for line in lines],
            "hovertemplate": "%{hovertext}: " + ("%{x:,}" if by == "count" else "%{x:.2f}%"),
            "marker": marker,
        }

    def values(count: str, share: str) -> list[Any]:
        return [getattr(line, count if by == "count" else share) for line in lines]

    every = values("failed_count", "share_by_value")
    if one_sided:
        own, theirs = (
            values("own_count", "own_share_by_value"),
            values("counterparty_count", "counterparty_share_by_value"),
        )
        traces = [
            trace("Own", own, "OWN", {"color": ACCENT}),
            trace("Counterparties'", theirs, "COUNTERPARTY", _HATCHED),
        ]
        if rest := _unexplained(lines, every, own, theirs):
            traces.append(trace("No reason given", rest, "UNKNOWN", {"color": MUTED}))
    else:
        traces = [trace("Fails", every, None, {"color": ACCENT})]
    axis = {"showgrid": True, "rangemode": "tozero", "ticksuffix": "" if by == "count" else "%"}
    if by == "count" and max(every) < 6:
        axis["dtick"] = 1
    return figure(
        traces,
        barmode="stack",
        showlegend=one_sided,
        legend={"traceorder": "normal"},
        xaxis=axis,
        yaxis=_category_axis(names) | {"autorange": False, "range": [len(lines) - 0.5, -0.5]},
    )


def gauge(it: Standing) -> str:
    needed = it.days_needed
    top = max(needed + (needed + 3) // 4, it.days_below)
    dial = {
        "axis": {"range": [0, top], "tickvals": sorted({0, needed, top})},
        "bar": {"color": DEBIT if it.systematic else _AMBER if it.is_near else CREDIT, "thickness": 0.6},
        "borderwidth": 0,
        "steps": [{"range": [0, needed], "color": LINE}, {"range": [needed, top], "color": "#f3cfc6"}],
        "threshold": {"value": needed, "thickness": 1, "line": {"color": INK, "width": 3}},
    }
    number = {"suffix": f" of {needed}", "font": {"size": 28}}
    trace = {"type": "indicator", "mode": "gauge+number", "value": it.days_below, "gauge": dial, "number": number}
    return figure([trace], margin={"l": 30, "r": 30, "t": 28, "b": 8})


def heat_map(
    wanted: Selection, cells: dict[tuple[str, date], Heat], firms: dict[str, str], days: Sequence[date], by: str
) -> str:
    rates = [[getattr(cells.get((bic, day)), f"own_rate_by_{by}", None) for day in days] for bic in firms]
    trace = {
        "type": "heatmap",
        "x": [_short(day) for day in days],
        "y": list(range(len(firms))),
        "z": [_numbers(row) for row in rates],
        "text": [[f"{rate:.0f}" if rate else "" for rate in row] for row in rates],
        "texttemplate": "%{text}",
        "hovertext": [[label(name)] * len(days) for name in firms.values()],
        "customdata": [[rows_url(wanted, "day", day, "OWN", participant=bic) for day in days] for bic in firms],
        "hovertemplate": "%{hovertext}, %{x}: %{z:.2f}%<extra></extra>",
        "hoverongaps": False,
        "colorscale": [[0, "#f4f6f9"], [0.25, "#f2c9a0"], [0.6, DEBIT], [1, "#5c1a0d"]],
        "showscale": False,  # Plotly's colour bar sets a style that the content security policy forbids
        "zmin": 0,
        "xgap": 2,
        "ygap": 2,
    }
    return figure([trace], xaxis={"type": "category"}, yaxis=_category_axis(list(firms.values())))


def _monthly(
    months: Sequence[Any], hover: str, *series: tuple[str, str, str, str, dict[str, str]]
) -> list[dict[str, object]]:
    return [
        {
            "type": "bar",
            "name": name,
            "x": [_short(each.month) for each in months],
            "y": _numbers([getattr(each, field) for each in months]),
            "customdata": [url_for(endpoint, month=str(each.month), **more) for each in months],  # type: ignore[arg-type]
            "hovertemplate": "%{x}: " + hover,
            "marker": {"color": colour},
        }
        for name, field, colour, endpoint, more in series
    ]


def penalties(months: Sequence[PenaltyMonth]) -> str:
    traces = _monthly(
        months,
        "%{y:,.2f} EUR",
        ("Charged", "charged", ACCENT, "penalties.index", {"status": PenaltyStatus.ACTIVE}),
        ("Removed", "removed", _AMBER, "penalties.index", {"status": PenaltyStatus.REMOVED}),
        ("Collected, net", "collected", CREDIT, "billing.index", {}),
    )
    return figure(traces, xaxis=_TIME_AXIS)


def appeals(months: Sequence[AppealMonth]) -> str:
    traces = _monthly(
        months,
        "%{y}",
        ("Accepted", "accepted", CREDIT, "appeals.index", {}),
        ("Rejected", "rejected", DEBIT, "appeals.index", {"status": AppealStatus.REJECTED}),
        ("Withdrawn", "withdrawn", MUTED, "appeals.index", {"status": AppealStatus.WITHDRAWN}),
        ("Undecided", "undecided", _PALE, "appeals.index", {"status": "UNDECIDED"}),
    )
    steps = {"dtick": 1} if max(each.lodged for each in months) < 6 else {}
    return figure(traces, barmode="stack", legend={"traceorder": "normal"}, xaxis=_TIME_AXIS, yaxis=steps)

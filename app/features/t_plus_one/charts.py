"""The charts of T+1. Each bar opens the instructions that it counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from app.features.efficiency.figures import Selection
from app.features.efficiency.urls import efficiency_url
from app.features.t_plus_one import words
from app.features.t_plus_one.matches import TRADE_DATE
from app.features.t_plus_one.readiness import Cut, Share
from app.language import current, tr
from app.rules.month import Month
from app.site.charts import ACCENT, INK, MUTED, figure
from app.site.figures import Opens, opening

_SHARES = {"ticksuffix": "%", "rangemode": "tozero"}
_CATEGORIES = {"type": "category", "tickangle": 0, "nticks": 7, "ticklabelstandoff": 4}
_OF_TIMINGS: Sequence[object] = (
    {"color": ACCENT},
    {"color": "#c27a12", "pattern": {"shape": "/", "fillmode": "overlay"}},
    {"color": MUTED},
)


def instructions_url(wanted: Selection, cut: Cut, month: Month | None = None, **more: str) -> str:
    period = replace(wanted, last=month, months=1) if month else wanted
    return efficiency_url("t_plus_one.instructions", period, **{**cut, **more})


def _drawn(values: Sequence[Decimal | None]) -> list[float | None]:
    return [None if each is None else float(each) for each in values]


def _bars(name: str, places: list[str], shares: Sequence[Share], urls: list[str], marker: object) -> dict[str, object]:
    return {
        "type": "bar",
        "name": name,
        "x": places,
        "y": _drawn([each.share for each in shares]),
        **opening([Opens(url, each.instructions) for url, each in zip(urls, shares, strict=True)]),
        "hovertemplate": "%{x}: %{y:.2f}%",
        "marker": marker,
    }


def _benchmark(name: str, places: list[str], shares: Sequence[Share]) -> list[dict[str, object]]:
    if all(each.benchmark is None for each in shares):
        return []
    line = {"type": "scatter", "mode": "lines+markers", "line": {"color": INK, "width": 1.5}, "marker": {"size": 5}}
    values = _drawn([each.benchmark for each in shares])
    return [line | {"name": name, "x": places, "y": values, "hovertemplate": "%{x}: %{y:.2f}%"}]


def hours(wanted: Selection, found: Mapping[int, Mapping[str, Share]], one_sided: bool) -> str:
    places, traces = [f"{hour:02d}:00" for hour in found], []
    for (timing, name), marker in zip(words.TIMINGS.items(), _OF_TIMINGS, strict=True):
        shares = [each[timing] for each in found.values()]
        traces.append(_bars(name, places, shares, [instructions_url(wanted, each.cut) for each in shares], marker))
    if one_sided:
        traces += _benchmark(tr("The system, on the trade date"), places, [each[TRADE_DATE] for each in found.values()])
    return figure(traces, barmode="stack", legend={"traceorder": "normal"}, xaxis=_CATEGORIES, yaxis=_SHARES)


def months(wanted: Selection, found: Mapping[Month, tuple[Share, Share]], one_sided: bool) -> str:
    places = [f"{current().short_months[month.number - 1]}<br>{month.year}" for month in found]
    shares = [early for early, _ in found.values()]
    urls = [instructions_url(wanted, each.cut, month) for month, each in zip(found, shares, strict=True)]
    traces = [_bars(words.TIMINGS[TRADE_DATE], places, shares, urls, _OF_TIMINGS[0])]
    if one_sided:
        traces += _benchmark(tr("The system"), places, shares)
    return figure(traces, showlegend=True, xaxis=_CATEGORIES, yaxis=_SHARES | {"range": [0, 100]})

"""Plotly figures in the portal's look. `static/charts.js` draws what `figure` gives."""

from collections.abc import Sequence
from html import escape

from app.language import current, shown

# The colours of static/tokens.css.
DEBIT, CREDIT, ACCENT, MUTED, INK, LINE = "#b4432b", "#17745a", "#1f4e9c", "#5a6678", "#16202e", "#e3e7ee"
PALETTE = (ACCENT, "#c27a12", CREDIT, "#7a4fa3", DEBIT, "#2b8aa6", MUTED)


def label(text: str) -> str:
    """Plotly reads HTML tags in labels, so text from files goes through this."""
    return escape(shown(text), quote=False)


def _translated(value: object) -> object:
    match value:
        case str():
            return shown(value)
        case list() | tuple():
            return [_translated(each) for each in value]
        case dict():
            return {name: _translated(each) for name, each in value.items()}
    return value


def number_and_date_format() -> dict[str, object]:
    """The `format` of a Plotly locale."""
    language = current()
    marks = {"decimal": language.decimal_mark, "thousands": language.group_mark}
    order = {"dayMonth": "%-d %b", "dayMonthYear": "%-d %b %Y"}
    return {"months": language.months, "shortMonths": language.short_months, **marks, **order}


def figure(traces: Sequence[dict[str, object]], **layout: object) -> str:
    """JSON for the `chart` macro. A point whose `customdata` is a path opens that page on a click.

    Give amounts as strings or decimals: only the drawing turns them into floats.
    """
    import plotly.graph_objects as go  # slow to import

    axis = {"gridcolor": LINE, "zerolinecolor": MUTED, "automargin": True, "fixedrange": True}
    drawn = go.Figure(
        _translated(list(traces)),
        {
            "template": {"layout": {"xaxis": axis | {"showgrid": False}, "yaxis": axis | {"type": "linear"}}},
            "font": {"family": "Portal Roboto, sans-serif", "size": 12, "color": INK},
            "colorway": PALETTE,
            "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
        },
    )
    return str(drawn.update_layout(_translated(layout)).to_json())

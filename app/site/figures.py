"""What `templates/figures.html` is to a figure in the text, for a bar or a point of a chart."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Opens(NamedTuple):
    """Where it leads, and the count and the sum by currency of the rows there."""

    url: str
    rows: int | None
    sums: Mapping[str, int] | None = None


def opening(points: Sequence[Opens]) -> dict[str, object]:
    """The part of a trace that makes each of its points open its rows."""
    expected = [{"count": each.rows, "sums": each.sums} for each in points]
    return {"customdata": [each.url for each in points], "meta": {"opens": expected}}

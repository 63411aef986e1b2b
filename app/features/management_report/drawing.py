"""Scales for the report's charts. Only the drawing takes floats."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from app import wording

_STEPS, _ROOM = 5, Decimal("0.1")
_SIZES = ((10**9, "bn"), (10**6, "m"), (10**3, "k"))


class Scale(NamedTuple):
    ticks: list[Decimal]

    def place(self, value: Decimal | int) -> float:
        """From 0 at the lowest tick to 1 at the highest."""
        return float((value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]))

    def short(self, tick: Decimal) -> str:
        """Such as "40k" or "1.5m"."""
        size, mark = next((each for each in _SIZES if tick and self.ticks[-1] >= each[0]), (1, ""))
        return f"{wording.number(tick / size)}{mark}"


def scale(values: Iterable[Decimal | int | None]) -> Scale:
    """Round ticks that enclose the values. If those are all the same, they reach below them, or above zero."""
    known = [Decimal(each) for each in values if each is not None] or [Decimal(0)]
    low, high = min(known), max(known)
    if low == high:
        low, high = (max(low - 1, Decimal(0)), high) if high else (low, Decimal(1))
    rough = (high - low) / _STEPS
    step = next(each for times in (1, 2, 5, 10) if (each := Decimal(times).scaleb(rough.adjusted())) >= rough)
    first, last = (low / step).to_integral_value(ROUND_FLOOR), (high / step).to_integral_value(ROUND_CEILING)
    return Scale([number * step for number in range(int(first), int(last) + 1)])


def scale_of_rates(percents: Sequence[Decimal]) -> Scale:
    """With room below and above, so that no line hides on an edge of the chart."""
    return scale([max(min(percents) - _ROOM, Decimal(0)), min(max(percents) + _ROOM, Decimal(100))])

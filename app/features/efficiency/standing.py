"""Where each participant stands under RTS 39, in each settlement system, over twelve months."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection

from app.features.efficiency import totals
from app.features.efficiency.figures import Reader, Selection, of
from app.formats.writers.table import Cell, Export
from app.ledger.reference.queries import load_calendar
from app.rules import efficiency as rules
from app.rules.efficiency import Figures, percent
from app.rules.month import Month
from app.storage.scope import Scope

c = pl.col
# Far more than floats can be out by, so that the shortlist misses no day.
_MARGIN = 1e-6


class DayBelow(NamedTuple):
    """Efficiencies and lines, by number and by value."""

    day: date
    own: tuple[Fraction, Fraction]
    lines: tuple[Fraction | None, Fraction | None]
    below: tuple[bool, bool]


@dataclass(frozen=True)
class Standing:
    participant: str
    sss: str
    month: Month
    active_days: int
    below: list[DayBelow]
    efficiency_by_count: Fraction
    efficiency_by_value: Fraction

    @property
    def days_below(self) -> int:
        return len(self.below)

    @property
    def days_needed(self) -> int:
        return rules.days_needed(self.active_days, self.month.last)

    @property
    def days_left(self) -> int:
        return max(self.days_needed - self.days_below, 0)

    @property
    def systematic(self) -> bool:
        return not self.days_left

    @property
    def is_near(self) -> bool:
        """Halfway there, or more."""
        return 2 * self.days_below >= self.days_needed


def window(month: Month, participant: str | None = None, sss: str | None = None) -> Selection:
    return Selection(month, rules.limits_on(month.last).months, participant, sss=sss)


def standings(
    connection: Connection, scope: Scope, month: Month, participant: str | None = None, sss: str | None = None
) -> list[Standing]:
    """For the twelve months that end with `month`. They are a whole firm's: a user limited to accounts gets none."""
    if scope.accounts is not None:
        return []
    reader, wanted, on = Reader(connection), window(month, participant, sss), month.last
    if wanted.seen_as(scope).is_firm:
        rows = of(reader.of_firms(scope, wanted), totals.DAY)
    else:
        rows = reader.of_csd(totals.FIRM_DAY, wanted)
    in_points = load_calendar(connection).settings.on(on).efficiency.shortfall == "points"
    lines = {
        key: (rules.line(system.by_count, on, in_points), rules.line(system.by_value, on, in_points))
        for key, system in reader.tally(reader.of_csd(totals.DAY, wanted), on, "sss", "day").items()
    }
    rough = reader.roughly(rows, on, "participant", "sss", "day")
    candidates = rows.join(_shortlist(rough, lines), on=["participant", "sss", "day"], how="semi")
    below: dict[tuple[str, str], list[DayBelow]] = defaultdict(list)
    for (bic, system, day), own in reader.tally(candidates, on, "participant", "sss", "day").items():
        by_count, by_value = lines[system, day]
        verdicts = rules.is_below(own.by_count, by_count), rules.is_below(own.by_value, by_value)
        if any(verdicts):
            below[bic, system].append(DayBelow(day, _efficiencies(own), (by_count, by_value), verdicts))
    active = {(bic, system): days for bic, system, days in rough.group_by("participant", "sss").len().rows()}
    return [
        Standing(key[0], key[1], month, active[key], below[key], *_efficiencies(own))
        for key, own in reader.tally(rows, on, "participant", "sss").items()
    ]


def _efficiencies(own: Figures) -> tuple[Fraction, Fraction]:
    return 1 - own.by_count.caused_rate, 1 - own.by_value.caused_rate


def _shortlist(
    rough: pl.DataFrame, lines: dict[tuple[str, date], tuple[Fraction | None, Fraction | None]]
) -> pl.DataFrame:
    limits = pl.DataFrame(
        [(*key, *(-1.0 if each is None else float(each) for each in both)) for key, both in lines.items()],
        {"sss": pl.String, "day": pl.Date, "line": pl.Float64, "line_value": pl.Float64},
        orient="row",
    )
    near = (
        1 - c(f"caused{by}") / (c(f"settled{by}") + c(f"failed{by}")) <= c(f"line{by}") + _MARGIN
        for by in ("", "_value")
    )
    return rough.join(limits, on=["sss", "day"]).filter(pl.any_horizontal(near))


def export(found: list[Standing]) -> Export:
    columns = (
        "participant", "active_days", "days_below", "efficiency_by_count", "efficiency_by_value", "systematic",
        "days_needed", "sss",
    )  # fmt: skip
    rows = [
        (
            *(each.participant, each.active_days, each.days_below),
            *(percent(each.efficiency_by_count), percent(each.efficiency_by_value)),
            *("Y" if each.systematic else "N", each.days_needed, each.sss),
        )
        for each in found
    ]
    return Export("efficiency", columns, rows)


def days_export(found: list[Standing]) -> Export:
    def cells(day: DayBelow) -> Iterator[Cell]:
        for own, line, below in zip(day.own, day.lines, day.below, strict=True):
            yield from (percent(own), None if line is None else percent(line), "Y" if below else "N")

    columns = [f"{name}_by_{by}" for by in ("count", "value") for name in ("efficiency", "line", "below")]
    rows = [(day.day, *cells(day), each.participant, each.sss) for each in found for day in each.below]
    return Export("days below", ("business_day", *columns, "participant", "sss"), rows)


def watch_list(found: Iterable[Standing]) -> list[Standing]:
    return worst_first(each for each in found if each.is_near)


def worst_first(found: Iterable[Standing]) -> list[Standing]:
    return sorted(found, key=lambda each: (each.days_left, -each.days_below))

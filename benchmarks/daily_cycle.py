"""The whole daily cycle, from the inbox to the worker's chores, late in a realistic month against early in it."""

import shutil
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from statistics import median

from benchmarks import realistic
from benchmarks.measure import Result, portal, ratio

EARLY = 5
REPEATS = 7


def last_against_early(folder: Path, rows: int, days: Sequence[date], limit: float) -> Result:
    def cycle(number: int) -> float:
        home, day = realistic.own_home(folder, rows, days[: number - 1]), days[number - 1]
        inbox = realistic.write_day(home.with_name("inbox"), day, rows)
        done = portal(home, "daily", inbox, "--quiet-seconds=0", now=realistic.evening_of(day))
        shutil.rmtree(home.parent)
        return done.processor_seconds

    rounds = [(cycle(len(days)), cycle(EARLY)) for _ in range(REPEATS)]
    last, early = map(median, zip(*rounds, strict=True))
    return ratio(f"the daily cycle of {rows:,} rows: day {len(days)} / day {EARLY}, processor time", last, early, limit)


def run(folder: Path, rows: int = realistic.FULL_SIZE) -> Iterator[Result]:
    yield last_against_early(folder, rows, realistic.DAYS, 1.1)

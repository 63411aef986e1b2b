"""The daily cycle after a year, against its fifth day, at a tenth of the realistic month's size."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import realistic
from benchmarks.daily_cycle import last_against_early
from benchmarks.measure import Result

DAYS = realistic.weekdays(250, realistic.DAYS[-1])


def run(folder: Path, rows: int = realistic.FULL_SIZE // 10) -> Iterator[Result]:
    yield last_against_early(folder, rows, DAYS, 1.25)

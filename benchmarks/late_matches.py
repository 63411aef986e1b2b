"""Pairs that match 400 days after their ISD, with a price of every instrument for each of those days."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks import realistic
from benchmarks.measure import Result, portal, ratio

DAY, DAYS_LATE, REPEATS = realistic.DAYS[-1], 400, 5


def run(folder: Path, rows: int = realistic.FULL_SIZE) -> Iterator[Result]:
    days = realistic.weekdays(DAYS_LATE * 5 // 7 + 5, DAY)
    priced = realistic.empty_home(folder / "priced", days[0])
    pl.concat(map(realistic.prices, days)).write_csv(folder / "prices.csv")
    pl.concat(map(realistic.exchange_rates, days)).write_csv(folder / "eurofxref.csv")
    portal(priced, "load", folder / "prices.csv", folder / "eurofxref.csv")
    usual = realistic.instructions(DAY, rows)
    for late in (0, 1, 1000):
        pl.concat([usual, realistic.matched_late(DAY, late, DAYS_LATE)]).write_csv(folder / f"{late}-late.csv")

    def load(late: int) -> float:
        shutil.rmtree(folder / "home", ignore_errors=True)
        return portal(shutil.copytree(priced, folder / "home"), "load", folder / f"{late}-late.csv").processor_seconds

    with_one, without = map(median, zip(*[(load(1), load(0)) for _ in range(REPEATS)], strict=True))
    yield ratio(f"loading a day with one pair {DAYS_LATE} days late / without, processor time", with_one, without, 1.2)
    load(1000)
    done = portal(folder / "home", "efficiency", "rebuild")
    yield Result(f"rolling up 1,000 pairs {DAYS_LATE} days late, GB", done.gigabytes, 1, f"in {done.seconds:.1f} s")

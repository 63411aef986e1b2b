"""A 12-month dashboard over ten times the instructions."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from pathlib import Path

import polars as pl

from app.features.efficiency.rollups import refresh
from app.features.t_plus_one.rollups import count_matches
from app.home import Home
from app.rules.calendar import days
from app.rules.month import Month
from benchmarks import data
from benchmarks.measure import Result, opened, page_ratio, portal, signed_in

DAYS = [day for day in days(date(2025, 12, 1), date(2026, 11, 30)) if day.weekday() < 5]
PAGES = {"dashboard": "/efficiency?month=2026-11&months=12", "T+1": "/t-plus-one?month=2026-11&months=12"}


def _year(folder: Path, pairs_a_day: int) -> Home:
    home = data.new_home(folder / f"{pairs_a_day}-a-day", DAYS[:1])
    for _, month in groupby(DAYS, Month.of):
        pl.concat(data.instructions(day, pairs_a_day) for day in month).write_csv(folder / "month.csv")
        portal(home, "load", folder / "month.csv")
    refresh(loaded := opened(home))  # as the worker does after a load
    count_matches(loaded)
    return loaded


def run(folder: Path, pairs_a_day: int = 1_000) -> Iterator[Result]:
    homes = [_year(folder, size) for size in (10 * pairs_a_day, pairs_a_day)]
    instructions = 2 * pairs_a_day * len(DAYS)
    for role, bics in (("participant", data.BICS[:1]), ("manager", [])):
        large, small = (signed_in(home, role, *bics) for home in homes)
        for name, page in PAGES.items():
            what = f"{role}'s 12-month {name}: {10 * instructions:,} / {instructions:,} instructions"
            yield page_ratio(what, page, large, small, 2)

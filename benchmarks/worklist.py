"""The worklist over 1,000,000 stored penalties, against 10,000. The last day's pairs are all still open."""

from collections.abc import Iterator
from pathlib import Path

from app.features.fails.refresh import OPEN_FAILS
from benchmarks import data
from benchmarks.measure import Result, opened, page_ratio, signed_in

PAGES = {"dearest first": "/fails", "oldest first": "/fails?sort=age"}


def run(folder: Path, sizes: tuple[int, int] = (1_000_000, 10_000)) -> Iterator[Result]:
    homes = [opened(data.home_with_penalties(folder, size)) for size in sizes]
    for home in homes:
        OPEN_FAILS.refresh(home)  # as the worker does after a load
    for role, bics in (("participant", data.BICS[:1]), ("staff", [])):
        large, small = (signed_in(home, role, *bics) for home in homes)
        for name, url in PAGES.items():
            yield page_ratio(f"{role}'s worklist, {name}: {sizes[0]:,} / {sizes[1]:,} penalties", url, large, small, 2)

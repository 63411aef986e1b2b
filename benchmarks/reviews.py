"""A firm's list by review status against its plain list, with 40,000 penalties in the month."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
from flask.testing import FlaskClient

from benchmarks import data
from benchmarks.measure import Result, medians, opened, portal, ratio, signed_in

PENALTIES = int(os.environ.get("CSDR_BENCHMARK_PENALTIES", 40_000))
FIRM, LIST = data.BICS[0], "/penalties?month=2026-11"


def _home(folder: Path) -> Path:
    """The firm delivers in half of the pairs, and receives in the others."""
    home, files = data.new_home(folder / "reviews"), folder / "reviews-days"
    files.mkdir()
    is_own = pl.int_range(pl.len()).mod(4).is_in([0, 3])
    for day in data.DAYS:
        rows = data.instructions(day, -(-PENALTIES // len(data.DAYS)), 100)
        others = pl.col("participant").replace(FIRM, data.BICS[1])
        rows = rows.with_columns(participant=pl.when(is_own).then(pl.lit(FIRM)).otherwise(others))
        rows = rows.with_columns(account=pl.col("participant").str.head(4) + pl.col("account").str.tail(4))
        rows.write_csv(files / f"{day}.csv")
    portal(home, "load", files)
    return home


def _ask(clerk: FlaskClient, url: str, **form: str) -> None:
    if (status := (clerk.post(url, data=form) if form else clerk.get(url)).status_code) >= 400:
        raise RuntimeError(f"{url} answered {status}")


def _ratios(clerk: FlaskClient, state: str) -> Iterator[Result]:
    statuses = ("NEW", "CHECKED", "QUERIED")
    urls = [LIST, *(f"{LIST}&review={status}" for status in statuses)]
    plain, *filtered = medians(*(partial(_ask, clerk, url) for url in urls), repeats=11)
    for status, seconds in zip(statuses, filtered, strict=True):
        yield ratio(f"list of {status.lower()} penalties / plain list, {state}", seconds, plain, 2)


def run(folder: Path) -> Iterator[Result]:
    clerk = signed_in(opened(_home(folder)), "participant", FIRM)
    yield from _ratios(clerk, "none reviewed")
    # The worst case: the few that are new or queried are found only at the end of the month's rows.
    _ask(clerk, "/reviews?matching=1&month=2026-11", status="CHECKED")
    for isin, status in zip(data.ISINS, ("NEW", "QUERIED"), strict=False):
        _ask(clerk, f"/reviews?matching=1&month=2026-11&isin={isin}", status=status)
    yield from _ratios(clerk, "nearly all checked")

"""A firm's list by review status or owner against its plain list, with 40,000 penalties in the month."""

import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
from flask.testing import FlaskClient

from app.features.review.queries import colleagues
from app.storage.scope import Scope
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
    filters = [f"review={status}{sort}" for status in ("NEW", "CHECKED", "QUERIED") for sort in ("", "&sort=amount")]
    filters += ["owner=me", "owner=nobody"]
    urls = [LIST, *(f"{LIST}&{each}" for each in filters)]
    plain, *filtered = medians(*(partial(_ask, clerk, url) for url in urls), repeats=11, clock=time.process_time)
    for each, seconds in zip(filters, filtered, strict=True):
        yield ratio(f"list with {each} / plain list, {state}, in processor time", seconds, plain, 2)


def run(folder: Path) -> Iterator[Result]:
    home = opened(_home(folder))
    clerk = signed_in(home, "participant", FIRM)
    with home.db.read() as connection:
        [owner] = colleagues(connection, Scope.of(FIRM))
    yield from _ratios(clerk, "none reviewed")
    # The worst case: the few that are new, queried or owned are found only at the end of the month's rows.
    _ask(clerk, "/reviews?matching=1&month=2026-11", status="CHECKED")
    for isin, status in zip(data.ISINS, ("NEW", "QUERIED"), strict=False):
        _ask(clerk, f"/reviews?matching=1&month=2026-11&isin={isin}", status=status, owner=str(owner))
    yield from _ratios(clerk, "nearly all checked")

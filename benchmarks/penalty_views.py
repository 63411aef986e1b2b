"""The views and the workbook of a firm with 40,000 penalties in the month, or CSDR_BENCHMARK_PENALTIES."""

import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl
from flask.testing import FlaskClient

from app.features.penalties.views import VIEWS
from app.ledger.clients import put_in_force
from app.rules.clients import ClientRule
from benchmarks import data
from benchmarks.data import c
from benchmarks.measure import Result, medians, opened, portal, ratio, signed_in

FIRM, LIST = data.BICS[0], "/penalties?month=2026-11"


def _home(folder: Path, penalties: int) -> Path:
    """The firm is on one side of every pair, with one of 300 accounts."""
    home = data.new_home(folder / "home")
    (files := folder / "days").mkdir()
    for day in data.DAYS:
        legs = data.instructions(day, -(-penalties // len(data.DAYS)), 100)
        number = c("match_id").hash()
        is_own = (c("type") == "DVP") == (number % 2 == 0)
        legs.with_columns(
            participant=pl.when(is_own).then(pl.lit(FIRM)).otherwise(c("participant").replace(FIRM, data.BICS[1])),
            account=pl.when(is_own).then(pl.format("A{}", number // 2 % 300)).otherwise("account"),
        ).write_csv(files / f"{day}.csv")
    portal(home, "load", files)
    return home


def _get(client: FlaskClient, url: str) -> bytes:
    if (answer := client.get(url)).status_code != 200:
        raise RuntimeError(f"{url} answered {answer.status_code}")
    return answer.data


def run(folder: Path) -> Iterator[Result]:
    home = opened(_home(folder, int(os.environ.get("CSDR_BENCHMARK_PENALTIES", "40000"))))
    with home.db.write() as connection:
        put_in_force(connection, FIRM, [ClientRule(account=f"A{number}", client=f"K{number}") for number in range(300)])
    get = partial(_get, signed_in(home, "participant", FIRM))
    views = (partial(get, f"{LIST}&view={view}") for view in VIEWS)
    plain, *others = medians(partial(get, LIST), *views, repeats=11, clock=time.process_time)
    for view, seconds in zip(VIEWS, others, strict=True):
        yield ratio(f"a firm's month by {view} / its plain list, in processor time", seconds, plain, 2)
    downloads = (f"/penalties.{each}&month=2026-11" for each in ("xlsx?headings=words", "csv?headings=names"))
    workbook, csv = medians(*(partial(get, url) for url in downloads), repeats=3)
    yield ratio("a firm's month as a workbook / as CSV", workbook, csv, 3)

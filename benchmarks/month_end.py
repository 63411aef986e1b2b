"""Rendering a large statement, and closing a large month."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from app.features.billing import statement
from app.features.billing.terms import latest_run
from app.rules.month import Month
from benchmarks import data
from benchmarks.measure import Result, medians, opened, portal, ratio

MONTH, AFTER_PBD_12 = Month(2026, 11), "2026-12-17T09:00:00+01:00"
LARGE, SMALL = data.BICS[:2]
c = pl.col


def run(folder: Path, penalties: int = 1_000_000) -> Iterator[Result]:
    """A tenth of the month's penalties are one participant's, and 100 another's."""
    home, files = data.new_home(folder / "home"), folder / "days"
    files.mkdir()
    days = len(data.DAYS)
    for number, day in enumerate(data.DAYS):
        pairs, large, small = (whole // days + (number < whole % days) for whole in (penalties, penalties // 10, 100))
        _with_two_firms(data.instructions(day, pairs, 100), large, small).write_csv(files / f"{day}.csv")
    portal(home, "load", files)

    closing = portal(home, "month", "close", MONTH, "--no-statements", now=AFTER_PBD_12)
    installation = opened(home, AFTER_PBD_12)
    with installation.db.read() as connection:
        closed = latest_run(connection, MONTH)
        slow, quick = medians(
            lambda: statement.render(connection, LARGE, MONTH, closed, installation.now(), None),
            lambda: statement.render(connection, SMALL, MONTH, closed, installation.now(), None),
            repeats=5,
        )
    installation.db.close()
    yield ratio(f"statement over {penalties // 10:,} penalties / 100", slow, quick, 3)

    options = ("--month", MONTH, "--participant", LARGE, "--format", "pdf")
    rendering = portal(home, "export", "nets", *options, now=AFTER_PBD_12)
    detail = f"peak resident; {closing.seconds:.0f} s, then {rendering.gigabytes:.2f} GB for the largest statement"
    yield Result(f"close {penalties:,} penalties, GB", max(closing.gigabytes, rendering.gigabytes), 2, detail)


def _with_two_firms(rows: pl.DataFrame, large: int, small: int) -> pl.DataFrame:
    """Gives them one leg each of that many pairs, and no other. No pair is late, so each makes one penalty."""
    pair, leg = pl.int_range(pl.len()) // 2, pl.int_range(pl.len()) % 2
    theirs = leg == pair % 2
    participant = (
        pl.when(theirs & (pair < large))
        .then(pl.lit(LARGE))
        .when(theirs & (pair >= large) & (pair < large + small))
        .then(pl.lit(SMALL))
        .otherwise(c("participant").replace({LARGE: data.BICS[2], SMALL: data.BICS[3]}))
    )
    return rows.with_columns(participant=participant, isd=c("business_day"))

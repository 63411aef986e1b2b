"""Comparing a month of 100,000 penalties with another system's table, against loading their instructions."""

import random
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks import data
from benchmarks.measure import Result, environment, portal, ratio, timed

PENALTIES, REPEATS = 100_000, 3


def run(folder: Path) -> Iterator[Result]:
    empty, home, days = data.new_home(folder / "empty"), folder / "home", folder / "days"
    days.mkdir()
    for day in data.DAYS:
        data.instructions(day, -(-PENALTIES // len(data.DAYS)), 100).write_csv(days / f"{day}.csv")
    theirs, answer, loading, comparing = folder / "theirs.csv", folder / "answer.csv", [], []
    command = [sys.executable, "-m", "app", "compare", theirs, "--month", "2026-11", "-o", answer]
    expected: Counter[str] = Counter()
    for _ in range(REPEATS):
        shutil.rmtree(home, ignore_errors=True)
        loading.append(portal(shutil.copytree(empty, home), "load", days).seconds)
        if not expected:
            portal(home, "export", "penalties", "--month", "2026-11", "-o", theirs)
            expected = _spoil(theirs)
        # The command exits 1, because penalties differ.
        comparing.append(timed(["sh", "-c", '"$@"; test $? = 1', "sh", *command], environment(home)))
    if (found := Counter(pl.read_csv(answer, infer_schema=False)["result"])) != expected:
        raise RuntimeError(f"found {found}, expected {expected}")
    seconds = median(each.seconds for each in comparing)
    yield ratio(f"compare {expected.total():,} penalties / loading them", seconds, median(loading), 1)
    yield Result("compare, GB", max(each.gigabytes for each in comparing), 1, "peak resident")


def _spoil(table: Path) -> Counter[str]:
    """Shuffles an export. Of its penalties, 5% get another amount, 1% are left out, and 1% more are made up."""
    rows = pl.read_csv(table, infer_schema=False).drop("reference", "status", "revision").to_dicts()
    random.Random(1).shuffle(rows)
    rows.sort(key=lambda row: row["amount"] == "0.00")  # one of zero agrees with none at all
    part = len(rows) // 100
    changed = [row | {"amount": "1" + row["amount"]} for row in rows[: 5 * part]]
    made_up = [row | {"match_id": "X" + row["match_id"]} for row in rows[6 * part : 7 * part]]
    pl.DataFrame([*changed, *made_up, *rows[6 * part :]], infer_schema_length=None).write_csv(table)
    return Counter(DIFFERENT=5 * part, UNEXPECTED=part, MISSING=part, AGREED=len(rows) - 6 * part)

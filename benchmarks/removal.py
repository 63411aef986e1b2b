"""Removing 10,000 penalties at once, against loading the day that made them. Both run in this process."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from sqlalchemy import select

from app.features.appeals.decisions import Order, Orders
from app.features.loading.load import Loader
from app.ledger.tables import penalties
from app.portal import features  # noqa: F401 (registers the actions that need four eyes)
from app.site.approvals import proposals
from benchmarks import data
from benchmarks.measure import Result, opened, ratio

COUNT = 10_000


def run(folder: Path) -> Iterator[Result]:
    empty, day = data.new_home(folder / "empty", data.DAYS[:1]), folder / "day.csv"
    data.instructions(data.DAYS[0], 142_000).write_csv(day)  # 7% of them fail
    rounds = [_round(shutil.copytree(empty, folder / str(number)), day) for number in range(3)]
    loading, proposing, approving = map(median, zip(*rounds, strict=True))
    yield ratio("proposing to remove 10,000 penalties / loading their day", proposing, loading, 1)
    yield ratio("removing 10,000 penalties / loading their day", approving, loading, 1)


def _round(path: Path, day: Path) -> tuple[float, float, float]:
    home, start = opened(path), time.perf_counter()
    Loader(home, "benchmark").load(day)
    loaded = time.perf_counter()
    with home.db.read() as connection:
        references = list(connection.scalars(select(penalties.c.reference).limit(COUNT)))
    assert len(references) == COUNT
    proposal_id = proposals.propose(
        home, home.act("first"), "decision", "Outage", Orders([Order("REMOVE", references, "TECH")])
    )
    proposed = time.perf_counter()
    proposals.approve(home, home.act("second"), proposal_id)
    return loaded - start, proposed - loaded, time.perf_counter() - proposed

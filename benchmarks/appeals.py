"""Accepting 1,000 appeals at once, against removing their penalties without an appeal. Both run in this process."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from sqlalchemy import select

from app.features.appeals import acceptance, decisions
from app.features.appeals.lodging import NewAppeal, lodge
from app.features.loading.load import Loader
from app.ledger.tables import penalties
from app.portal import features  # noqa: F401 (registers the actions that need four eyes)
from app.site.accounts.roles import Role
from app.site.accounts.users import Rights, create_user
from app.site.approvals import proposals
from app.storage.scope import Scope
from benchmarks import data
from benchmarks.measure import Result, opened, ratio

COUNT, ROUNDS = 1000, 5


def run(folder: Path) -> Iterator[Result]:
    start, day = data.new_home(folder / "start", data.DAYS[:1]), folder / "day.csv"
    data.instructions(data.DAYS[0], 20_000).write_csv(day)  # 7% of them fail
    references, appeal_ids = _appeal(start, day)
    ways = (
        (acceptance.ACTION, acceptance.Acceptance(appeal_ids, "An outage.")),
        (decisions.ACTION, decisions.Orders([decisions.Order("REMOVE", references, "TECH")])),
    )
    rounds = [
        [_decide(shutil.copytree(start, folder / f"{kind}-{number}"), kind, payload) for kind, payload in ways]
        for number in range(ROUNDS)
    ]
    accepting, removing = map(median, zip(*rounds, strict=True))
    yield ratio("accepting 1,000 appeals / removing their penalties", accepting, removing, 2)


def _appeal(path: Path, day: Path) -> tuple[list[str], list[int]]:
    """One appeal for each penalty, by its payer. Each side has a user, who is told."""
    home, p = opened(path), penalties.c
    Loader(home, "benchmark").load(day)
    act = home.act("benchmark")
    with home.db.write() as connection:
        rows = connection.execute(select(p.reference, p.payer, p.payee).order_by(p.id).limit(COUNT)).all()
        assert len(rows) == COUNT
        appeal_ids = [
            lodge(connection, act, Scope.of(payer), NewAppeal([reference], "REMOVE", "TECH", "An outage.", reference))
            for reference, payer, _ in rows
        ]
        for bic in sorted({bic for row in rows for bic in row[1:]}):
            create_user(connection, act, f"{bic.lower()}@firm.example", Rights(Role.PARTICIPANT, frozenset({bic})))
    home.db.close()
    return [row.reference for row in rows], appeal_ids


def _decide(path: Path, kind: str, payload: object) -> float:
    """The time to propose and approve."""
    home, start = opened(path), time.perf_counter()
    proposals.approve(home, home.act("second"), proposals.propose(home, home.act("first"), kind, "Outage", payload))
    return time.perf_counter() - start

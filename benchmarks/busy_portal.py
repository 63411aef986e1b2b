"""Users browse and appeal through a real server while a large day is loaded, on each database.

Idle spells and loads take turns, so that both meet the same data and the same machine.
"""

import argparse
import random
import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from http.client import HTTPException
from pathlib import Path
from statistics import quantiles
from typing import NamedTuple

from sqlalchemy import func, select

from app.features.appeals.tables import appeals
from app.features.buyins.refresh import BUY_IN_LIST
from app.features.efficiency import rollups
from app.features.fails.refresh import OPEN_FAILS
from app.home import existing_database
from app.ledger.tables import penalties
from app.site.accounts.users import add_user
from benchmarks import data, rig
from benchmarks.measure import Result, opened, portal, ratio

PASSWORD = "a benchmark's password"
PAUSE_SECONDS, APPEAL_SHARE = 2, 0.1  # a user's mean pause, and how many of its steps are an appeal
PAGES = (
    "/",
    "/penalties?month=2026-11",
    f"/penalties?day={data.DAYS[0]}",
    "/penalties/{reference}",
    "/penalties/{reference}",
    "/nets?month=2026-11",
    "/appeals",
    "/fails",
)
_IDLE_SECONDS, _PATIENCE_SECONDS = 15, 600


class Sample(NamedTuple):
    spell: str  # in which the request began
    is_appeal: bool
    seconds: float


class Crowd:
    def __init__(self) -> None:
        self.spell, self.done = "warming up", threading.Event()
        self.samples: list[Sample] = []
        self.errors: list[str] = []

    def be_a_user(self, session: rig.Session, references: list[str], chance: random.Random) -> None:
        unappealed = references.copy()
        while not self.done.wait(chance.uniform(0, 2 * PAUSE_SECONDS)):
            if unappealed and chance.random() < APPEAL_SHARE:
                self._appeal(session, f"/penalties/{unappealed.pop()}/appeal")
            else:
                self._ask(session, chance.choice(PAGES).format(reference=chance.choice(references)))

    def _appeal(self, session: rig.Session, path: str) -> None:
        if page := self._ask(session, path):
            form = page.form() | {"key": secrets.token_hex(8), "request": "REMOVE"}
            if lodged := self._ask(session, path, form | {"removal_ground": "TECH", "explanation": "An outage."}):
                self._ask(session, lodged.location)

    def _ask(self, session: rig.Session, path: str, form: dict[str, str] | None = None) -> rig.Answer | None:
        spell, start = self.spell, time.perf_counter()
        try:
            answer = session.send(path, form) if form else session.ask(path)
        except (OSError, HTTPException) as error:
            self.errors.append(f"{path}: {error!r}")
            return None
        if answer.status != (302 if form else 200) or answer.location.startswith("/login"):
            self.errors.append(f"{path}: {answer.status}")
            return None
        self.samples.append(Sample(spell, bool(form), time.perf_counter() - start))
        return answer

    def seconds(self, spell: str, *, only_appeals: bool = False) -> list[float]:
        return [each.seconds for each in self.samples if each.spell == spell and each.is_appeal >= only_appeals]

    def page_seconds(self, spell: str) -> list[float]:
        return [each.seconds for each in self.samples if each.spell == spell and not each.is_appeal]


def _percentile_95(seconds: list[float]) -> float:
    return quantiles(seconds, n=20, method="inclusive")[-1]


def _prepare(folder: Path, rows: int, users: int, loads: int) -> tuple[list[Path], dict[str, list[str]]]:
    """Leaves a backup with one day loaded. Gives the files of the next days, and each user's penalties."""
    days, files = data.DAYS[: loads + 1], []
    home = data.new_home(folder / "first", days)
    frame = data.instructions(days[0], rows // 2).filter(status="PENDING")
    for day in days:
        frame = frame if day == days[0] else data.following(frame, day, rows // 2)
        frame.write_csv(file := folder / f"{day}.csv")
        files.append(file)
    portal(home, "load", files[0])
    installation, references = opened(home), {}
    with closing(installation.db), installation.db.write() as connection:
        for bic in data.BICS[:users]:
            email = f"{bic.lower()}@benchmark.example"
            add_user(connection, installation.act("benchmark"), email, "participant", PASSWORD, [bic])
            own = select(penalties.c.reference).where(penalties.c.payer == bic).order_by(penalties.c.id)
            references[email] = list(connection.scalars(own))
    portal(home, "backup", folder / "backup")
    return files[1:], {email: own for email, own in references.items() if own}


def _wait_for_worker(environ: dict[str, str]) -> None:
    """Until it has derived its tables from the last load: before that, the machine is not idle."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with closing(existing_database(environ)) as database:
        while time.monotonic() < deadline:
            time.sleep(1)
            with database.read() as connection:
                if all(each.is_fresh(connection) for each in (OPEN_FAILS, BUY_IN_LIST, rollups.ROLL_UPS)):
                    return
    raise RuntimeError("The worker does not catch up.")


def _drive(environ: dict[str, str], port: int, files: list[Path], references: dict[str, list[str]]) -> Crowd:
    crowd = Crowd()
    users = [
        threading.Thread(
            target=crowd.be_a_user, args=(rig.Session(port).sign_in(email, PASSWORD), own, random.Random(email))
        )
        for email, own in references.items()
    ]
    for user in users:
        user.start()
    try:
        time.sleep(3 * PAUSE_SECONDS)
        _wait_for_worker(environ)
        for file in files:
            crowd.spell = "idle"
            time.sleep(_IDLE_SECONDS)
            crowd.spell = "load"
            rig.command(environ, "load", file)
            crowd.spell = "catching up"
            _wait_for_worker(environ)
    finally:
        crowd.done.set()
        for user in users:
            user.join()
    return crowd


def run(
    folder: Path, rows: int = 1_000_000, users: int = 50, loads: int = 2, databases: Sequence[str] = rig.DATABASES
) -> Iterator[Result]:
    files, references = _prepare(folder, rows, users, loads)
    for database in databases:
        log = folder / f"{database}.log"
        with rig.restored(database, folder / "backup", folder / database) as environ:
            with rig.serving(environ, log, "--workers=2") as server:
                crowd = _drive(environ, server.port, files, references)
            with closing(existing_database(environ)) as stored, stored.read() as connection:
                found = connection.scalar(select(func.count()).select_from(appeals))
        lodged = sum(each.is_appeal for each in crowd.samples)
        errors = crowd.errors + [line[:300] for line in log.read_text().splitlines() if '"level": "error"' in line]
        errors += [f"{lodged} appeals were acknowledged, and {found} are stored"] * (lodged != found)
        what = f"{len(references)} users during loads of {rows:,} rows on {database}"
        idle, busy, after = map(crowd.seconds, ("idle", "load", "catching up"))
        waits = crowd.seconds("load", only_appeals=True)
        detail = [
            f"{len(idle):,} requests when idle, {len(busy):,} during loads",
            f"the slowest of {len(waits)} appeals during loads took {max(waits, default=0):.2f} s",
            f"95th percentile of pages alone during loads {_percentile_95(crowd.page_seconds('load')):.3f} s",
            f"95th percentile {_percentile_95(after):.3f} s while the worker caught up",
        ]
        yield Result(f"{what}, errors", len(errors), 0, "; ".join(detail + errors[:5]))
        yield ratio(f"{what}, 95th percentile / idle", _percentile_95(busy), _percentile_95(idle), 3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--users", type=int, default=50)
    parser.add_argument("--loads", type=int, default=2)
    parser.add_argument("--database", choices=rig.DATABASES, action="append")
    given = parser.parse_args()
    rig.report(run, given.rows, given.users, given.loads, given.database or rig.DATABASES)

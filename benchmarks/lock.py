"""What the write lock and other firms' documents cost a user, over the realistic month."""

import argparse
import secrets
import statistics
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, event, func, select

from app.features.appeals.corrections import Correction
from app.features.appeals.tables import appeals
from app.features.loading import uploads
from app.home import Home
from app.ledger.reference.tables import cash_rates
from app.ledger.tables import penalties
from app.portal.worker import run_jobs
from app.site.accounts.users import add_user
from app.site.approvals import proposals
from benchmarks import data, realistic, rig
from benchmarks.measure import Result, opened, ratio

PASSWORD = "a benchmark's password"
LARGE, SMALL = "large@benchmark.example", "small@benchmark.example"
IN_TIME, LATE = "2026-12-14T20:59:51+01:00", "2026-12-14T21:00:30+01:00"  # the window closes at 21:00
PAGES = ("/healthz", "/login?again=1", "/", "/penalties?month=2026-11", "/fails")
APPEALS = 14


def _page_seconds(session: rig.Session, rounds: int = 15) -> list[float]:
    def timed(page: str) -> float:
        start = time.perf_counter()
        if (status := session.ask(page).status) != 200:
            raise RuntimeError(f"{page} answered {status}")
        return time.perf_counter() - start

    return [sum(map(timed, PAGES)) for _ in range(rounds)]


@contextmanager
def _repeating(steps: Sequence[Callable[[], object]], pause: float) -> Iterator[None]:
    """Each step in a thread of its own, again and again."""
    done = threading.Event()

    def repeat(step: Callable[[], object]) -> None:
        while not done.is_set():
            step()
            done.wait(pause)

    threads = [threading.Thread(target=repeat, args=(step,)) for step in steps]
    for thread in threads:
        thread.start()
    try:
        time.sleep(1)
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


def _tabs(session: rig.Session, port: int, count: int) -> list[rig.Session]:
    """More connections of one browser."""
    tabs = [rig.Session(port) for _ in range(count)]
    for tab in tabs:
        tab.cookies.update(session.cookies)
    return tabs


def _with_a_server(home: Home, log: Path) -> Iterator[Result]:
    with home.db.read() as connection:
        own = select(penalties.c.reference).where(penalties.c.payer == realistic.LARGE_FIRM).limit(APPEALS)
        paths = [f"/penalties/{reference}/appeal" for reference in connection.scalars(own)]
    environ, said = rig.settings_for(home.path), {"request": "REMOVE", "removal_ground": "TECH", "explanation": "Down."}

    with rig.serving(environ | {"CSDR_NOW": IN_TIME}, log, "--no-worker") as server:
        large, small = (rig.Session(server.port).sign_in(email, PASSWORD) for email in (LARGE, SMALL))
        forms = [large.ask(path).form() | said | {"key": secrets.token_hex(8)} for path in paths]
        tabs = _tabs(large, server.port, 16)
        idle = statistics.median(_page_seconds(small))

        with (
            home.db.write(),
            _repeating([partial(tab.ask, path, form) for tab, path, form in zip(tabs, paths, forms, strict=False)], 2),
        ):
            waiting = _page_seconds(small)
        yield ratio(f"another firm's pages while {APPEALS} writers wait / idle", statistics.median(waiting), idle, 3)
        yield Result("the slowest round of them, in seconds", max(waiting), 2.5, "a writer waits for 5")

        wanted = ["/statements/2026-11.pdf"] * 13 + ["/penalties.xlsx?month=2026-11"] * 3
        for what, urls in (("13 provisional PDFs", wanted[:13]), ("3 workbooks", wanted[13:])):
            statuses: set[int] = set()
            steps = [partial(_download, tab, url, statuses) for tab, url in zip(tabs, urls, strict=False)]
            with _repeating(steps, 5):
                beside = statistics.median(_page_seconds(small, 40))
            if 200 not in statuses or statuses - {200, 429}:
                raise RuntimeError(f"{what} were answered with {statuses}")
            yield ratio(f"another firm's pages during {what} of the largest firm / idle", beside, idle, 3)

    with rig.serving(environ | {"CSDR_NOW": LATE}, log, "--no-worker") as server:
        [again] = _tabs(large, server.port, 1)
        for path, form in zip(paths, forms, strict=True):
            again.send(path, form)
    with home.db.read() as connection:
        lodged = connection.execute(select(func.count()).select_from(appeals)).scalar_one()
    yield Result("appeals lost to a held lock and a restart at the deadline", APPEALS - lodged, 0, f"of {APPEALS}")


def _download(session: rig.Session, url: str, statuses: set[int]) -> None:
    statuses.add(session.ask(url).status)


class _Stopwatch:
    """Adds up how long this process holds SQLite's write lock."""

    def __init__(self, home: Home) -> None:
        self._held = 0.0
        self._since: dict[object, float] = {}
        event.listen(home.db.engine, "after_cursor_execute", self._after_statement)
        event.listen(home.db.engine, "checkin", self._after_transaction)

    def _after_statement(self, connection: Connection, _cursor: object, statement: str, *_: object) -> None:
        if statement == "BEGIN IMMEDIATE":
            self._since[connection.connection.driver_connection] = time.perf_counter()

    def _after_transaction(self, connection: object, _record: object) -> None:
        if since := self._since.pop(connection, None):
            self._held += time.perf_counter() - since

    def share(self, what: str, action: Callable[[], object], limit: float) -> Result:
        self._held, start = 0.0, time.perf_counter()
        action()
        return ratio(f"{what}: time under the lock / in all", self._held, time.perf_counter() - start, limit)


def _four_eyes(home: Home, folder: Path) -> Iterator[Result]:
    watch, first, second = _Stopwatch(home), home.act("first"), home.act("second")
    with home.db.read() as connection:
        since = connection.scalar(select(func.min(cash_rates.c.valid_from)))
    rate = Correction(
        "cash_rates", {"currency": "PLN", "valid_from": str(since), "annual_rate": "5"}, "A notice.", "Late."
    )
    yield watch.share("proposing a cash rate", lambda: proposals.propose(home, first, "correction", "Rate", rate), 0.05)
    yield watch.share("approving it", lambda: proposals.approve(home, second, 1), 0.5)

    (file := folder / "rate.csv").write_text(f"valid_from,currency,annual_rate\n{since},EUR,3\n")
    with file.open("rb") as content:
        uploads.queue_upload(home, first, uploads.Upload(file.name), content)
    yield watch.share("an upload that becomes a proposal", lambda: run_jobs(home), 0.05)
    yield watch.share("approving it", lambda: proposals.approve(home, second, 2), 0.5)


def run(
    folder: Path, rows: int = realistic.FULL_SIZE, parts: Sequence[str] = ("server", "four-eyes")
) -> Iterator[Result]:
    home = opened(realistic.own_home(folder, rows))
    with closing(home.db):
        with home.db.write() as connection:
            for email, bic in ((LARGE, realistic.LARGE_FIRM), (SMALL, data.BICS[1])):
                add_user(connection, home.act("benchmark"), email, "participant", PASSWORD, [bic])
        if "server" in parts:
            yield from _with_a_server(home, folder / "log")
        if "four-eyes" in parts:
            yield from _four_eyes(home, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=realistic.FULL_SIZE)
    parser.add_argument("--only", choices=["server", "four-eyes"])
    given = parser.parse_args()
    rig.report(run, given.rows, [given.only] if given.only else ["server", "four-eyes"])

"""The work that `faults` interrupts: month after month of loads, appeals, decisions and closes.

Each step is one transaction, runs on the installation that its environment names, and may be repeated.
"""

import io
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from datetime import date, timedelta
from functools import partial
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import polars as pl
from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError

from app.cli import main
from app.errors import Refusal
from app.features.appeals.decisions import Order, Orders
from app.features.appeals.lodging import NewAppeal, lodge
from app.features.loading.uploads import Upload, queue_upload
from app.home import Home, existing_database, open_home
from app.ledger.closing import closed_months
from app.ledger.tables import penalties
from app.portal.worker import run_jobs
from app.rules.month import Month
from app.site.approvals import proposals
from app.storage import jobs
from app.storage.database import Database
from app.storage.scope import Scope
from benchmarks import data

FIRST_MONTH, PAIRS = Month(2026, 1), 1200
p = penalties.c


class Step(NamedTuple):
    kind: str
    now: str
    action: Callable[[], object]
    before: Callable[[], object] | None = None  # done once, and never interrupted


def _command(*arguments: object) -> bytes:
    """A command must end with a reason, whatever happened to it: any other error is a traceback."""
    output = io.BytesIO()
    with redirect_stdout(io.TextIOWrapper(output)) as _kept_open, redirect_stderr(io.StringIO()) as messages:
        try:
            main(list(map(str, arguments)))
        except SystemExit as end:
            if end.code:
                raise Refusal(messages.getvalue()) from None
        except Exception as error:
            raise RuntimeError(f"{arguments[0]} ended in a traceback") from error
    return output.getvalue()


def _in_home(action: Callable[..., object], *arguments: object) -> None:
    home = open_home()
    with closing(home.db):
        action(home, *arguments)


def _upload(home: Home, file: Path) -> None:
    with file.open("rb") as stream:
        queue_upload(home, home.act("first"), Upload(file.name), stream)


def _work(home: Home) -> None:
    with patch.object(jobs, "LEASE", timedelta(0)), patch("app.portal.worker._keep_lease"):  # no wait for the dead
        run_jobs(home)
    with home.db.read() as connection:
        if failure := connection.scalar(select(jobs.jobs.c.result).where(jobs.jobs.c.state == "FAILED")):
            raise RuntimeError(f"An upload that was accepted has failed: {failure}")


def _appeal(home: Home, day: date) -> None:
    with home.db.read() as connection:
        penalty = connection.execute(select(penalties).where(p.business_day == day).order_by(p.id).limit(1)).one()
    scope, new = Scope.of(penalty.payer), NewAppeal([penalty.reference], "REMOVE", "TECH", "An outage.", str(day))
    with home.db.write(scope) as connection:
        lodge(connection, home.act("clerk"), scope, new)


def _propose(home: Home, day: date) -> None:
    with home.db.read() as connection:
        references = list(connection.scalars(select(p.reference).where(p.business_day == day, p.id % 2 == 0)))
    order = Order("REMOVE", sorted(references), "TECH")
    proposals.propose(home, home.act("first"), "decision", "An outage", Orders([order]))


def _approve(home: Home) -> None:
    with home.db.read() as connection:
        latest = connection.execute(select(func.max(proposals.proposals.c.id))).scalar_one()
    proposals.approve(home, home.act("second"), latest)


def steps(folder: Path) -> Iterator[Step]:
    """Without end. It writes each month's files to the folder."""
    for month in map(FIRST_MONTH.plus, itertools.count()):
        first = next(day for number in range(12, 19) if (day := month.first.replace(day=number)).weekday() == 2)
        second = first + timedelta(days=1)
        opening = data.instructions(first, PAIRS, 30)
        files = {
            "prices": _prices([first - timedelta(days=1), first, second], "50"),
            "first": opening,
            "second": data.following(opening, second, PAIRS, 30),
            "correction": _prices([first], "51.25"),
        }
        for name, frame in files.items():
            frame.write_csv(folder / f"{month}-{name}.csv")
        file = {name: folder / f"{month}-{name}.csv" for name in files}
        now, month_end = f"{month.last}T09:00:00+01:00", f"{month.plus(1).last}T08:00:00+01:00"
        close = ("month", "close", month, "--no-statements", "--override", "Two days are loaded")
        yield Step("load of prices", now, partial(_command, "load", file["prices"]))
        yield Step("load of a day", now, partial(_command, "load", file["first"]))
        yield Step("load by the worker", now, partial(_in_home, _work), partial(_in_home, _upload, file["second"]))
        yield Step("report", now, partial(_command, "publish", second))
        yield Step("load of a correction", now, partial(_command, "load", file["correction"]))
        yield Step("appeal", now, partial(_in_home, _appeal, first))
        yield Step("proposal", now, partial(_in_home, _propose, second))
        yield Step("decision", now, partial(_in_home, _approve))
        yield Step("close", month_end, partial(_command, *close))


def _prices(days: list[date], price: str) -> pl.DataFrame:
    instruments = pl.DataFrame({"isin": data.ISINS, "price": price, "currency": "EUR"})
    return instruments.join(pl.DataFrame({"date": days}), how="cross")


def perform(environ: Mapping[str, str], now: str, action: Callable[[], object]) -> None:
    with patch.dict(os.environ, {**environ, "CSDR_NOW": now}):
        action()


def figures(environ: Mapping[str, str]) -> list[bytes]:
    """Every penalty, and each closed month's nets and payments, as they are exported."""
    with patch.dict(os.environ, environ):
        with closing(existing_database()) as database, database.read() as connection:
            closed = sorted(closed_months(connection))
        years = range(FIRST_MONTH.first.year, max(closed, default=FIRST_MONTH).plus(1).first.year + 1)
        return [
            *(_command("export", "penalties", "--year", year) for year in years),
            *(_command("export", kind, "--month", month) for month in closed for kind in ("nets", "payments")),
        ]


def perform_as_child(pipe: Pipe, in_write: Any, environ: Mapping[str, str], step: Step) -> None:
    """Starts when told whether to announce its commit, and answers "acknowledged", or why not.

    `in_write` is shared, and says where a fault struck.
    """
    write = Database.write

    @contextmanager
    def watched(*arguments: Any, **options: Any) -> Iterator[Any]:
        with write(*arguments, **options) as connection:
            in_write.value = True
            yield connection
            if options.get("serial", True) and options.get("keep", True) and announcements:
                pipe.send(announcements.pop())
        in_write.value = False

    pipe.send("ready")
    announcements = ["committing"] if pipe.recv() else []
    try:
        with patch.object(Database, "write", watched):
            perform(environ, step.now, step.action)
    except (Refusal, DBAPIError, OSError) as error:
        pipe.send(f"refused: {error}")
    else:
        pipe.send("acknowledged")

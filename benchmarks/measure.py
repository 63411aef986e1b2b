"""Timing commands and pages."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from flask.testing import FlaskClient

from app.home import Home, open_home
from app.portal.factory import create_app
from app.site.accounts.users import add_user

NOW = "2026-12-01T09:00:00+01:00"


class Result(NamedTuple):
    what: str
    value: float
    limit: float
    detail: str

    @property
    def met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        return (
            f"{'met   ' if self.met else 'MISSED'} {self.what}: {self.value:.2f}, limit {self.limit:g} ({self.detail})"
        )


class Run(NamedTuple):
    seconds: float
    gigabytes: float  # the peak resident memory
    processor_seconds: float  # of all its threads; steadier than the clock


def ratio(what: str, seconds: float, baseline: float, limit: float) -> Result:
    return Result(what, seconds / baseline, limit, f"{seconds:.3f} s against {baseline:.3f} s")


def environment(home: Path, now: str = NOW) -> dict[str, str]:
    return {"PATH": os.environ["PATH"], "CSDR_HOME": str(home), "CSDR_NOW": now}


def timed(command: Sequence[object], environ: dict[str, str] | None = None) -> Run:
    """Runs a whole process. It starts from a small one, because a child's peak memory counts its parent's."""
    starter = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime)"
    )
    done = subprocess.run(
        [sys.executable, "-c", starter, *map(str, command)], env=environ, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, kibibytes, processor = done.stdout.split()
    return Run(float(seconds), int(kibibytes) * 1024 / 1e9, float(processor))


def portal(home: Path, *arguments: object, now: str = NOW) -> Run:
    return timed([sys.executable, "-m", "app", *arguments], environment(home, now))


def opened(home: Path, now: str = NOW) -> Home:
    return open_home(environment(home, now))


def signed_in(home: Home, role: str, *bics: str) -> FlaskClient:
    email, password = f"{role}-{time.time_ns()}@benchmark.example", "a benchmark's password"
    with home.db.write() as connection:
        add_user(connection, home.act("benchmark"), email, role, password, bics)
    app = create_app(home)
    app.config["WTF_CSRF_ENABLED"] = False
    client = app.test_client()
    client.post("/login", data={"email": email, "password": password})
    return client


def medians(
    *actions: Callable[[], object], repeats: int = 21, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each action's median seconds. They take turns, so that a busy moment hits all alike."""
    times: list[list[float]] = [[] for _ in actions]
    for _ in range(repeats + 1):
        for action, taken in zip(actions, times, strict=True):
            start = clock()
            action()
            taken.append(clock() - start)
    return [statistics.median(taken[1:]) for taken in times]  # the first run fills the caches


def page_ratio(what: str, url: str, large: FlaskClient, small: FlaskClient, limit: float) -> Result:
    def get(client: FlaskClient) -> None:
        if (status := client.get(url).status_code) != 200:
            raise RuntimeError(f"{url} answered {status}")

    slow, quick = medians(lambda: get(large), lambda: get(small))
    return ratio(what, slow, quick, limit)

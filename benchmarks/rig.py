"""Real processes for a harness: a PostgreSQL cluster of its own, the portal, and a user's HTTP session.

Only a direct child is ever signalled, through its `Popen`, which knows whether the id is still that child's.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

import psycopg

from benchmarks.measure import Result, environment

DATABASES = ("SQLite", "PostgreSQL")
_RETRY_SECONDS = 2  # as in forms.js
PORTAL = [sys.executable, "-m", "app"]


def postgresql_programs() -> Path | None:
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).parent if found else None


class Cluster:
    """It listens only on a socket in its folder."""

    def __init__(self, folder: Path, *initdb_options: str) -> None:
        if not (programs := postgresql_programs()):
            raise RuntimeError("This needs PostgreSQL's server programs: run scripts/system-packages postgresql.")
        self.folder, self._programs, self.url = folder, programs, f"postgresql://csdr@/postgres?host={folder}"
        self._as_owner: dict[str, Any] = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL does not run as root
            shutil.chown(folder, "postgres")
            self._as_owner |= {"user": "postgres", "group": "postgres", "extra_groups": []}
        options = ["--username=csdr", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        command = [str(programs / "initdb"), "-D", "data", *options, *initdb_options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._as_owner)
        self._server: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Returns once it takes connections. It does no harm if it is running or recovering."""
        command = [str(self._programs / "postgres"), "-D", "data", "-k", str(self.folder), "-h", ""]
        deadline = time.monotonic() + 120
        while True:
            if self._server is None or self._server.poll() is not None:
                self._server = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as_owner)
            try:
                return psycopg.connect(self.url).close()
            except psycopg.OperationalError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.03)

    def stop(self, *, crash: bool = False) -> None:
        """A crash writes no checkpoint, so that the next start replays the log."""
        if self._server:
            self._server.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self._server.wait()


@contextmanager
def postgresql(*initdb_options: str, inside: Path | None = None) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory(prefix="csdr-pg-", dir=inside) as folder:
        cluster = Cluster(Path(folder), *initdb_options)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop(crash=True)


def settings_for(home: Path, cluster: Cluster | None = None) -> dict[str, str]:
    """The environment of an installation's commands."""
    database = cluster.url if cluster else ""
    return environment(home) | {"PYTHONPATH": str(Path(__file__).parents[1]), "CSDR_DATABASE_URL": database}


def command(environ: Mapping[str, str], *arguments: object) -> str:
    done = subprocess.run([*PORTAL, *map(str, arguments)], env=environ, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout + done.stderr)
    return done.stdout


@contextmanager
def restored(database: str, backup: Path, home: Path) -> Iterator[dict[str, str]]:
    """The environment of a new installation on one of the `DATABASES`."""
    if database == "SQLite":
        command(settings_for(home), "restore", backup)
        yield settings_for(home)
    else:
        with postgresql() as cluster:
            command(settings_for(home, cluster), "restore", backup)
            yield settings_for(home, cluster)


class Serving(NamedTuple):
    process: subprocess.Popen[bytes]
    port: int


@contextmanager
def serving(environ: Mapping[str, str], log: Path, *options: str) -> Iterator[Serving]:
    arguments = [*PORTAL, "serve", "--port=0", *options]
    with log.open("w") as output, subprocess.Popen(arguments, env=environ, stderr=output) as process:
        try:
            while not (found := re.search(r"Serving on \S+:(\d+) ", log.read_text())):
                if process.poll() is not None:
                    raise RuntimeError(log.read_text())
                time.sleep(0.05)
            yield Serving(process, int(found[1]))
        finally:
            process.terminate()


class Answer(NamedTuple):
    status: int
    text: str
    location: str

    def field(self, name: str) -> str:
        """A form's hidden value."""
        found = re.search(rf'<input[^>]* name="{name}"[^>]* value="([^"]*)"', self.text)
        return found[1] if found else ""

    def form(self) -> dict[str, str]:
        """The hidden values that a browser sends with the page's form."""
        return {name: value for name in ("csrf_token", "form_ticket", "form_unsent") if (value := self.field(name))}

    @property
    def is_kept(self) -> bool:
        """Whether the form could not be carried out now, and waits on a page of its own."""
        return self.location.startswith("/unsent/")


class Session:
    """One connection and its cookies, as a browser keeps them. It follows no redirect."""

    def __init__(self, port: int) -> None:
        self.connection, self.cookies = HTTPConnection("127.0.0.1", port, timeout=120), SimpleCookie()

    def ask(self, path: str, form: Mapping[str, str] | None = None) -> Answer:
        headers = {"Cookie": "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items())}
        if form:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        try:
            self.connection.request("POST" if form else "GET", path, urlencode(form) if form else None, headers)
            response = self.connection.getresponse()
            text = response.read().decode(errors="replace")
        except BaseException:
            self.connection.close()  # the next request opens another
            raise
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return Answer(response.status, text, response.headers.get("Location", ""))

    def send(self, path: str, form: Mapping[str, str]) -> Answer:
        """As a browser does: while the portal is busy, the page of the kept form sends it again."""
        answer = self.ask(path, form)
        while answer.is_kept:
            page = self.ask(answer.location)
            time.sleep(_RETRY_SECONDS)
            answer = self.ask(path, page.form())
        return answer

    def sign_in(self, email: str, password: str) -> "Session":
        form = {"email": email, "password": password, "csrf_token": self.ask("/login").field("csrf_token")}
        if (status := self.ask("/login", form).status) != 302:
            raise RuntimeError(f"Signing in answered {status}.")
        return self


def report(run: Callable[..., Iterator[Result]], *arguments: object) -> None:
    """Runs one benchmark at a size of the caller's choice, and exits."""
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for result in run(Path(folder), *arguments):
            print(result, flush=True)
            missed |= not result.met
    sys.exit(missed)

"""One installation: its folder, its database and its clock."""

import os
import secrets
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import URL, Connection, func, select

from app import catalogues
from app.errors import Refusal
from app.rules.month import ALWAYS
from app.rules.settings import Settings
from app.storage import migrate
from app.storage.database import Database, postgresql_url
from app.storage.settings_versions import add_version, settings_history, settings_versions

_SQLITE_FILE, _KEY_FILE = "csdr.sqlite3", "secret_key"


@dataclass(frozen=True)
class Act:
    """Who does something, and when."""

    by: str
    at: datetime
    proposer: str | None = None  # where `by` names two users

    @property
    def author(self) -> str:
        """The one user whose act it is, whoever approved it."""
        return self.proposer or self.by


@dataclass(frozen=True)
class Home:
    path: Path
    db: Database
    fixed_now: datetime | None = None
    has_worker: bool = False  # true in a web worker of `serve`, which can leave slow work to the job worker

    def now(self) -> datetime:
        return self.fixed_now or datetime.now(UTC)

    def at(self, moment: datetime) -> "Home":
        """The same installation with its clock stopped at a moment."""
        return replace(self, fixed_now=moment.astimezone(UTC))

    def act(self, by: str) -> Act:
        return Act(by, self.now())

    @property
    def languages(self) -> catalogues.Languages:
        return catalogues.of(self.path)

    def secret_key(self) -> str:
        """Web workers on several machines share it through CSDR_SECRET_KEY."""
        return environment_key() or stored_key(self.path) or store_key(self.path, secrets.token_hex(32))


def environment_key() -> str | None:
    key = os.environ.get("CSDR_SECRET_KEY")
    if key and len(key) < 32:
        raise Refusal("CSDR_SECRET_KEY must have at least 32 characters.")
    return key or None


def stored_key(home: Path) -> str | None:
    file = home / _KEY_FILE
    if not file.exists():
        return None
    if len(key := file.read_text().strip()) < 32:
        raise Refusal(f"{file} is damaged: a secret key has at least 32 characters. Put back a copy of it.")
    return key


def store_key(home: Path, key: str) -> str:
    """The file appears whole, and of two processes the first wins. Gives the key that it then holds."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=home, prefix=".") as draft, suppress(FileExistsError):
        draft.write(key)
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, home / _KEY_FILE)
    return stored_key(home) or key


def home_path(environ: Mapping[str, str] = os.environ) -> Path:
    return Path(environ.get("CSDR_HOME") or "instance").resolve()


def _database(environ: Mapping[str, str]) -> Database:
    if url := environ.get("CSDR_DATABASE_URL"):
        return Database(postgresql_url(url))
    return Database(URL.create("sqlite", database=str(home_path(environ) / _SQLITE_FILE)))


def is_initialised(environ: Mapping[str, str] = os.environ) -> bool:
    database = _database(environ)
    if database.is_sqlite and not (home_path(environ) / _SQLITE_FILE).exists():
        return False
    try:
        with database.read() as connection:
            return _has_settings(connection)
    finally:
        database.close()


def _has_settings(connection: Connection) -> bool:
    """It reads no more than it must, because the schema may be another release's."""
    return migrate.current(connection) is not None and bool(connection.scalar(select(func.max(settings_versions.c.id))))


def existing_database(environ: Mapping[str, str] = os.environ) -> Database:
    """The installation's database as it is, not migrated."""
    if not is_initialised(environ):
        place = "the database of CSDR_DATABASE_URL" if environ.get("CSDR_DATABASE_URL") else home_path(environ)
        raise Refusal(f"There is no installation in {place}. Run `csdr-portal init`, or set CSDR_HOME.")
    return _database(environ)


def new_database(environ: Mapping[str, str] = os.environ) -> Database:
    """Makes the home, and for SQLite its file, which only their owner can read."""
    path, database = home_path(environ), _database(environ)
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if database.is_sqlite and not (path / _SQLITE_FILE).exists():
        (path / _SQLITE_FILE).touch(mode=0o600)
    return database


def open_home(environ: Mapping[str, str] = os.environ) -> Home:
    """The installation that the environment names, migrated to this release."""
    database = existing_database(environ)
    migrate.upgrade(database)
    with database.read() as connection:
        settings = settings_history(connection).latest
    return Home(home_path(environ), database, sandbox_clock(settings, environ))


def create_home(settings: Settings, by: str, environ: Mapping[str, str] = os.environ) -> Home:
    path = home_path(environ)
    clock = sandbox_clock(settings, environ)
    home = Home(path, new_database(environ), clock)
    migrate.upgrade(home.db)
    with home.db.write() as connection:
        if _has_settings(connection):
            raise Refusal(f"{path} is already initialised. Change its settings with `csdr-portal settings apply`.")
        add_version(connection, settings, ALWAYS, home.now(), by)
    home.secret_key()
    return home


def sandbox_clock(settings: Settings, environ: Mapping[str, str]) -> datetime | None:
    text = environ.get("CSDR_NOW")
    if not text or not settings.sandbox:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise Refusal(f"CSDR_NOW is {text!r}; write it like 2026-12-01T09:00:00+01:00.") from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=settings.zone)).astimezone(UTC)

"""Connections and transactions, with the same meaning on SQLite and PostgreSQL."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, OperationalError

from app.errors import Refusal
from app.language import ENGLISH, speaking
from app.storage.overlay import overlaid
from app.storage.scope import EVERYONE, Scope, check_scoped
from app.storage.waiting import WaitingWriters

_WRITE_LOCK = 20181229  # an arbitrary key for PostgreSQL's advisory lock
LONGEST_WAIT_SECONDS = 900  # of a command or the worker, for its turn
# A machine that vanishes closes no connection. By default the other end would notice after two hours.
_KEEPALIVES = {"keepalives_idle": "30", "keepalives_interval": "10", "keepalives_count": "3"}
_CLIENT_DEFAULTS = {"connect_timeout": "10", **_KEEPALIVES}

Guard = Callable[[Connection], AbstractContextManager[object]]


class Busy(Exception):
    """A writer's turn did not come in time. Nothing was changed."""

    advice = ""  # what else its user should know

    def __str__(self) -> str:
        return "Another action kept the database busy for too long, and this step was not begun. Try again."


def _nothing(_connection: Connection) -> None:
    pass


def postgresql_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise Refusal("CSDR_DATABASE_URL must look like postgresql://user:password@host/database.")
    return url.set(drivername="postgresql+psycopg")


class Database:
    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.waiting = WaitingWriters()
        self.before_action: Callable[[Connection], None] = _nothing
        self._guard: Guard = nullcontext
        self._original = self  # also of its impatient copies
        self._wait_seconds: float = LONGEST_WAIT_SECONDS
        self._is_request = False
        # An error's text ends up in logs, so it must not repeat a statement's values.
        if self.is_sqlite:
            self.engine = create_engine(
                url, connect_args={"timeout": LONGEST_WAIT_SECONDS}, max_overflow=-1, hide_parameters=True
            )
            event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            self.engine = create_engine(
                url.set(query={**_CLIENT_DEFAULTS, **url.query, "client_encoding": "utf8"}),
                # Under a stricter default of the server, a writer would read from before its turn came.
                isolation_level="READ COMMITTED",
                pool_pre_ping=True,
                pool_size=8,
                max_overflow=28,  # each of a web worker's 12 threads may hold three at once
                hide_parameters=True,
            )
            event.listen(self.engine, "connect", _prepare_postgresql)
        self.engine.update_execution_options(database=self)

    @staticmethod
    def of(connection: Connection) -> "Database":
        """The database that a connection belongs to."""
        return connection.get_execution_options()["database"]

    @contextmanager
    def read(self, scope: Scope = EVERYONE) -> Iterator[Connection]:
        """One consistent snapshot."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            )
            yield _guarded(connection, scope)

    def impatient(self, seconds: float = 0) -> "Database":
        """The same database, but its `write` raises `Busy` rather than wait longer than this for its turn.

        It is for work that is no part of a form's action, so it leaves out `before_action`.
        """
        same = copy(self)
        same._wait_seconds, same.before_action = seconds, _nothing
        return same

    def for_request(
        self, seconds: float, before_action: Callable[[Connection], None] | None = None, guard: Guard = nullcontext
    ) -> "Database":
        """As `impatient`, and `Busy` comes at once if too many other requests are waiting.

        `before_action` runs first in each transaction that takes its turn. `guard` surrounds each, and can fail it.
        """
        same = self.impatient(seconds)
        same._is_request, same.before_action, same._guard = True, before_action or _nothing, guard
        return same

    def _take_turn(self, connection: Connection) -> None:
        run = connection.exec_driver_sql
        with (self.waiting.joined if self._is_request else nullcontext)(self._wait_seconds) as seconds:
            milliseconds = max(round(seconds * 1000), 1)  # to PostgreSQL, 0 means for ever
            try:
                if self.is_sqlite:
                    run(f"PRAGMA busy_timeout = {milliseconds}")
                    try:
                        run("BEGIN IMMEDIATE")
                    finally:
                        run(f"PRAGMA busy_timeout = {LONGEST_WAIT_SECONDS * 1000}")
                else:
                    run(f"SET LOCAL lock_timeout = {milliseconds}")
                    run(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
                    run("SET LOCAL lock_timeout TO DEFAULT")
            except OperationalError as error:
                code = getattr(error.orig, "sqlite_errorname" if self.is_sqlite else "sqlstate", None) or ""
                if code.startswith(("SQLITE_BUSY", "55P03")):
                    raise Busy from None
                raise

    @contextmanager
    def write(self, scope: Scope = EVERYONE, *, serial: bool = True, keep: bool = True) -> Iterator[Connection]:
        """One action's transaction. Writers take turns, so what one reads cannot change under it.

        `serial=False` skips the queue on PostgreSQL, for bookkeeping that touches no history.
        `keep=False` gives an exact preview: the action runs on a snapshot, takes no turn, and stores nothing.
        The language inside is English, so that what is stored never depends on who acts.
        """
        with speaking(ENGLISH), self.engine.connect() as connection:
            if not keep:
                connection.exec_driver_sql(
                    "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
                )
                with overlaid(_guarded(connection, scope)):
                    yield connection
                return
            if self.is_sqlite or serial:
                self._take_turn(connection)
            if serial:
                self.before_action(connection)
            with self._guard(connection) if serial else nullcontext():
                yield _guarded(connection, scope)
            connection.commit()

    @property
    def side(self) -> "Database":
        """For writes that must not wait for a load. SQLite has one lock a file, so there it is a second file."""
        return self._original._side if self.is_sqlite else self._original

    @cached_property
    def _side(self) -> "Database":
        file = Path(self.engine.url.database or "").with_name("sign-ins.sqlite3")
        if not file.exists():
            file.touch(mode=0o600)
        return Database(self.engine.url.set(database=str(file)))

    def size(self, connection: Connection) -> int:
        """In bytes, without the write-ahead log."""
        query = (
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            if self.is_sqlite
            else "SELECT pg_database_size(current_database())"
        )
        return int(connection.exec_driver_sql(query).scalar_one())

    def close(self) -> None:
        self.engine.dispose()
        if "_side" in vars(self._original):
            self.side.engine.dispose()


def _prepare_postgresql(connection: Any, _record: object) -> None:
    # A pooler such as PgBouncer gives a process id of its own. It may run each transaction on another of the server's
    # connections, which knows nothing of a statement prepared in the last one.
    if connection.execute("SELECT pg_backend_pid()").fetchone()[0] != connection.info.backend_pid:
        connection.prepare_threshold = None
    # So that the server frees the write lock of a vanished machine within a minute.
    connection.execute("; ".join(f"SET tcp_{name} = {value}" for name, value in _KEEPALIVES.items()))
    connection.commit()


def _prepare_sqlite(connection: Any, _record: object) -> None:
    connection.isolation_level = None  # transactions are begun explicitly
    for pragma in (
        "page_size = 16384",
        "journal_mode = WAL",
        "synchronous = FULL",
        "foreign_keys = ON",
        "cache_size = -65536",
        "journal_size_limit = 268435456",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _guarded(connection: Connection, scope: Scope) -> Connection:
    if scope.is_firm:
        event.listen(connection, "before_execute", lambda _connection, statement, *_: check_scoped(statement))
    return connection

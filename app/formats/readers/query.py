"""Runs a query on another system's database, and writes its rows to a CSV file, which then loads like any other."""

import csv
import io
import os
import re
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import URL, Connection, Date, NullPool, TextClause, bindparam, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from app.errors import Refusal
from app.formats.readers import limits
from app.redaction import HIDDEN, redacted
from app.rules.settings import Source

_BATCH = 5000
_CONNECT_SECONDS = 10
# Any decimal of up to 15 significant digits comes back unchanged from a double (IEEE 754, DBL_DIG).
_DOUBLE_DIGITS = 15
# PostgreSQL's types that its COPY does not write as the readers take them, and the type to cast each to.
_CASTS = {"bool": "text", "bpchar": "text", "money": "numeric"}
_USE_DECIMALS = "Cast it to a decimal type or to text in the query, or leave the column out"


class Unavailable(Refusal):
    """The source could not be reached, did not run the query, or broke off."""


class _Unfit(Exception):
    """The source answered, with rows that cannot be taken."""


class Answer(NamedTuple):
    columns: list[str]
    rows: int


def variable_of(name: str) -> str:
    return f"CSDR_SOURCE_{name.upper()}_URL"


def takes_day(source: Source) -> bool:
    return "day" in text(source.query).compile().params


def spool(name: str, source: Source, day: date, timezone: str, path: Path) -> Answer:
    """After a refusal, the file is of no use."""
    url = _url(name)
    run, outcome = _Run(url, source, day, timezone), Future[None]()

    def work() -> None:
        try:
            run.write(path)
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    # In a thread, because no driver's own time limit covers a network that has gone silent.
    threading.Thread(target=work, daemon=True).start()
    try:
        error = outcome.exception(source.time_limit_seconds)
    except TimeoutError:
        run.cancel()
        limit = f"its time_limit_seconds of {source.time_limit_seconds:,}"
        raise Unavailable(f"Source {name} did not finish {day} within {limit}. Nothing was stored.") from None
    if error is None:
        return Answer(run.names, run.rows)
    if isinstance(error, _Unfit):
        raise Refusal(f"Source {name}, {day}: {error}. Nothing was stored.")
    if isinstance(error, ImportError | NoSuchModuleError):
        raise Unavailable(
            f"Source {name}: the driver for the database that {variable_of(name)} names is not installed."
        )
    what = f"broke off after {run.rows:,} rows of {day}" if run.rows else f"did not run its query for {day}"
    raise Unavailable(
        f"Source {name} {what if run.connection else 'cannot be reached'}: {_cause(error, url)}. Nothing was stored."
    )


def _url(name: str) -> URL:
    if not (given := os.environ.get(variable_of(name), "").strip()):
        raise Unavailable(f"Source {name} has no address: set {variable_of(name)}.")
    with suppress(ArgumentError, ValueError):
        url = make_url(given)
        if "@" not in (url.host or ""):
            return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgresql", "postgres") else url
    raise Unavailable(
        f"{variable_of(name)} must look like postgresql://user:password@host/database, "
        "with %40 for an @ in the password."
    )


def _cause(error: BaseException, url: URL) -> str:
    """The first line of the driver's message, without any part of the URL."""
    message = str(getattr(error, "orig", None) or error).strip().partition("\n")[0] or type(error).__name__
    options = (each for name, values in url.normalized_query.items() for each in (f'"{name}"', *values))
    parts = {str(part) for part in (url.password, url.username, url.host, url.port, url.database, *options) if part}
    for part in sorted(parts, key=len, reverse=True):
        message = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", HIDDEN, message)
    # A driver may also name the address that the host resolved to.
    message = re.sub(r"\b\d{1,3}(\.\d{1,3}){3}\b|(?<=[\"(])[0-9a-f]*:[0-9a-f]*:[0-9a-f:]+", HIDDEN, message)
    return redacted(message, [url.password or ""])[:400].rstrip(".")


@dataclass
class _Run:
    url: URL
    source: Source
    day: date
    timezone: str
    names: list[str] = field(default_factory=list)  # of the columns
    rows: int = 0
    connection: Any = None  # the driver's own, once there is one
    _cancelled: threading.Event = field(default_factory=threading.Event)

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            connection = self._connect()
            try:
                self.connection = connection.connection.driver_connection
                self._make_read_only(connection)
                for piece in self._pieces(connection):
                    if self._cancelled.is_set():
                        break
                    file.write(piece)
                    if self.rows > limits.ROWS or file.tell() > limits.FILE_BYTES:
                        most = f"{limits.ROWS:,} rows or {limits.in_words(limits.FILE_BYTES)}"
                        raise _Unfit(f"the query gives more than the limit of {most}")
            finally:
                connection.invalidate()  # closes it without a commit, and without reading the rest

    def cancel(self) -> None:
        self._cancelled.set()
        for name in ("interrupt", "cancel_safe", "cancel"):  # as SQLite, psycopg and others call it
            if stop := getattr(self.connection, name, None):
                threading.Thread(target=_quietly, args=[stop], daemon=True).start()
                return

    def _connect(self) -> Connection:
        url, options = self.url, dict[str, object]()
        if url.get_backend_name() == "sqlite":
            address = f"{Path((url.database or '').removeprefix('file:')).absolute().as_uri()}?mode=ro"
            url, options = URL.create("sqlite"), {"creator": lambda: sqlite3.connect(address, uri=True)}
        elif url.get_driver_name() == "psycopg":
            url = url.set(query={"connect_timeout": str(_CONNECT_SECONDS), **url.query, "client_encoding": "utf8"})
            options = {"connect_args": {"prepare_threshold": None}}  # which PgBouncer needs
        return create_engine(url, poolclass=NullPool, hide_parameters=True, **options).connect()

    def _make_read_only(self, connection: Connection) -> None:
        dialect = connection.dialect.name
        if dialect == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = ON")
        elif dialect in ("postgresql", "mysql", "mariadb", "oracle"):
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        if dialect == "postgresql":
            # The server's own limit ends the query even if this process is killed.
            milliseconds = str(self.source.time_limit_seconds * 1000 + 500)
            local = {
                "statement_timeout": milliseconds,
                "TimeZone": self.timezone,
                "DateStyle": "ISO",
                "extra_float_digits": "3",
            }
            for name, value in local.items():
                connection.execute(text("SELECT set_config(:name, :value, true)"), {"name": name, "value": value})

    def _statement(self, around: str = "{}") -> TextClause:
        statement = text(around.format(self.source.query.rstrip("; \t\r\n") + "\n"))
        return statement.bindparams(bindparam("day", self.day, Date)) if takes_day(self.source) else statement

    def _pieces(self, connection: Connection) -> Iterator[bytes]:
        if connection.dialect.driver == "psycopg":
            columns = self._describe(connection)
            self.names = [name for name, _ in columns]
            if single := [name for name, kind in columns if kind == "float4"]:
                raise _Unfit(
                    f"column {single[0]} has the type real, which keeps only 6 digits. "
                    "Store it as numeric, or leave the column out"
                )
            if not any(kind in ("float8", "bytea") for _, kind in columns):
                return self._copied(connection, columns)
            return self._fetched(connection, self._statement(_selecting(columns)))
        return self._fetched(connection, self._statement())

    def _describe(self, connection: Connection) -> list[tuple[str, str]]:
        """The name and type of each column. A binary result needs the protocol that takes only one statement."""
        compiled = self._statement("SELECT * FROM ({}) AS q LIMIT 0").compile(connection)
        with closing(self.connection.cursor()) as cursor:
            cursor.execute(compiled.string, compiled.params, binary=True)
            types = self.connection.adapters.types
            return [(each.name, getattr(types.get(each.type_code), "name", "")) for each in cursor.description]

    def _copied(self, connection: Connection, columns: list[tuple[str, str]]) -> Iterator[bytes]:
        """PostgreSQL writes the CSV itself, several times faster than Python can. The driver binds the day."""
        compiled = self._statement(f"COPY ({_selecting(columns)}) TO STDOUT (FORMAT csv)").compile(connection)
        yield _as_csv([self.names]).removesuffix(b"\r\n") + b"\n"  # as COPY ends its lines
        with closing(self.connection.cursor()) as cursor, cursor.copy(compiled.string, compiled.params) as copy:
            rows = iter(copy)
            while batch := list(islice(rows, _BATCH)):
                self.rows += len(batch)
                yield b"".join(batch)

    def _fetched(self, connection: Connection, statement: TextClause) -> Iterator[bytes]:
        result = connection.execution_options(stream_results=True).execute(statement)
        self.names = self.names or list(result.keys())
        yield _as_csv([self.names])
        for batch in result.partitions(_BATCH):
            yield _as_csv(_spelled(row, self.names, number) for number, row in enumerate(batch, self.rows + 1))
            self.rows += len(batch)


def _quietly(call: Callable[[], object]) -> None:
    with suppress(Exception):
        call()


def _selecting(columns: list[tuple[str, str]]) -> str:
    """Around a query. It goes by position, so a column's name never becomes SQL."""
    cells = (f"CAST(c{at} AS {_CASTS[kind]})" if kind in _CASTS else f"c{at}" for at, (_, kind) in enumerate(columns))
    return f"SELECT {', '.join(cells)} FROM ({{}}) AS q ({', '.join(f'c{at}' for at in range(len(columns)))})"


def _as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode()


def _spelled(row: Sequence[object], names: Sequence[str], number: int) -> Iterator[object]:
    for name, value in zip(names, row, strict=True):
        if value is None or isinstance(value, str | int | UUID):
            yield value
        elif isinstance(value, Decimal):
            yield format(value, "f")
        elif isinstance(value, float):
            exact = Decimal(repr(value)).normalize()
            if not exact.is_finite() or max(len(exact.as_tuple().digits), exact.adjusted() + 1) > _DOUBLE_DIGITS:
                raise _Unfit(
                    f"row {number:,}, column {name}: {value!r} is a floating-point number that has lost digits. "
                    f"{_USE_DECIMALS}"
                )
            yield format(exact, "f")
        elif isinstance(value, date | datetime | time):
            yield value.isoformat()
        else:
            raise _Unfit(
                f"row {number:,}, column {name}: the value is neither text, a number nor a date. "
                "Cast it to text in the query, or leave the column out"
            )

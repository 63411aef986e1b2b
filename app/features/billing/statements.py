"""Stores each final statement once, whoever asks for it first: the close, the worker or a download."""

import logging
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from app.features.billing import statement
from app.features.billing.fail_rate import fail_rate
from app.features.billing.tables import payment_runs, statement_files, statements
from app.features.billing.terms import runs_of
from app.formats.writers.zipped import ZipStream
from app.home import Home
from app.language import ENGLISH, Language, speaking
from app.ledger.closing import is_closed
from app.ledger.reference.queries import participant_names
from app.rules.month import Month
from app.storage import blobs
from app.storage.scope import EVERYONE, Scope

log = logging.getLogger(__name__)
CHORE_SECONDS = 8  # then the worker looks at its other work
s, f, v = statements.c, statement_files.c, payment_runs.c


class Statement(NamedTuple):
    month: Month
    participant: str
    version: int | None = None  # none while it is provisional
    digest: str | None = None  # none until it is rendered
    language: str = ENGLISH.code  # in which it is issued

    @property
    def file_name(self) -> str:
        mark = {None: "-provisional", 1: ""}.get(self.version, f"-supplement-v{self.version}")
        return f"statement-{self.month}-{self.participant}{mark}.pdf"


def _issued(connection: Connection, scope: Scope, *conditions: ColumnElement[bool]) -> list[Statement]:
    query = (
        select(v.month, s.participant, v.version, f.digest, func.coalesce(s.language, ENGLISH.code))
        .select_from(statements.join(payment_runs).outerjoin(statement_files))
        .where(scope.sees((s.participant, None)), *conditions)
    )
    rows = connection.execute(query.order_by(v.month.desc(), s.participant, v.version))
    return [Statement(Month.parse(month), *rest) for month, *rest in rows]


def issued(connection: Connection, scope: Scope, month: Month | None = None) -> list[Statement]:
    """The final ones: the latest month first, and within it by participant and version."""
    return _issued(connection, scope, *([v.month == str(month)] if month else []))


def of_month(connection: Connection, scope: Scope, month: Month) -> list[Statement]:
    if is_closed(connection, month):
        return issued(connection, scope, month)
    return [Statement(month, bic) for bic in participant_names(connection) if scope.includes(bic, None)]


def _again(connection: Connection, wanted: Statement) -> Statement:
    return _issued(connection, Scope.of(wanted.participant), v.month == str(wanted.month), v.version == wanted.version)[
        0
    ]


def _rendered(home: Home, wanted: Statement) -> bytes:
    month, bic, version, *_ = wanted
    rate = fail_rate(home, bic, month)
    with home.db.read(Scope.of(bic)) as connection:
        run = runs_of(connection, month)[version - 1] if version else None
        return statement.render(connection, bic, month, run, home.now(), rate)


def pdf_of(home: Home, wanted: Statement) -> bytes:
    """The caller has checked that its user may see it, by taking it from `issued` or `of_month`."""
    month, bic, version, *_ = wanted
    if version is None:
        return _rendered(home, wanted)
    with home.db.read(Scope.of(bic)) as connection:
        if digest := _again(connection, wanted).digest:
            return blobs.get(connection, digest)
        run = runs_of(connection, month)[version - 1]
    with speaking(home.languages.first_of(wanted.language)):
        data = _rendered(home, wanted)
    with home.db.write() as connection:
        if digest := _again(connection, wanted).digest:  # another process was quicker
            return blobs.get(connection, digest)
        connection.execute(
            statement_files.insert().values(run_id=run.id, participant=bic, digest=blobs.put(connection, data))
        )
    return data


def translation_of(home: Home, wanted: Statement, language: Language) -> bytes:
    """The figures of a final statement in another language. It is made anew each time, and the issued one stays."""
    with speaking(language):
        return _rendered(home, wanted)


def render_missing(home: Home, month: Month, progress: Callable[[str], None]) -> int:
    """Each is committed by itself, so an interrupted run loses one at most."""
    with home.db.read() as connection:
        missing = _issued(connection, EVERYONE, v.month == str(month), f.digest.is_(None))
    for number, each in enumerate(missing, 1):
        progress(f"[{number}/{len(missing)}] {each.file_name}")
        pdf_of(home, each)
    return len(missing)


def render_some(home: Home) -> None:
    """The worker's chore. One statement that fails does not hold up the others."""
    with home.db.read() as connection:
        missing = _issued(connection, EVERYONE, f.digest.is_(None))
    spent = 0.0
    for each in missing:
        start = time.monotonic()
        try:
            pdf_of(home, each)
        except Exception:
            log.exception("%s could not be rendered, and will be tried again", each.file_name)
            continue
        if (spent := spent + time.monotonic() - start) > CHORE_SECONDS:
            return


def zipped(home: Home, wanted: list[Statement]) -> Iterator[bytes]:
    archive = ZipStream()
    for each in wanted:
        yield from archive.add(each.file_name, each.month.last, [pdf_of(home, each)])
    yield from archive.end()

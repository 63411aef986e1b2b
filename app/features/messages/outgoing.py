"""The messages that pages, commands and the API give out. Each is written as it is read, so keep the connection open.

A firm's scope gives its own sides of its penalties. The CSD's gives every participant's: in one semt.044, or as one
MT537 report after another.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row

from app.errors import Refusal
from app.features.billing.payments import CANCELLED, OPEN, Payment
from app.features.billing.runs import with_old_accounts
from app.features.billing.terms import runs_of
from app.features.messages import mt537, queries, semt044, sese023
from app.features.messages.report import Report
from app.formats.writers import fin
from app.formats.writers.iso20022 import DECLARATION, MEDIA_TYPE
from app.language import tr
from app.ledger.reference.queries import all_participants, load_calendar, participant_names
from app.rules.month import Month
from app.storage.bulk import chunks
from app.storage.scope import Scope


class Format(NamedTuple):
    suffix: str
    media_type: str


FORMATS = {
    "semt.044": Format("xml", MEDIA_TYPE),
    "mt537": Format("fin", "text/plain; charset=us-ascii"),
    "sese.023": Format("xml", MEDIA_TYPE),
}
REPORT_FORMATS = ("semt.044", "mt537")


def daily_report(
    connection: Connection,
    scope: Scope,
    report: Row[Any],
    file_format: str,
    now: datetime,
    *,
    kind: str | None = None,
    header: bool = False,
) -> Iterator[bytes]:
    """A published report, from `reports.queries`. `kind` is "new" or "changed" for only those lines."""
    return _written(
        connection, scope, lambda seen: queries.published(connection, seen, report, kind, now), file_format, header
    )


def period_report(
    connection: Connection, scope: Scope, period: date | Month, file_format: str, now: datetime, *, header: bool = False
) -> Iterator[bytes]:
    """A business day's penalties as they now stand; or a month's, which is the monthly report."""
    return _written(connection, scope, lambda seen: queries.current(connection, seen, period, now), file_format, header)


def require_current_accounts(connection: Connection, payments: Sequence[Payment], now: datetime) -> None:
    """An instruction that named an old account would send the money there."""
    calendar, still_open = load_calendar(connection), [each for each in payments if each.state == OPEN]
    if stale := with_old_accounts(connection, calendar.settings.on(calendar.local_date(now)), still_open):
        text = tr(
            "Payment {reference} names a cash account that has since changed. The CSD must reissue it first.",
            reference=stale[0].reference,
        )
        raise Refusal(text)


def payment_instructions(
    connection: Connection, scope: Scope, payments: Sequence[Payment], *, header: bool = False
) -> Iterator[bytes]:
    """Those not cancelled, as sese.023: a firm's legs, or the CSD's own. `payments` were found with this scope.

    One instruction is a bare message. Any other number of them stand in a `Messages` element.
    """
    live = [each for each in payments if each.state != CANCELLED]
    runs = {run.id: run for month in {each.month for each in live} for run in runs_of(connection, Month.parse(month))}
    csd = load_calendar(connection).settings.latest
    accounts = {bic: each.securities_account or "" for bic, each in all_participants(connection).items()}
    accounts[csd.bic] = csd.billing.securities_account
    messages = chain.from_iterable(
        sese023.write(each, run.terms.settings.bic, run.at, accounts, csd_leg=not scope.is_firm, header=header)
        for each, run in ((each, runs[each.run_id]) for each in live)
    )
    return _encoded(chain([DECLARATION], messages if len(live) == 1 else ["<Messages>\n", *messages, "</Messages>\n"]))


def _written(
    connection: Connection, scope: Scope, gather: Callable[[Scope], Report], file_format: str, header: bool
) -> Iterator[bytes]:
    if file_format == "semt.044":
        yield from _encoded(chain([DECLARATION], semt044.write(gather(scope), header=header)))
        return
    bics = participant_names(connection) if scope.bics is None else sorted(scope.bics)
    messages = (message for bic in bics for message in mt537.write(gather(scope.only(bic))))
    yield from _encoded(fin.SEPARATOR * bool(number) + message for number, message in enumerate(messages))


def _encoded(pieces: Iterable[str]) -> Iterator[bytes]:
    return ("".join(some).encode() for some in chunks(pieces, 100))

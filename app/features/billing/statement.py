"""What a statement says, and its PDF."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import polars as pl
from sqlalchemy import Connection, select

from app import advice
from app.errors import Refusal
from app.features.billing import costs, detail, exports, nets, payments
from app.features.billing.appeals import appeals_of
from app.features.billing.fail_rate import FailRate
from app.features.billing.letterhead import letterhead
from app.features.billing.payments import CANCELLED, OPEN, SETTLED
from app.features.billing.tables import statements
from app.features.billing.terms import Run
from app.formats.writers import pdf
from app.language import ENGLISH, label, speaking, tr
from app.ledger.ranking import EuroValues
from app.ledger.reference.queries import all_participants, load_calendar
from app.rules import codes
from app.rules.enums import RevisionReason
from app.rules.month import Month
from app.rules.netting import NETTED, Line, Position, Total, global_nets
from app.rules.payment_dates import payment_day
from app.rules.timetable import timetable
from app.storage.scope import Scope

MOST_LISTED = 25  # changes, and appeals; the attachment and the portal have the rest
MOST_LARGEST, MOST_ACCOUNTS = 10, 30
MOST_LINES = 500  # in the CSD's own report of nets
_CHANGES = {
    RevisionReason.UPDT: label("Recalculated"),
    "REMOVED": label("No longer arises"),
    RevisionReason.RALO: label("Re-allocated"),
    "ADJUSTMENT": label("Adjustment"),
    **{code: tr("Removed: {reason:lower}", reason=words) for code, words in codes.REPORTED_REMOVAL_REASONS.items()},
    "SWIC": label("Switched"),
}


class Due(NamedTuple):
    """One global net, and what is left of it to pay or receive."""

    position: Position
    total: Total
    settled: int
    payment_date: date
    reference: str
    cash_account: str

    @property
    def amount(self) -> int:
        return self.total.net - self.settled


@dataclass(frozen=True)
class Book:
    """One currency's part of a statement."""

    currency: str
    total: Total
    by_type: dict[str, Total]
    by_day: dict[date, tuple[Total, dict[str, int]]]  # with the net of each type


def _books(rows: pl.DataFrame) -> list[Book]:
    books: dict[str, Book] = {}
    for (currency, day, kind), part in detail.totals(rows, "currency", "business_day", "type").items():
        book = books.setdefault(currency, Book(currency, Total(), defaultdict(Total), {}))
        of_day, by_type = book.by_day.setdefault(date.fromisoformat(day), (Total(), {}))
        by_type[kind] = part.net
        for total in (book.total, book.by_type[kind], of_day):
            total.add(part.penalties, part.credit, part.debit)
    return list(books.values())


def _by_account(rows: pl.DataFrame) -> dict[str, tuple[dict[str, Total], Total]]:
    """For each currency, the accounts with the most at stake, and the sum of the others."""
    found: dict[str, tuple[dict[str, Total], Total]] = defaultdict(lambda: ({}, Total()))
    totals = detail.totals(rows, "currency", "account")
    for (currency, account), total in sorted(totals.items(), key=lambda each: -each[1].credit - each[1].debit):
        listed, rest = found[currency]
        if len(listed) < MOST_ACCOUNTS:
            listed[account] = total
        else:
            rest.add(total.penalties, total.credit, total.debit)
    return found


def _by_link(lines: list[Line]) -> dict[tuple[str, str], list[Line]]:
    groups = defaultdict(list)
    for line in lines:
        if line.treatment == NETTED:
            groups[line.link, line.currency].append(line)
    return dict(sorted(groups.items()))


def render(
    connection: Connection, bic: str, month: Month, run: Run | None, now: datetime, fail_rate: FailRate | None
) -> bytes:
    """A run's final statement; without a run, a provisional one as of now."""
    scope, calendar = Scope.of(bic), load_calendar(connection)
    dates, accounts = timetable(month, calendar), {}
    terms = run.terms if run else nets.standing(connection, month, now).terms
    if run:
        lines, instructions = nets.issued(connection, scope, run), payments.as_issued(connection, scope, run)
        s = statements.c
        lei = connection.scalar(select(s.lei).where(scope.sees((s.participant, None)), s.run_id == run.id))
    else:
        firm = all_participants(connection)[bic]
        accounts = firm.cash_accounts
        lines, instructions, lei = nets.bilateral(connection, scope, month.first, month.last, terms.apart), [], firm.lei
    totals, rows = global_nets(lines), detail.frame(connection, bic, month, terms.apart, run)
    listed, netted = detail.totals(rows, "link", "currency"), {key[1:]: total for key, total in totals.items()}
    # A T2S CSD that is a participant here also has the net of its own participants, whose penalties are not its own.
    own_link = bic if terms.settings.platform else None
    if any(listed.get(key) != netted.get(key) for key in {*listed, *netted} if key[0] != own_link):
        raise Refusal(
            label(
                "The penalties of {bic} for {month} do not add up to its nets. {advice}",
                bic=bic,
                month=month,
                advice=advice.VERIFY.text,
            )
        )

    still_open = {each.position: each for each, state in instructions if state == OPEN}
    moved = [each for each, state in instructions if state == SETTLED]
    dues = []
    for position in sorted({*totals, *still_open, *(each.position for each in moved)}):
        how = (payment_day(month, calendar, position.currency), "", accounts.get(position.currency, ""))
        if payment := still_open.get(position):
            how = (payment.payment_date, payment.reference, payment.cash_account)
        settled = sum(each.signed for each in moved if each.position == position)
        dues.append(Due(position, totals.get(position, Total()), settled, *how))
    change_count, changes = detail.changed(connection, rows, MOST_LISTED)
    attached = pdf.Attached(
        f"penalties-{month}-{bic}.csv", "Every penalty of this statement", lambda: detail.as_csv(rows)
    )
    values: dict[str, object] = {
        "bic": bic,
        "lei": lei,
        "month": month,
        "run": run,
        "dates": dates,
        "dues": dues,
        "cancelled": [each for each, state in instructions if state == CANCELLED],
        "groups": _by_link(lines),
        "totals": totals,
        "apart": [line for line in lines if line.treatment != NETTED],
        "books": _books(rows),
        "by_account": _by_account(rows),
        "largest_rows": detail.largest(rows, EuroValues(connection, month.last), MOST_LARGEST),
        "fail_rate": fail_rate,
        "days": calendar.business_days(month.first, month.last),
        "changes": changes,
        "change_count": change_count,
        "change_words": _CHANGES,
        "appeals": appeals_of(connection, bic, month, run.at if run else now),
        "most_listed": MOST_LISTED,
        "charges": costs.of_month(connection, scope, month) if run and run.version == 1 else [],
        "bases": costs.BASES,
        "row_count": rows.height,
        "attachment": attached.name,
    }
    return pdf.render(
        "billing/pdf/statement.html", values | letterhead(connection, terms, run.at if run else now), attached
    )


def nets_report(connection: Connection, scope: Scope, first: date, last: date, now: datetime) -> bytes:
    """The nets of a day or a month on paper, with the `nets` export attached."""
    standing = nets.standing(connection, Month.of(first), now)
    lines = nets.bilateral(connection, scope, first, last, standing.terms.apart)
    with speaking(ENGLISH):
        data = b"".join(exports.nets_export(connection, scope, first, last, now).stream("csv"))
    values = {
        "day": first if first == last else None,
        "standing": standing,
        "totals": global_nets(lines),
        "lines": lines if len(lines) <= MOST_LINES else None,
    }
    attached = pdf.Attached("nets.csv", "Every bilateral net", lambda: data)
    return pdf.render("billing/pdf/nets.html", values | letterhead(connection, standing.terms, now), attached)

"""Reads published reports, as far as a scope may see them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import Connection, Subquery, func, literal, select, union_all

from app.features.daily_reports.records import ReportLineRow
from app.features.daily_reports.tables import report_lines
from app.features.penalties.export import OWN_TRADE_COLUMNS, TRADE_COLUMNS, Names, fact_cells, signed_amount
from app.formats.writers.table import Cell, Export
from app.ledger.clients import client_of
from app.ledger.facts import Facts, facts_of
from app.ledger.records import DailyReportRow
from app.ledger.tables import daily_reports, penalties, revisions
from app.rules.enums import DebitCredit
from app.rules.money import major
from app.storage.bulk import chunks
from app.storage.records import Query
from app.storage.scope import EVERYONE, Scope

KINDS = {"new": "New", "changed": "Changed"}
p, line = penalties.c, report_lines.c
_AFTER = ("status", "reason", "method", "isin", "days", "currency", "amount", "flags", "note")


def reports_between(connection: Connection, first: date, last: date) -> list[DailyReportRow]:
    query = select(daily_reports).where(daily_reports.c.day.between(first, last))
    return DailyReportRow.fetch_all(connection, query.order_by(daily_reports.c.id))


def find_report(connection: Connection, number: int) -> DailyReportRow | None:
    return DailyReportRow.fetch_first(connection, select(daily_reports).where(daily_reports.c.id == number))


def latest_report(connection: Connection) -> DailyReportRow | None:
    return DailyReportRow.fetch_first(connection, select(daily_reports).order_by(daily_reports.c.id.desc()).limit(1))


def line_rows(scope: Scope, numbers: Sequence[int], kind: str | None = None) -> Subquery:
    """For a firm one row for each of its sides, with no column of the other's; for the CSD one for each penalty."""
    after, before = revisions.alias("after"), revisions.alias("before")

    def arm(side: str, own: str) -> Query:
        query = (
            select(
                line.report_id, line.penalty_id, line.after_id, line.payer, line.payee,
                *p["reference", "business_day", "type", "match_id", "link", "origin"],
                *after.c[_AFTER], after.c.number.label("revision"), literal(side).label("side"),
                after.c[f"{own}_instruction"].label("instruction_id"), after.c[f"{own}_account"].label("account"),
                after.c[f"{own}_ref"].label("participant_ref"),
                *(before.c[name].label(f"previous_{name}") for name in ("status", "currency", "amount")),
            )
            .join(penalties, p.id == line.penalty_id)
            .join(after, after.c.id == line.after_id)
            .outerjoin(before, before.c.id == line.before_id)
            .where(scope.sees((line[own], after.c[f"{own}_account"])), line.report_id.in_(numbers))
        )  # fmt: skip
        return (
            query.where(line.before_id.is_(None) if kind == "new" else line.before_id.is_not(None)) if kind else query
        )

    return (
        union_all(arm(DebitCredit.DEBIT, "payer"), arm(DebitCredit.CREDIT, "payee"))
        if scope.is_firm
        else arm("", "payer")
    ).subquery()


def lines(
    connection: Connection,
    scope: Scope,
    numbers: Sequence[int],
    kind: str | None = None,
    offset: int = 0,
    limit: int | None = None,
) -> Iterator[ReportLineRow]:
    rows = line_rows(scope, numbers, kind)
    query = select(rows).order_by(rows.c.report_id, rows.c.penalty_id, rows.c.side).offset(offset).limit(limit)
    yield from ReportLineRow.stream(connection, query.execution_options(yield_per=2000))


class Summary:
    """What a report says to book: for a firm credits less debits, for the CSD the amount charged."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # by kind
        self.amounts: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}  # by kind and currency

    @property
    def to_book(self) -> dict[str, int]:
        currencies = sorted({currency for amounts in self.amounts.values() for currency in amounts})
        return {currency: sum(amounts[currency] for amounts in self.amounts.values()) for currency in currencies}


def summaries(connection: Connection, scope: Scope, numbers: Sequence[int]) -> dict[int, Summary]:
    rows = line_rows(scope, numbers).c
    keys = (rows.report_id, rows.side, rows.currency, rows.previous_currency)
    query = select(*keys, func.count(), func.sum(rows.amount), func.sum(rows.previous_amount)).group_by(*keys)
    found = {number: Summary() for number in numbers}
    for number, side, currency, previous_currency, count, amount, previous in connection.execute(query):
        summary, kind, sign = (
            found[number],
            "changed" if previous_currency else "new",
            -1 if side == DebitCredit.DEBIT else 1,
        )
        summary.counts[kind] += count
        summary.amounts[kind][currency] += sign * int(amount)
        if previous_currency:
            summary.amounts[kind][previous_currency] -= sign * int(previous)
    return found


def trades(
    connection: Connection, reader: Scope, rows: Sequence[ReportLineRow]
) -> Iterator[tuple[ReportLineRow, Facts, str]]:
    """Each line with the facts of the revision that was published, and with its client by the reader's mapping."""
    r = revisions.c
    clients = (client_of(reader, p[own], r[f"{own}_account"], r[f"{own}_ref"]) for own in ("payer", "payee"))
    query = select(r.id, p.type, r.workings, r.details, *clients).join_from(revisions, penalties, p.id == r.penalty_id)
    # The lines were read within the scope.
    query = query.where(EVERYONE.sees(), r.id.in_({row.after_id for row in rows}))
    stored = {number: rest for number, *rest in connection.execute(query)}
    for row in rows:
        penalty_type, workings, details, payers, payees = stored[row.after_id]
        yield row, facts_of(penalty_type, workings, details), payees if row.side == DebitCredit.CREDIT else payers


def report_export(
    connection: Connection, scope: Scope, reports: Sequence[DailyReportRow], kind: str | None = None, *, reader: Scope
) -> Export:
    """`reader` is the user's own scope: staff who look from a firm's side do not see its clients."""
    columns = (
        "reference", "business_day", "type", "status", "reason", "revision", "method", "payer", "payee", "match_id",
        "instruction_id", "isin", "days", "currency", "amount", "previous_status", "previous_currency",
        "previous_amount", "flags", "link", "note", *(("side", "account", "participant_ref") if scope.is_firm else ()),
    )  # fmt: skip
    days, names = {report.id: report.day for report in reports}, Names(connection)

    def cells(row: ReportLineRow, facts: Facts, client: str) -> list[Cell]:
        values = row._asdict() | {"amount": major(row.amount, row.currency)}
        if row.previous_currency:
            values["previous_amount"] = major(row.previous_amount or 0, row.previous_currency)
        return [
            *(row.report_id, days[row.report_id], *(values[name] for name in columns)),
            *(*fact_cells(facts), *names.of(row.isin, row.payer, row.payee), row.origin or row.reference),
            *((signed_amount(row.side, row.amount, row.currency), client) if scope.is_firm else ()),
        ]

    def rows() -> Iterator[list[Cell]]:
        for some in chunks(lines(connection, scope, list(days), kind), 2000):
            names.look_up(row.isin for row in some)
            yield from (cells(*each) for each in trades(connection, reader, some))

    later = (*TRADE_COLUMNS, *(OWN_TRADE_COLUMNS if scope.is_firm else ()))
    return Export("daily report", ("report", "report_day", *columns, *later), rows())

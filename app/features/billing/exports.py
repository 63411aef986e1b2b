"""The month end's tables, for `export`, downloads and the API."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection

from app.features.billing import costs, nets, payments
from app.features.billing.payments import Payment
from app.formats.writers.table import Export
from app.ledger.differences import open_differences
from app.ledger.reference.queries import load_calendar
from app.rules import payout
from app.rules.money import major
from app.rules.month import Month
from app.rules.netting import HELD
from app.storage.scope import Scope

Rows = Iterable[Sequence[Any]]
_NETS = ("participant", "counterparty", "currency", "credit", "debit", "net", "link")


def months_between(first: date, last: date) -> Iterator[Month]:
    month = Month.of(first)
    while month.first <= last:
        yield month
        month = month.plus(1)


def _periods(
    connection: Connection, first: date, last: date, now: datetime
) -> Iterator[tuple[str, date, date, nets.Standing]]:
    """Nothing is netted across months, so a year is twelve periods."""
    for month in months_between(first, last):
        name = str(first if first == last else month)
        yield name, max(first, month.first), min(last, month.last), nets.standing(connection, month, now)


def nets_export(connection: Connection, scope: Scope, first: date, last: date, now: datetime) -> Export:
    """A CCP's nets are in it, marked (KDPW XV.3); an insolvent's are not (KDPW XII)."""
    rows: Rows = (
        (
            *(*line[:3], *(major(units, line.currency) for units in (line.credit, line.debit, line.net))),
            *(line.link, name, line.penalties, standing.status(line.link), line.treatment),
        )
        for name, start, end, standing in _periods(connection, first, last, now)
        for line in nets.bilateral(connection, scope, start, end, standing.terms.apart)
        if line.treatment != HELD
    )
    return Export("nets", (*_NETS, "period", "penalties", "status", "collected_by"), rows)


def held_export(connection: Connection, scope: Scope, first: date, last: date, now: datetime) -> Export:
    rows: Rows = (
        (
            *(*line[:3], *(major(units, line.currency) for units in (line.credit, line.debit, line.net))),
            *(line.link, name, line.penalties),
        )
        for name, start, end, standing in _periods(connection, first, last, now)
        for line in nets.left_out(connection, scope, start, end, standing.terms.apart)
        if line.treatment == HELD
    )
    return Export("held", (*_NETS, "period", "penalties"), rows)


def global_export(connection: Connection, scope: Scope, first: date, last: date, now: datetime) -> Export:
    rows: Rows = (
        (
            *(bic, currency, *(major(units, currency) for units in (total.credit, total.debit, total.net))),
            *(link, name, total.penalties, standing.status(link)),
        )
        for name, start, end, standing in _periods(connection, first, last, now)
        for (bic, link, currency), total in nets.over_the_period(
            nets.daily_global(connection, scope, start, end, standing.terms.apart)
        ).items()
    )
    return Export("global nets", ("participant", *_NETS[2:], "period", "penalties", "status"), rows)


def payments_in(connection: Connection, scope: Scope, first: date, last: date) -> list[Payment]:
    """A single day means the payment date; a longer period, the months whose penalties are paid."""
    y = payments.y
    wanted = y.payment_date == first if first == last else y.month.between(str(Month.of(first)), str(Month.of(last)))
    return payments.find(connection, scope, wanted)


def payments_export(connection: Connection, scope: Scope, first: date, last: date, now: datetime) -> Export:
    calendar = load_calendar(connection)
    columns = (
        "participant", "currency", "direction", "amount", "payment_date", "status", "link", "reference", "month",
        "version", "value_date", "trade_date", "cash_account", "csd_account", "already_matched",
        "type", "transaction_type", "isin", "partial_settlement", "priority",
    )  # fmt: skip
    rows: Rows = (
        (
            *(each.participant, each.currency, each.direction, major(each.amount, each.currency), each.payment_date),
            *(each.status(calendar, now), each.link, each.reference, each.month, each.version),
            each.state_day if each.state == payments.SETTLED else None,
            *(each.trade_date, each.cash_account, each.csd_account, "Y" if each.already_matched else "N"),
            payout.INSTRUCTION_TYPE[each.direction],
            *(payout.TRANSACTION_TYPE, payout.ISIN, payout.PARTIAL_SETTLEMENT, payout.PRIORITY),
        )
        for each in payments_in(connection, scope, first, last)
    )
    return Export("payments", columns, rows)


def costs_export(connection: Connection, scope: Scope, first: date, last: date, _now: datetime) -> Export:
    rows: Rows = (
        (
            *(each.participant, each.item, each.currency, major(each.amount, each.currency), str(month), each.basis),
            *(major(each.cost, each.currency), each.weight, each.all_weights),
        )
        for month in months_between(first, last)
        for each in costs.of_month(connection, scope, month)
    )
    columns = ("participant", "item", "currency", "amount", "month", "basis", "cost_shared", "weight", "all_weights")
    return Export("costs", columns, rows)


def differences_export(connection: Connection, scope: Scope, first: date, last: date, _now: datetime) -> Export:
    """For the CSD's own users."""
    rows: Rows = (
        (
            *(each.row.case_id, each.row.reference, each.row.business_day, each.row.type, each.row.payer),
            *(each.row.payee, each.row.match_id, each.currency),
            *(major(units, each.currency) for units in (each.charged, each.due, each.dealt_with, each.amount)),
            each.row.cause,
        )
        for month in months_between(first, last)
        for each in open_differences(connection, month)
        if first <= each.row.business_day <= last
        and (scope.includes(each.row.payer, None) or scope.includes(each.row.payee, None))
    )
    columns = (
        "case", "reference", "business_day", "type", "payer", "payee", "match_id", "currency",
        "charged", "now_due", "dealt_with", "difference", "cause",
    )  # fmt: skip
    return Export("differences", columns, rows)


# What a participant may download too.
TABLES = {
    "nets": nets_export,
    "global-nets": global_export,
    "held": held_export,
    "payments": payments_export,
    "costs": costs_export,
}

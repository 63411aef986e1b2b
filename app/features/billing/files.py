"""The month end's own input files: what was collected, another CSD's monthly total, a CCP's report."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from sqlalchemy import Connection

from app import wording
from app.features.billing import cash, payments
from app.features.billing.payments import CANCELLED, OPEN, SETTLED, Payment
from app.features.billing.runs import Done, run_in_force
from app.formats.readers.faults import Faults
from app.formats.readers.file_row import FileRow
from app.formats.readers.grid import Hints
from app.formats.readers.layouts import Field, Layout
from app.formats.readers.reader import Source
from app.formats.readers.small_table import read_small_table
from app.home import Act
from app.ledger.reference.queries import load_calendar
from app.phrases import billing as say
from app.rules import identifiers
from app.rules.money import minor
from app.rules.month import Month
from app.rules.payout import COLLECT
from app.storage.scope import EVERYONE

LARGEST = 5 << 20
MOST_ROWS = 20_000


def _bic(name: str) -> Field:
    return Field(name, "code", "value", identifiers.bic)


_CURRENCY = Field("currency", "code", "value", identifiers.currency)
COLLECTIONS = Layout(
    "collections",
    "collections",
    (
        _bic("participant"),
        _CURRENCY,
        Field("amount", "number", "value"),
        Field("value_date", "date"),
        Field("reference", "id"),
    ),
)
CSD_TOTALS = Layout(
    "CSD",
    "another CSD's monthly total",
    (_bic("calculated_by"), _CURRENCY, Field("total", "number", "value"), Field("net", "signed")),
)
CCP_REPORT = Layout(
    "CCP",
    "a CCP's monthly report",
    (
        _bic("ccp"),
        _bic("participant"),
        _CURRENCY,
        Field("collected", "number", "value"),
        Field("distributed", "number", "value"),
    ),
)


@dataclass(frozen=True)
class Table:
    """A file's rows, each with its `line`, and with amounts in minor units."""

    name: str
    digest: str
    layout: Layout
    rows: list[FileRow]
    notices: list[str]


def read(path: Path, name: str, layouts: tuple[Layout, ...], hints: Hints) -> Table:
    source, faults = Source.open(path, name), Faults(name)
    header, rows, notices = read_small_table(
        source.content, layouts, hints, faults, largest=LARGEST, most_rows=MOST_ROWS
    )
    amounts = [field.name for field in header.layout.fields if field.type in ("number", "signed")]
    for row in rows:
        for column in (each for each in amounts if row[each] is not None):
            try:
                row[column] = minor(Decimal(row[column]), row["currency"])
            except ValueError as error:
                faults.add(row["line"], column, str(error))
    faults.raise_if_any()
    return Table(name, source.digest, header.layout, rows, notices)


def load_collections(connection: Connection, act: Act, month: Month, table: Table) -> Done:
    """Each row must be one whole instruction. One that is already recorded is passed over."""
    run_in_force(connection, month)
    today, faults = load_calendar(connection).local_date(act.at), Faults(table.name)
    owed: dict[tuple[str, str], list[Payment]] = defaultdict(list)
    for each in payments.of_month(connection, EVERYONE, month):
        if each.direction == COLLECT and each.state != CANCELLED:
            owed[each.participant, each.currency].append(each)
    taken: dict[int, int] = {}
    by_day: dict[date, list[str]] = defaultdict(list)
    for row in sorted(table.rows, key=lambda row: not row["reference"]):
        if fault := cash.value_date_fault(row["value_date"] or today, month, today):
            faults.add(row["line"], "value_date", fault)
        elif payment := _match(row, owed[row["participant"], row["currency"]], taken, faults):
            taken[payment.id] = row["line"]
            if payment.state == OPEN:
                if fault := row["value_date"] and cash.before_instruction(
                    connection, month, row["value_date"], payment
                ):
                    faults.add(row["line"], "value_date", fault)
                by_day[row["value_date"] or today].append(payment.reference)
    faults.raise_if_any()
    note = say.FROM_FILE(name=table.name, digest=table.digest)
    lines = [
        line for day in sorted(by_day) for line in cash.collect(connection, act, month, by_day[day], day, note).lines
    ]
    if seen := len(taken) - sum(map(len, by_day.values())):
        lines.append(f"passed over {wording.count(seen, 'payment')} already recorded")
    return Done([*lines, *table.notices])


def _match(row: FileRow, owed: list[Payment], taken: dict[int, int], faults: Faults) -> Payment | None:
    named = [each for each in owed if (row["reference"] or each.reference).upper() == each.reference]
    exact = [each for each in named if each.amount == row["amount"]]
    free = [each for each in exact if each.id not in taken]
    if len(free) == 1 or (free and all(each.state == SETTLED for each in free)):
        return free[0]
    if not owed:
        fault = "participant", f"{row['participant']} has nothing to pay in {row['currency']} for this month"
    elif not named:
        fault = "reference", f"is not this participant's: it has {', '.join(each.reference for each in owed)}"
    elif not exact:
        due = " or ".join(wording.money(each.amount, each.currency) for each in named)
        fault = "amount", f"is not the {due} that is due; no part payment or excess is accepted"
    elif not free:
        fault = "amount", f"repeats the payment of line {taken[exact[0].id]}"
    else:
        fault = "reference", f"is needed: this fits {' and '.join(each.reference for each in free)}"
    faults.add(row["line"], *fault)
    return None

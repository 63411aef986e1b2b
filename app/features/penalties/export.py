"""The exports of penalties."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from sqlalchemy import ColumnElement, Connection, Text, case, cast, func

from app.features.penalties import listing
from app.formats.writers.table import UNIT, Cell, Export
from app.ledger.published import published_up_to
from app.ledger.selection import Filter, arms, p, viewpoint
from app.ledger.sums import sums
from app.rules.money import currencies_by_digits, major
from app.storage.scope import Scope

COLUMNS = (
    "reference", "business_day", "type", "status", "revision", "method", "payer", "payee",
    "match_id", "instruction_id", "isin", "days", "currency", "amount", "flags",
)  # fmt: skip
OWN_COLUMNS = ("side", "account", "participant_ref")
_AMOUNT = COLUMNS.index("amount")


def penalties_export(connection: Connection, scope: Scope, wanted: Filter) -> Export:
    is_firm = viewpoint(scope, wanted).is_firm
    columns = (*COLUMNS, *(OWN_COLUMNS if is_firm else ()), "link", "origin")
    cells, published = attrgetter(*columns), published_up_to(connection)

    def rows() -> Iterator[list[Cell]]:
        for row in listing.stream(connection, scope, wanted):
            values = list(cells(row))
            values[_AMOUNT] = major(row.amount, row.currency)
            values.append("Y" if row.revision_id > published else "N")
            yield values

    return Export(
        "penalties",
        (*columns, "provisional"),
        rows(),
        None if is_firm else _joined(connection, scope, wanted, columns, published),
    )


def _joined(
    connection: Connection, scope: Scope, wanted: Filter, columns: Sequence[str], published: int
) -> Iterator[Sequence[str]]:
    """The CSD's own view can have millions of rows, which the database writes out several times faster."""
    (arm,) = arms(scope, wanted)
    texts = {name: cast(arm.query.selected_columns[name], Text) for name in columns}
    cells = texts | {"isin": func.coalesce(p.isin, ""), "amount": _in_major_units()}
    provisional = case((p.revision_id > published, "Y"), else_="N")
    if connection.dialect.name == "sqlite":
        line = func.printf(UNIT.join(["%s"] * (len(cells) + 1)), *cells.values(), provisional)
    else:
        day = {"business_day": func.to_char(p.business_day, "YYYY-MM-DD")}  # whatever the server's DateStyle
        line = func.concat_ws(UNIT, *(cells | day).values(), provisional)
    query = arm.query.with_only_columns(line).order_by(p.business_day, p.id)
    yield from connection.execute(query.execution_options(yield_per=5000)).scalars().partitions()


def _in_major_units() -> ColumnElement[str]:
    """`rules.money.major` in SQL, in whole numbers. No stored amount is negative."""

    def with_places(digits: int) -> ColumnElement[str]:
        whole, scale = cast(p.amount // 10**digits, Text), 10**digits
        return whole + "." + func.substr(cast(p.amount % scale + scale, Text), 2) if digits else whole

    unusual = (
        (p.currency.in_(codes), with_places(digits)) for digits, codes in currencies_by_digits().items() if digits != 2
    )
    return case(*unusual, else_=with_places(2))


def accounts_export(connection: Connection, scope: Scope, wanted: Filter) -> Export:
    """Totals per own account, for a custodian to pass on to its clients."""
    rows = (
        (*key, total.count, *(major(units, key[-1]) for units in (total.debit, total.credit, total.net)))
        for key, total in sums(connection, scope, wanted, ("participant", "account", "currency")).items()
    )
    return Export("accounts", ("participant", "account", "currency", "penalties", "debit", "credit", "net"), rows)

"""The export of penalties, and the columns that the daily reports' export shares with it."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from operator import attrgetter

from sqlalchemy import ColumnElement, Connection, Text, case, cast, func

from app.features.penalties import listing
from app.formats.writers.table import UNIT, Cell, Export
from app.ledger.facts import Facts
from app.ledger.published import published_up_to
from app.ledger.records import ListedPenalty
from app.ledger.reference.queries import instrument_names, participant_names
from app.ledger.selection import Filter, arms, p, viewpoint
from app.rules.enums import DebitCredit
from app.rules.money import currencies_by_digits, major
from app.storage.bulk import chunks
from app.storage.records import Expression
from app.storage.scope import Scope

COLUMNS = (
    "reference", "business_day", "type", "status", "revision", "method", "payer", "payee",
    "match_id", "instruction_id", "isin", "days", "currency", "amount", "flags",
)  # fmt: skip
OWN_COLUMNS = ("side", "account", "participant_ref")
_FACTS = ("fail_reason", "isd", "trade_date", "quantity", "cash_amount")
NAME_COLUMNS = ("instrument_name", "payer_name", "payee_name")
TRADE_COLUMNS = (*_FACTS, *NAME_COLUMNS, "common_reference")
OWN_TRADE_COLUMNS = ("signed_amount", "client")
_AMOUNT = COLUMNS.index("amount")


def signed_amount(side: str, units: int, currency: str) -> Decimal:
    return major(-units if side == DebitCredit.DEBIT else units, currency)


class Names:
    """Of participants and instruments, as they are now."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._firms = connection, participant_names(connection)
        self._instruments: dict[str | None, str] = {}

    def look_up(self, isins: Iterable[str | None]) -> None:
        unknown = set(isins) - self._instruments.keys()
        found = instrument_names(self._connection, unknown)
        self._instruments |= {isin: found.get(isin or "", "") for isin in unknown}

    def of(self, isin: str | None, payer: str, payee: str) -> tuple[str, str, str]:
        return self._instruments[isin], self._firms.get(payer, ""), self._firms.get(payee, "")


def fact_cells(facts: Facts | ListedPenalty) -> list[Cell]:
    numbers = (Decimal(text) if text else None for text in (facts.quantity, facts.cash_amount))
    return [facts.fail_reason, facts.isd, facts.trade_date, *numbers]


def penalties_export(connection: Connection, scope: Scope, wanted: Filter) -> Export:
    is_firm = viewpoint(scope, wanted).is_firm
    columns = (*COLUMNS, *(OWN_COLUMNS if is_firm else ()), "link", "origin")
    cells, published, names = attrgetter(*columns), published_up_to(connection), Names(connection)

    def rows() -> Iterator[list[Cell]]:
        for some in chunks(listing.stream(connection, scope, wanted), 2000):
            names.look_up(row.isin for row in some)
            for row in some:
                values = [*cells(row), "Y" if row.revision_id > published else "N", *fact_cells(row)]
                values[_AMOUNT] = major(row.amount, row.currency)
                values += [*names.of(row.isin, row.payer, row.payee), row.origin or row.reference]
                if is_firm:
                    values += [signed_amount(row.side, row.amount, row.currency), row.client]
                yield values

    return Export(
        "penalties",
        (*columns, "provisional", *TRADE_COLUMNS, *(OWN_TRADE_COLUMNS if is_firm else ())),
        rows(),
        None if is_firm else _joined(connection, scope, wanted, columns, published, names),
    )


def _joined(
    connection: Connection, scope: Scope, wanted: Filter, columns: Sequence[str], published: int, names: Names
) -> Iterator[Sequence[str]]:
    """The CSD's own view can have millions of rows, which the database writes out several times faster."""
    (arm,) = arms(scope, wanted)
    is_sqlite = connection.dialect.name == "sqlite"
    cells: dict[str, Expression] = {name: arm.query.selected_columns[name] for name in columns}
    cells |= {"amount": _in_major_units(), "provisional": case((p.revision_id > published, "Y"), else_="N")}
    cells |= {name: p[name] for name in _FACTS}
    if not is_sqlite:  # whatever the server's DateStyle
        cells |= {name: func.to_char(p[name], "YYYY-MM-DD") for name in ("business_day", "isd", "trade_date")}
    join = func.printf if is_sqlite else func.format  # both write a null as nothing
    line = join(cast(UNIT.join(["%s"] * len(cells)), Text), *cells.values())
    common = func.coalesce(func.nullif(p.origin, ""), p.reference)
    query = arm.query.with_only_columns(line, p.isin, p.payer, p.payee, common).order_by(p.business_day, p.id)
    for some in connection.execute(query.execution_options(yield_per=5000)).partitions():
        names.look_up(row[1] for row in some)
        yield [UNIT.join((text, *names.of(isin, payer, payee), last)) for text, isin, payer, payee, last in some]


def _in_major_units() -> ColumnElement[str]:
    """`rules.money.major` in SQL, in whole numbers. No stored amount is negative."""

    def with_places(digits: int) -> ColumnElement[str]:
        whole, scale = cast(p.amount // 10**digits, Text), 10**digits
        return whole + "." + func.substr(cast(p.amount % scale + scale, Text), 2) if digits else whole

    unusual = (
        (p.currency.in_(codes), with_places(digits)) for digits, codes in currencies_by_digits().items() if digits != 2
    )
    return case(*unusual, else_=with_places(2))

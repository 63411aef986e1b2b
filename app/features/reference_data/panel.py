"""On a penalty's page: the data behind it, and for the CSD's users the loads that it came from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from flask import render_template
from sqlalchemy import Connection, Table, select

from app.features.reference_data import origins
from app.features.reference_data.origins import DatedValue
from app.ledger import archive
from app.ledger.entries import decode_workings
from app.ledger.records import PenaltyRow
from app.ledger.reference.tables import TABLES, cash_rates, exchange_rates, prices
from app.ledger.tables import changes, revisions
from app.rules.amount import Terms
from app.site.context import db, scope
from app.storage.loads import loads

# What a penalty took from a load; and the load, or None if the value that it used has been replaced since.
Use = tuple[str, int | None]
_DESCRIBING = {"instruments": "Instrument", "listings": "Venues", "liquidity": "Liquidity", "exemptions": "Exemption"}


def _load_of(connection: Connection, table: Table, key: str, day: date, used: Decimal) -> int | None:
    by_key, by_day = table.primary_key
    row = DatedValue.fetch_first(connection, origins.dated_values(table).where(by_key == key, by_day <= day).limit(1))
    return row.load_id if row and Decimal(row.value) == used else None


def _market_data(connection: Connection, isin: str, days: Sequence[Terms]) -> Iterator[Use]:
    for day, price in {(each.price_date, each.price) for each in days}:
        if day and price is not None:
            yield "Price", _load_of(connection, prices, isin, day, price)
    for each in days:
        if each.cash_rate is not None:
            yield "Cash rate", _load_of(connection, cash_rates, each.currency, each.day, each.cash_rate)
    for rate in {rate for each in days for rate in (each.from_rate, each.to_rate) if rate}:
        yield "Exchange rate", _load_of(connection, exchange_rates, rate.currency, rate.published, rate.rate)


def uses(connection: Connection, penalty: PenaltyRow) -> Iterator[Use]:
    """Of its latest revision."""
    made = select(revisions.c.workings, changes.c.load_id).join(changes, changes.c.id == revisions.c.change_id)
    workings, reported_in = connection.execute(made.where(revisions.c.id == penalty.revision_id)).one()
    if not workings:
        yield from [("As reported", reported_in)] if reported_in else []
        return
    day = penalty.business_day
    yield from (
        ("Instructions", each.load_id) for each in archive.in_force(connection, day, day) if each.sss == penalty.sss
    )
    for kind, label in _DESCRIBING.items():
        c = TABLES[kind].c
        latest = select(c.load_id).where(c.isin == penalty.isin, c.valid_from <= day).order_by(c.valid_from.desc())
        yield from ((label, load_id) for load_id in connection.scalars(latest.limit(1)))
    yield from _market_data(connection, penalty.isin or "", [each.terms for each in decode_workings(workings).charges])


def penalty_panel(penalty: PenaltyRow) -> str:
    found: dict[str, set[int | None]] = defaultdict(set)
    for label, load_id in () if scope().is_firm else uses(db(), penalty):
        found[label].add(load_id)
    used = select(loads.c.id, loads.c.name, loads.c.manual).where(loads.c.id.in_(set().union(*found.values()) - {None}))
    return render_template(
        "reference_data/panel.html",
        penalty=penalty,
        uses=found,
        loads=db().execute(used.order_by(loads.c.id)).all() if found else [],
    )

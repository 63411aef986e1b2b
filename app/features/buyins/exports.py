"""The `buy-ins` export, and the settlement information for a trading venue (RTS 40)."""

from collections.abc import Iterator
from datetime import date
from operator import attrgetter

from sqlalchemy import Connection

from app.features.buyins import cases, register
from app.features.fails import failing_pairs
from app.formats.writers.table import Cell, Export
from app.ledger import positions
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus
from app.rules.penalty import failing_legs
from app.storage.scope import Scope

COLUMNS = (
    "match_id", "failing", "receiving", "isin", "isd", "route", "extension_ends", "status",
    "basis", "actor", "quantity", "due", "overdue", "sss",
)  # fmt: skip
VENUE_COLUMNS = (
    "business_day", "venue", "match_id", "trade_date", "isd", "isin", "quantity", "amount", "currency",
    "deliverer", "deliverer_instruction_id", "deliverer_reason",
    "receiver", "receiver_instruction_id", "receiver_reason", "at_fault", "place_of_clearing", "sss",
)  # fmt: skip


def _rest(contractual: bool, binding: bool, *cells: Cell, overdue: bool, sss: str) -> tuple[Cell, ...]:
    basis = "CONTRACTUAL" if contractual else "MANDATORY" if binding else "INDICATIVE"
    return basis, *cells, "Y" if overdue else "N", sss


def buy_ins_on(connection: Connection, scope: Scope, calendar: Calendar, day: date) -> Export:
    """From the last file up to that day, and the steps notified by then. A case is listed until the day it closes."""
    found = positions.pending(connection, positions.latest_batches(connection, calendar, day))
    listed = cases.with_cases(connection, calendar, day, found, cases.recorded(connection, calendar, day))

    def rows() -> Iterator[tuple[Cell, ...]]:
        for each in sorted(listed, key=lambda each: (each.pair.match_id, each.pair.sss, each.pair.isd)):
            pair, outlook = each.pair, each.outlook
            is_history = each.current.status != InstructionStatus.PENDING and each.current.business_day < day
            if failing_pairs.may_see(scope, pair) and not is_history:
                due = each.deadline[1] if each.deadline else None
                yield (
                    pair.match_id, pair.deliverer.participant, pair.receiver.participant, pair.isin, pair.isd,
                    outlook.route, outlook.timeline.extension_ends, each.status,
                    *_rest(each.is_contractual, each.is_binding, outlook.actor, each.outstanding, due,
                           overdue=each.is_overdue, sss=pair.sss),
                )  # fmt: skip

    return Export("buy-ins", COLUMNS, rows())


def listed_buy_ins(view: register.View, wanted: register.Filter, sort: str, descending: bool) -> Export:
    """The page's rows, in the same columns."""
    rows = (
        (
            *(getattr(row, name) for name in COLUMNS[:8]),
            *_rest(row.contractual, row.binding, row.actor, row.quantity, row.due, overdue=row.overdue, sss=row.sss),
        )
        for row in view.connection.execute(view.query(wanted, sort, descending).execution_options(yield_per=2000))
    )
    return Export("buy-ins", COLUMNS, rows)


def venue_fails(connection: Connection, calendar: Calendar, day: date, venue: str) -> Export:
    """The failing pairs of which either leg names the venue (RTS 41). It has no accounts and no prices."""
    of_leg = attrgetter("participant", "instruction_id", "reason")
    rows = (
        (
            pair.business_day, venue, pair.match_id, pair.trade_date, pair.isd, pair.isin, pair.remaining_quantity,
            pair.remaining_amount if pair.currency else None, pair.currency,
            *of_leg(pair.deliverer), *of_leg(pair.receiver),
            " ".join(pair.leg(blame.side).participant for blame in failing_legs(pair)),
            pair.place_of_clearing, pair.sss,
        )
        for pair in positions.pending(connection, positions.latest_batches(connection, calendar, day))
        if pair.isd <= pair.business_day and venue in (pair.deliverer.place_of_trade, pair.receiver.place_of_trade)
    )  # fmt: skip
    return Export("venue fails", VENUE_COLUMNS, rows)

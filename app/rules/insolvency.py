"""Which of a month's nets an insolvency holds: those that are still unpaid when it begins (CSDR 7(12); KDPW XII)."""

from collections.abc import Collection, Mapping
from datetime import date

from msgspec.structs import replace

from app.rules.netting import BY_CCP, Apart, Line, Position, global_nets


def insolvent_before_payment(
    insolvent_from: Mapping[str, date | None], payment_date: date, today: date
) -> dict[str, date]:
    """The insolvencies that reach a month of which nothing is paid yet, since it cannot be paid before today."""
    unpaid_until = max(today, payment_date)
    return {bic: since for bic, since in insolvent_from.items() if since and since <= unpaid_until}


def after_issue(
    was: Apart,
    insolvent: dict[str, date],
    issued: Collection[Line],
    moved: Mapping[Position, int],
    reopened: Collection[Position],
    payment_date: date,
) -> tuple[Apart, set[Position]]:
    """The terms of issued nets under today's insolvencies, and the positions that these treat differently.

    `moved` is the cash that has settled. `reopened` are positions that another CSD has since reported more for.
    """
    due = {position: total.net for position, total in global_nets(issued).items()}
    positions = {line.position for line in issued if line.treatment != BY_CCP}

    def is_paid(position: Position) -> bool:
        cash = moved.get(position, 0)
        if position in reopened or was.held_from(position):
            return False
        if position not in was.paid and cash != due.get(position, 0):
            return False
        # A net of zero needs no cash, so it counts as paid once the payment date is over.
        return cash != 0 or insolvent[position.participant] > payment_date

    paid = frozenset(each for each in positions if each.participant in insolvent and is_paid(each))
    now = replace(was, insolvent=insolvent, paid=paid)
    return now, {each for each in positions if now.held_from(each) != was.held_from(each)}

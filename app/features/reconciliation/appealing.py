"""Turns the differences that a clerk chose into appeals."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Row

from app.errors import Refusal
from app.features.appeals.lodging import MOST_PENALTIES, NewAppeal, already_lodged
from app.features.appeals.receiving import Lodging
from app.features.appeals.selecting import find_penalties, some
from app.features.appeals.terms import RECALCULATION_GROUNDS
from app.features.reconciliation.reconcile import line, lines_of
from app.features.reconciliation.records import ReconciliationRow
from app.features.reconciliation.tables import Result
from app.rules.enums import DecisionKind
from app.storage.scope import Scope
from app.wording import money

APPEALABLE = (Result.DIFFERENT, Result.UNEXPECTED)
_REQUEST_OF = {"SIDE": DecisionKind.REALLOCATE, "REMOVED": DecisionKind.REINCLUDE}


def appeals_for(
    connection: Connection,
    scope: Scope,
    reconciliation: ReconciliationRow,
    positions: Collection[int],
    explanation: str,
    key: str,
) -> list[Lodging]:
    """One appeal, or one for each participant and kind of request. The same key again gives the same appeals."""
    if not 0 < len(positions) <= MOST_PENALTIES:
        raise Refusal(f"Tick at least one line, and at most {MOST_PENALTIES}.")
    rows = connection.execute(
        lines_of(reconciliation.id).where(line.position.in_(positions), line.result.in_(APPEALABLE))
    ).all()
    if len(rows) < len(set(positions)):
        raise Refusal("Only a different or an unexpected penalty can be appealed.")
    groups: dict[tuple[str, str], dict[str, Row[Any]]] = defaultdict(dict)
    for row in rows:
        groups[row.participant, _REQUEST_OF.get(row.cause, DecisionKind.RECALCULATE)][row.reference] = row
    explanation = explanation or f"Our reconciliation of {reconciliation.name} shows these differences."
    wanted = []
    for (bic, request), chosen in sorted(groups.items()):
        own_key = f"{key}-{bic}-{request}"
        if not already_lodged(connection, scope, own_key):
            _refuse_if_changed(connection, scope, chosen)
        new = NewAppeal(
            list(chosen),
            request,
            _ground(chosen.values()) if request == DecisionKind.RECALCULATE else "",
            explanation,
            own_key,
            {reference: _expected(row) for reference, row in chosen.items()},
            "\n".join(map(_calculation, chosen.values())),
        )
        wanted.append((scope.only(bic), new))
    return wanted


def _refuse_if_changed(connection: Connection, scope: Scope, chosen: dict[str, Row[Any]]) -> None:
    now = find_penalties(connection, scope, list(chosen), MOST_PENALTIES)
    if changed := [each.reference for each in now if each.amount != chosen[each.reference].charged]:
        raise Refusal(f"{some(changed)} changed since this reconciliation. Reconcile the file again.")


def _ground(rows: Collection[Row[Any]]) -> str:
    if any(row.expected_currency not in (None, row.currency) for row in rows):
        return "CURRENCY"
    cause = Counter(row.cause for row in rows).most_common(1)[0][0]
    return str(cause) if cause in RECALCULATION_GROUNDS else "OTHR"


def _expected(row: Row[Any]) -> int:
    """In the penalty's currency. An amount in another stands in the calculation instead."""
    return int(row.expected or 0) if row.expected_currency in (None, row.currency) else int(row.charged)


def _calculation(row: Row[Any]) -> str:
    expected = "no penalty" if row.expected is None else money(row.expected, row.expected_currency)
    charged = money(row.charged, row.currency)
    return f"{row.reference}: charged {charged}, expected {expected}. {row.cause_text or ''}".strip()

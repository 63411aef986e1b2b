"""Turns the differences that a clerk chose into appeals."""

from collections import Counter, defaultdict
from collections.abc import Collection

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.appeals import sifting
from app.features.appeals.decisions import why_not
from app.features.appeals.lodging import MOST_PENALTIES, NewAppeal, Windows, already_lodged, open_appeals_of
from app.features.appeals.receiving import Lodging
from app.features.appeals.selecting import find_penalties, known_penalties, some
from app.features.appeals.terms import RECALCULATION_GROUNDS
from app.features.reconciliation.findings import without_prices
from app.features.reconciliation.reconcile import expected_side, line, lines_of
from app.features.reconciliation.records import LineRow, ReconciliationRow
from app.features.reconciliation.tables import Result
from app.language import ENGLISH, label, speaking, tr
from app.rules.enums import DecisionKind
from app.site.batches import Batch
from app.storage.scope import Scope
from app.wording import money

APPEALABLE = (Result.DIFFERENT, Result.UNEXPECTED)
_REQUEST_OF = {"SIDE": DecisionKind.REALLOCATE, "REMOVED": DecisionKind.REINCLUDE}


def _request(row: LineRow) -> str:
    return _REQUEST_OF.get(row.cause or "", DecisionKind.RECALCULATE)


def sifted(
    connection: Connection, scope: Scope, windows: Windows, rows: list[LineRow], key: str
) -> tuple[Batch[LineRow], Batch[LineRow]]:
    """The lines that can be appealed but for the deadline, and those of them that are in time."""
    batch = Batch(sifting.PENALTIES, lambda row: row.reference or tr("Line {line}", line=row.line), rows)
    now = {each.reference: each for each in known_penalties(connection, scope, [row.reference or "" for row in rows])}
    ids, groups = [each.id for each in now.values()], {(row.participant or "", _request(row)) for row in rows}
    appealed = {bic: open_appeals_of(connection, ids, bic) for bic, _ in groups}
    repeated = {group for group in groups if already_lodged(connection, scope, "-".join((key, *group)))}

    def obstacle(row: LineRow) -> str | None:
        penalty, bic = now.get(row.reference or ""), row.participant or ""
        if row.result not in APPEALABLE or not penalty:
            return tr("is neither different nor unexpected")
        if (bic, _request(row)) in repeated:
            return None
        if penalty.amount != row.charged:
            return tr("has changed since this reconciliation, so reconcile the file again")
        return sifting.ALREADY_APPEALED if penalty.id in appealed[bic] else why_not(_request(row), penalty)

    possible = batch.sift(obstacle)
    in_time = possible.sift(lambda row: sifting.too_late(windows, now[row.reference or ""], row.participant or ""))
    return possible.at_most(MOST_PENALTIES), in_time.at_most(MOST_PENALTIES)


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
        raise Refusal(tr("Tick at least one line, and at most {most:,}.", most=MOST_PENALTIES))
    rows = LineRow.fetch_all(
        connection, lines_of(reconciliation.id).where(line.position.in_(positions), line.result.in_(APPEALABLE))
    )
    if len(rows) < len(set(positions)):
        raise Refusal(tr("Only a different or an unexpected penalty can be appealed."))
    groups: dict[tuple[str, str], dict[str, LineRow]] = defaultdict(dict)
    for row in rows:
        groups[row.participant or "", _request(row)][row.reference or ""] = row
    explanation = explanation or label(
        "Our reconciliation of {name} shows these differences.", name=reconciliation.name
    )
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


def _refuse_if_changed(connection: Connection, scope: Scope, chosen: dict[str, LineRow]) -> None:
    now = find_penalties(connection, scope, list(chosen), MOST_PENALTIES)
    if changed := [each.reference for each in now if each.amount != chosen[each.reference].charged]:
        raise Refusal(
            tr(
                "These have changed since this reconciliation: {references}. Reconcile the file again.",
                references=some(changed),
            )
        )


def _ground(rows: Collection[LineRow]) -> str:
    if any(row.expected_currency not in (None, row.currency) for row in rows):
        return "CURRENCY"
    cause = Counter(row.cause for row in rows).most_common(1)[0][0]
    return str(cause) if cause in RECALCULATION_GROUNDS else "OTHR"


def _expected(row: LineRow) -> int:
    """In the penalty's currency. An amount in another stands in the calculation instead."""
    return (row.expected or 0) if row.expected_currency in (None, row.currency) else (row.charged or 0)


def _calculation(row: LineRow) -> str:
    """It stays in the appeal's thread for good, so it never holds a price that the CSD may later withhold."""
    with speaking(ENGLISH):
        expected = "no penalty" if row.expected is None else money(row.expected, row.expected_currency or "")
        charged = money(row.charged or 0, row.currency or "")
    if row.cause == "SIDE":
        charged, expected = f"{charged} as a {row.side}", f"{expected} as a {expected_side(row)}"
    names_price = without_prices(row.cause, row.cause_text) != (row.cause, row.cause_text)
    cause = "The price or the exchange rate may differ." if names_price else row.cause_text
    return f"{row.reference}: charged {charged}, expected {expected}. {cause or ''}".strip()

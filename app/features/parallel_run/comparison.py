"""Sets two systems' penalties of a month side by side: one line a penalty, with the cause of each difference."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection

from app.features.parallel_run.absences import why_absent
from app.features.parallel_run.ours import Calculation, Ours
from app.features.parallel_run.theirs import Theirs
from app.features.reconciliation.causes import likely_cause
from app.features.reconciliation.expected import Expected
from app.features.reconciliation.findings import Cause, Finding
from app.features.reconciliation.matching import pair_up
from app.features.reconciliation.tables import Result
from app.ledger.closing import ADJUSTMENT
from app.rules.enums import PenaltyFlag, PenaltyStatus, PenaltyType
from app.rules.money import major
from app.rules.penalty import Workings
from app.storage.bulk import chunks


class Line(NamedTuple):
    result: Result
    theirs: Theirs | None
    ours: Ours | None
    cause: Cause | None
    business_day: date


def side_by_side(
    connection: Connection, theirs: Sequence[Theirs], calculation: Calculation, tolerance: Decimal
) -> list[Line]:
    """By business day. A penalty that one side lacks and the other puts at zero is agreed: no money differs."""
    ours, lines = calculation.penalties, []
    found = _match(theirs, ours)
    differing, absent = [], []
    for position, their in enumerate(theirs):
        our = ours[found[position]] if position in found else None
        if _agree(their, our, tolerance):
            lines.append(Line(Result.AGREED, their, our, None, (our or their).business_day))
        elif our:
            differing.append((their, our))
        else:
            absent.append(their)
    for some in chunks(differing):
        workings = calculation.workings([our.revision_id for _, our in some])
        lines += [
            Line(Result.DIFFERENT, their, our, _cause(their, our, workings.get(our.revision_id)), our.business_day)
            for their, our in some
        ]
    if absent:
        listed = {_identity(theirs[position]) for position in found if theirs[position].amount}
        causes = why_absent(connection, [each for each in absent if _identity(each) not in listed])
        twice = Finding.DUPLICATE.of()
        lines += [Line(Result.MISSING, each, None, causes.get(each, twice), each.business_day) for each in absent]
    taken, their_days = set(found.values()), {each.business_day for each in theirs}
    for our in (each for at, each in enumerate(ours) if at not in taken and each.status == PenaltyStatus.ACTIVE):
        cause = _why_only_ours(our, their_days)
        lines.append(Line(Result.UNEXPECTED if cause else Result.AGREED, None, our, cause, our.business_day))
    return sorted(lines, key=attrgetter("business_day"))


def _identity(penalty: Theirs) -> Hashable:
    """Without an id, the amount helps to tell a repeat from another penalty between the same firms."""
    named = penalty.match_id or penalty.instruction_id or (penalty.isin, penalty.amount)
    return penalty.business_day, named, penalty.type, penalty.payer, penalty.payee


def _same_type(their: Theirs, our: Ours) -> bool:
    return their.type in (None, our.type)


def _same_parties(their: Theirs, our: Ours) -> bool:
    return their.payer == our.payer and their.payee == our.payee and their.type in (None, our.type)


# From the best fit to the loosest, so that of a pair's two penalties each finds its own.
_ROUNDS: tuple[Callable[[Theirs, Ours], bool], ...] = (
    lambda their, our: (
        (their.amount, their.currency, their.status) == (our.amount, our.currency, our.status)
        and _same_parties(their, our)
    ),
    lambda their, our: their.status == our.status == PenaltyStatus.ACTIVE and _same_parties(their, our),
    lambda their, our: their.status == our.status == PenaltyStatus.ACTIVE and _same_type(their, our),
    _same_parties,
)


def _match(theirs: Sequence[Theirs], ours: Sequence[Ours]) -> dict[int, int]:
    """By the pair's id; for the rest, by ever weaker keys. Their reference is their own, so it is not the first."""
    found: dict[int, int] = {}

    def by(
        of_theirs: Callable[[Theirs], Hashable | None],
        of_ours: Callable[[Ours], Sequence[Hashable]],
        rounds: Sequence[Callable[[Theirs, Ours], bool]] = _ROUNDS,
    ) -> None:
        pair_up(theirs, ours, of_theirs, of_ours, rounds, found)

    by(
        lambda their: their.match_id and (their.business_day, their.match_id.upper()),
        lambda our: [(our.business_day, our.match_id.upper())],
    )
    by(
        lambda their: their.reference and (their.business_day, their.reference.upper()),
        lambda our: [(our.business_day, our.origin)] if our.link else [],
    )
    # An instruction's id is unique only within its participant.
    by(
        lambda their: _without_pair(their, their.instruction_id and their.instruction_id.upper()),
        lambda our: [_between(our, each.upper()) for each in {our.payer_instruction, our.payee_instruction}],
    )
    by(
        lambda their: _without_pair(their, (their.isin, their.amount)),
        lambda our: [_between(our, (isin, our.amount)) for isin in {our.isin, None}],
        _ROUNDS[:1],
    )
    by(
        lambda their: None if their.instruction_id else _without_pair(their, their.isin or "any"),
        lambda our: [_between(our, each) for each in (our.isin, "any")],
        _ROUNDS[1:2],
    )
    # Systems differ on the day of a late match: the day of the match, or the last day missed.
    by(
        lambda their: their.match_id.upper() if their.match_id and their.type == PenaltyType.LMFP else None,
        lambda our: [our.match_id.upper()] if our.type == PenaltyType.LMFP else [],
        _ROUNDS[:3],
    )
    return found


def _between(penalty: Theirs | Ours, what: Hashable) -> Hashable:
    return penalty.business_day, frozenset((penalty.payer, penalty.payee)), what


def _without_pair(their: Theirs, what: Hashable) -> Hashable | None:
    return _between(their, what) if what and not their.match_id else None


def _agree(their: Theirs, our: Ours | None, tolerance: Decimal) -> bool:
    if our is None or not (their.amount or our.amount):
        return not their.amount
    return (
        (their.payer, their.payee, their.currency, their.status, their.business_day)
        == (our.payer, our.payee, our.currency, our.status, our.business_day)
    ) and (their.amount == our.amount or major(abs(their.amount - our.amount), our.currency) <= tolerance)


def _cause(their: Theirs, our: Ours, workings: Workings | None) -> Cause:
    if their.status == PenaltyStatus.REMOVED:
        return Finding.THEY_REMOVED.of()
    if our.status == PenaltyStatus.ACTIVE:
        if (their.payer, their.payee) != (our.payer, our.payee):
            return Finding.PARTIES.of(their.payer, their.payee, our.payer, our.payee)
        if their.business_day != our.business_day and (their.amount, their.currency) == (our.amount, our.currency):
            return Finding.DATE.of(their.business_day, our.business_day)
        if their.lacks_data:
            return Finding.THEY_LACK_DATA.of()
        if their.method and our.method and their.method != our.method:
            return Finding.METHOD.of(their.method, our.method)
    inputs = {name: getattr(their, name) for name in ("days", "quantity", "price", "rate_bp", "annual_rate")}
    return likely_cause(Expected(their.line, their.amount, their.currency, **inputs), our, workings, show_prices=True)


def _why_only_ours(our: Ours, their_days: set[date]) -> Cause | None:
    """None for a penalty that comes to zero."""
    if not our.amount:
        return Finding.LACKS_DATA.of() if PenaltyFlag.MISSING_DATA in our.flags else None
    if our.side == ADJUSTMENT:
        return Finding.ADJUSTMENT.of()
    if our.link:
        return Finding.IMPORTED.of(our.link)
    if our.business_day not in their_days:
        return Finding.DAY_NOT_LISTED.of()
    return (Finding.LATE_MATCH_NOT_LISTED if our.type == PenaltyType.LMFP else Finding.FAIL_NOT_LISTED).of()

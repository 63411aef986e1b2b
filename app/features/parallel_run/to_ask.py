"""What to ask T2S for, given how one of its penalties differs from the portal's calculation."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from app.features.parallel_run.outcome import Compared, Outcome
from app.features.reconciliation.findings import TO_A_FIRM, Finding
from app.features.t2s import queries
from app.features.t2s.asking import Wish
from app.features.t2s.records import RequestRow
from app.features.t2s.terms import OUTSIDE_T2S, UNANSWERED, Kind
from app.formats.writers.table import Export
from app.ledger.ranking import EuroValues
from app.ledger.records import PenaltyRow
from app.ledger.tables import penalties
from app.storage.bulk import chunks

_NO_PENALTY = (
    Finding.SETTLED, Finding.NOT_DUE, Finding.CLOSED_DAY, Finding.MATCHED_AFTER_CUT_OFF, Finding.NOT_LATE,
    Finding.EXEMPT, Finding.OUT_OF_SCOPE, Finding.SPARED,
)  # fmt: skip


class Proposed(NamedTuple):
    row: Compared
    wish: Wish
    request: RequestRow | None  # the latest on its penalty
    has_changed: bool  # since the comparison

    @property
    def is_open(self) -> bool:
        return not (self.has_changed or (self.request and self.request.state in UNANSWERED))


def wish_for(row: Compared) -> Wish | None:
    """None where T2S has no penalty to change, or where it is the CSD's own data that falls short."""
    reference, cause = row.their_reference, row.why
    if not (reference and cause) or cause.finding == Finding.LACKS_DATA:
        return None
    note = cause.text(TO_A_FIRM)
    if cause.finding == Finding.OUTSIDE_T2S:
        return Wish(reference, Kind.REMOVE, OUTSIDE_T2S, note)
    if cause.finding in _NO_PENALTY:
        return Wish(reference, Kind.REMOVE, "OTHR", note)
    if cause.finding == Finding.THEY_REMOVED:
        return Wish(reference, Kind.REINCLUDE, note=note)
    if cause.finding == Finding.PARTIES:
        if (row.their_payer, row.their_payee) == (row.payee, row.payer):
            return Wish(reference, Kind.SWITCH, note=note)
        return Wish(reference, Kind.REALLOCATE, note=note) if row.their_payer == row.their_payee else None
    if row.ours is None:
        return None
    return Wish(reference, Kind.RECALCULATE, "", note, row.ours if row.currency == row.their_currency else None)


def proposed(connection: Connection, outcome: Outcome) -> list[Proposed]:
    """The largest differences first."""
    differences = outcome.differences().largest_first(EuroValues(connection))
    wishes = [(row, wish) for row in differences.rows() if (wish := wish_for(row))]
    now = {
        each.reference: each
        for some in chunks(wish.reference for _, wish in wishes)
        for each in PenaltyRow.stream(connection, select(penalties).where(penalties.c.reference.in_(some)))
    }
    latest = {each.reference: each for each in queries.of_penalties(connection, [each.id for each in now.values()])}
    return [
        Proposed(row, wish, latest.get(wish.reference), now[wish.reference].amount != row.theirs)
        for row, wish in wishes
    ]


def detailed_export(outcome: Outcome) -> Export:
    """With the kind of request as a last column."""
    plain = outcome.export(detailed=True)
    kinds = (str(wish.kind) if wish else None for wish in map(wish_for, outcome.rows()))
    return Export(
        plain.name, (*plain.columns, "ask"), ([*row, kind] for row, kind in zip(plain.rows, kinds, strict=True))
    )

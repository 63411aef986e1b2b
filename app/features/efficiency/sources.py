"""What each business day's roll-up is made from, in a form that shows cheaply whether it has changed."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date
from hashlib import sha256
from itertools import accumulate

from sqlalchemy import Connection, func, select

from app.ledger import archive, corrected_pairs, rulings
from app.ledger.editions import earlier_editions
from app.ledger.reference.queries import all_participants, load_calendar
from app.ledger.tables import decision_targets, decisions, penalties, revisions
from app.rules.decisions import Decision, Verdict
from app.rules.edition import CURRENT, Edition
from app.rules.enums import DecisionKind, ParticipantKind
from app.rules.pair import Side
from app.storage.loads import loads, stands

# Raise it with any change to what a roll-up holds or how it is counted: all are then made again.
FORMAT = 3
_COUNTED_BY = ("prices", "instruments", "listings", "exemptions")  # the kinds of file that classes and values rest on


def _digest(*facts: object) -> str:
    return sha256(repr(facts).encode()).hexdigest()[:32]


class Sources:
    """Read from one snapshot."""

    def __init__(self, connection: Connection, since_revision: int) -> None:
        self.calendar = load_calendar(connection)
        self.csds = [bic for bic, each in all_participants(connection).items() if each.kind == ParticipantKind.CSD]
        self.batches: dict[date, list[archive.StoredBatch]] = defaultdict(list)
        for batch in archive.in_force(connection):
            self.batches[batch.business_day].append(batch)
        self._earlier = earlier_editions(connection)
        self._days = sorted(self.batches)
        self.named = _named(connection)
        self._corrections = corrected_pairs.standing(connection)
        self.last_revision: int = connection.scalar(select(func.max(revisions.c.id))) or 0
        newer = select(penalties.c.business_day, func.max(revisions.c.id)).where(revisions.c.id > since_revision)
        newer = newer.join(penalties, penalties.c.id == revisions.c.penalty_id).group_by(penalties.c.business_day)
        self.revised: dict[date, int] = dict(connection.execute(newer).all())
        standing = select(loads.c.id, loads.c.kind, loads.c.first_day).where(stands(loads.c.id)).order_by(loads.c.id)
        reference = sorted(
            (date.min if load.kind == "instruments" else load.first_day, load.id)
            for load in connection.execute(standing.where(loads.c.kind.in_(_COUNTED_BY)))
            if load.first_day
        )
        self._reference_from = [first for first, _ in reference]
        self._reference_digests = list(accumulate(reference, _digest, initial=""))  # of each load and those before it

    def basis(self, day: date, late_from: date) -> str:
        """Differs whenever anything does that the day's counting rests on, but for prices and instruments."""
        calendar = self.calendar
        since_late = self._days[bisect_left(self._days, late_from) : bisect_right(self._days, day)]
        return _digest(
            FORMAT,
            [batch.id for each in since_late for batch in self.batches[each]],
            calendar.settings.rule_versions(day),
            calendar.zone.key,
            sorted(closure for closure in calendar.closures if closure[0] <= day),
            self.csds,
            sorted(self.named.get(day, {}).items()),
            self.edition(day).number,
            *(each.decision_id for each in self._corrections if each.first <= day and each.last >= late_from),
        )

    def edition(self, day: date) -> Edition:
        """A fail is put down to the leg that its penalty charges."""
        return self._earlier.get(day, CURRENT)

    def reference(self, day: date) -> str:
        """Differs whenever a price or an instrument up to that day may."""
        return self._reference_digests[bisect_right(self._reference_from, day)]


def _named(connection: Connection) -> dict[date, dict[tuple[str, str], dict[str, Side]]]:
    """By day, pair and type of penalty: the leg that staff found at fault."""
    d, t = decisions.c, decision_targets.c
    query = (
        select(t.business_day, t.sss, t.match_id, t.type, d.id, d.kind, t.side)
        .join(decisions, d.id == t.decision_id)
        .where(d.kind.in_((DecisionKind.REALLOCATE, DecisionKind.NAME)), rulings.stands(d.id))
    )
    found: dict[date, dict[tuple[str, str], dict[str, Side]]] = {}
    for row in connection.execute(query.order_by(d.id, t.type, t.side)):
        verdict = Verdict()
        verdict.add(Decision(row.id, row.kind, row.side))
        assert verdict.payer
        found.setdefault(row.business_day, {}).setdefault((row.sss, row.match_id), {})[row.type] = verdict.payer
    return found

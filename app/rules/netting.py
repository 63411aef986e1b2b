"""Bilateral and global nets, and the penalties that are left out of them (KDPW VIII, XII, XV)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from msgspec import Struct

from app.rules.enums import PenaltyFlag

# How a penalty is settled: through the CSD's nets, by a CCP with its members, or not at all for now.
NETTED, BY_CCP, HELD = "CSD", "CCP", "HELD"
NOT_COLLECTED = "NONE"  # whoever calculated it says that it is not to be paid
# In place of an account: the party is another T2S CSD's participant, and that CSD pays or is paid for it.
OUTSIDE = "(other CSD)"


class Position(NamedTuple):
    """What one global net is of. Nothing is netted across links or currencies."""

    participant: str
    link: str
    currency: str


class Line(NamedTuple):
    """A bilateral net, from the participant's side."""

    participant: str
    counterparty: str
    currency: str
    link: str
    treatment: str
    penalties: int
    credit: int
    debit: int

    @property
    def net(self) -> int:
        return self.credit - self.debit

    @property
    def position(self) -> Position:
        return Position(self.participant, self.link, self.currency)


@dataclass
class Total:
    penalties: int = 0
    credit: int = 0
    debit: int = 0

    @property
    def net(self) -> int:
        return self.credit - self.debit

    def add(self, penalties: int, credit: int, debit: int) -> None:
        self.penalties += penalties
        self.credit += credit
        self.debit += debit


class Apart(Struct, frozen=True):
    """Whose penalties of a month stay out of the CSD's collection."""

    insolvent: dict[str, date] = {}
    paid: frozenset[Position] = frozenset()  # settled before the insolvency was known
    ccps: frozenset[str] = frozenset()
    ccps_until: date = date.min  # from this day on, a CCP is collected like any participant

    @property
    def parties(self) -> set[str]:
        return {*self.insolvent, *self.ccps}

    def held_from(self, position: Position) -> date | None:
        return None if position in self.paid else self.insolvent.get(position.participant)

    def treatment(
        self, payer: str, payee: str, link: str, currency: str, day: date, adjustment: bool = False, flags: str = ""
    ) -> str:
        if PenaltyFlag.NOT_COLLECTED in flags:
            return NOT_COLLECTED
        if day < self.ccps_until and (payer in self.ccps or payee in self.ccps):
            return BY_CCP  # RTS 19
        # Whatever an insolvent is charged is for days before its insolvency, even where it arose later.
        if self.held_from(Position(payer, link, currency)):
            return HELD
        since = self.held_from(Position(payee, link, currency))
        return HELD if since and (day < since or adjustment) else NETTED


def global_nets(lines: Iterable[Line]) -> dict[Position, Total]:
    totals: dict[Position, Total] = defaultdict(Total)
    for line in lines:
        if line.treatment == NETTED:
            totals[line.position].add(line.penalties, line.credit, line.debit)
    return dict(sorted(totals.items()))

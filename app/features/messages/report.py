"""A penalty report as both standards lay it out: party and currency, then counterparty, then penalty (KDPW XIII)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from app.features.billing.payments import Payment
from app.rules.amount import Charge
from app.rules.codes import FREE_OF_PAYMENT, PAYS_CASH
from app.rules.pair import Leg

# ISO 15022, MT537 field 72: new and amended penalties together, only new ones, only amended ones.
LIST_TYPES = {None: "CURR", "new": "FWIS", "changed": "FWAM"}
NO_REFERENCE = "NONREF"


@dataclass(frozen=True)
class Heading:
    id: str  # at most 35 characters
    csd: str
    recipient: str | None  # none where the report covers several participants
    day: date
    monthly: bool  # for the month of `day`
    as_at: datetime  # in the CSD's time zone
    number: int | None = None  # of a published daily report, which holds only what changed since the last
    list_type: str = "CURR"


class Transaction(NamedTuple):
    """The party's own leg of the pair."""

    leg: Leg
    isd: date
    matched_at: datetime
    quantity: Decimal
    is_nominal: bool
    cash: Decimal
    currency: str | None

    @property
    def movement(self) -> str:
        """With no securities to move, the leg that is credited counts as delivering (ECSDA Framework 10.1.1)."""
        return "DELI" if self.leg.type in ("DVP", "DFP", "DWP", "CPFOD") else "RECE"

    @property
    def payment(self) -> str:
        return "FREE" if self.leg.type in FREE_OF_PAYMENT else "APMT"

    @property
    def pays_cash(self) -> bool:
        return self.leg.type in PAYS_CASH

    @property
    def failing_reason(self) -> str | None:
        return {"HOLD": "PREA", "FUTU": None}.get(self.leg.reason or "", self.leg.reason)


class Penalty(NamedTuple):
    """One side of a penalty. It holds nothing of the other side's accounts and references."""

    reference: str
    is_debit: bool
    type: str
    status: str  # ACTV, REMO or NCOM
    reason: str
    note: str
    reallocated_from: str | None
    amount: int
    method: str
    days: int
    is_netted: bool  # whether the global net counts it
    is_held: bool  # for an insolvency
    isin: str | None
    dates: Sequence[date]
    lacks_data: bool
    charges: Sequence[Charge]  # one for each date, or none; without a price where prices are not disclosed
    match_id: str
    instruction_id: str
    participant_ref: str
    account: str
    transaction: Transaction | None

    @property
    def calculations(self) -> list[tuple[date, Charge | None]]:
        return list(zip_longest(self.dates, self.charges))

    @property
    def own_reference(self) -> str:
        """F for the failing party and N for the other, as in T2S. It alone tells the side of a zero in MT537."""
        return ("F" if self.is_debit else "N") + self.reference[-15:]


class Party(NamedTuple):
    bic: str
    capacity: str  # CSDP, or CCPA for a central counterparty


class Counterparty(NamedTuple):
    party: Party
    net: int  # credits less debits
    penalties: Iterable[Penalty]


class Block(NamedTuple):
    """A party's penalties in one currency and CSD link; in a daily report, those of one business day."""

    party: Party
    currency: str
    link: str
    day: date | None
    global_net: int | None
    payment: Payment | None
    counterparties: Iterable[Counterparty]


class Report(NamedTuple):
    """Its blocks are read from the database as they are written: go through them once, and in order."""

    heading: Heading
    has_activity: bool
    blocks: Iterable[Block]

"""A penalty report as both standards lay it out: party and currency, then counterparty, then penalty (KDPW XIII)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from app.features.billing.payments import Payment
from app.rules.amount import EuroRate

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
    covers: tuple[date, date] | None = None  # of a daily report that holds penalties of other days than its own


class Transaction(NamedTuple):
    """The party's own leg of the pair, in the codes of ISO 20022."""

    transaction_type: str
    isd: date
    movement: str  # DELI or RECE
    payment: str  # APMT or FREE
    quantity: Decimal
    is_nominal: bool
    cash: Decimal | None
    currency: str | None
    pays_cash: bool
    entered_at: datetime | None
    matched_at: datetime | None
    failing_reason: str | None


class Calculation(NamedTuple):
    """One day that is charged. Rates are percent a day. What is not known or not disclosed is None."""

    day: date
    lacks_data: bool = False
    instrument_class: str | None = None  # a CFI code, or a class such as SHRS
    category: str | None = None  # of the security rate: one of `rates.CATEGORIES`
    is_liquid: bool | None = None
    is_sme: bool | None = None
    security_rate: Decimal | None = None
    cash_rate: Decimal | None = None
    amounts: Sequence[tuple[str | None, Decimal]] = ()  # each with SECU or CASH, or with None if it is for both
    price: Decimal | None = None
    price_currency: str | None = None  # none for a price in percent
    price_date: date | None = None
    exchange_rates: Sequence[EuroRate] = ()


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
    is_for_collection: bool  # false where the CSD that calculated it says so
    isin: str | None
    calculations: Sequence[Calculation]
    match_id: str
    instruction_id: str
    participant_ref: str
    infrastructure_ref: str  # T2S's reference of the instruction
    account: str
    transaction: Transaction | None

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

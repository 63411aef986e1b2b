"""A matched pair of settlement instructions, as it stood at one business day's cut-off.

These structs are stored as JSON. A field may be added with a default; none may be renamed.
"""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from app.rules.codes import BLAMES_OTHER_LEG
from app.rules.money import EXACT

Side = Literal["D", "R"]  # the delivering leg (DVP, DFP, DWP, DPFOD) and the receiving one
ZERO = Decimal(0)


def other(side: Side) -> Side:
    return "R" if side == "D" else "D"


class Leg(Struct, frozen=True, omit_defaults=True, gc=False):
    instruction_id: str
    participant: str
    type: str
    entered_at: datetime
    reason: str | None = None
    transaction_type: str = "TRAD"
    late_party: bool = False
    place_of_trade: str | None = None
    account: str | None = None
    account_type: str | None = None
    participant_ref: str | None = None
    restriction: str | None = None
    other_reasons: str | None = None  # the codes that do not decide who pays, between spaces

    @property
    def own_reason(self) -> str | None:
        return None if self.reason in BLAMES_OTHER_LEG or self.reason == "FUTU" else self.reason


class Pair(Struct, frozen=True, omit_defaults=True, gc=False):
    business_day: date
    match_id: str
    deliverer: Leg
    receiver: Leg
    isd: date
    status: str
    matched_at: datetime
    sss: str = ""
    isin: str | None = None
    trade_date: date | None = None
    quantity: Decimal = ZERO
    amount: Decimal | None = None
    currency: str | None = None
    settled_quantity: Decimal | None = None
    settled_amount: Decimal | None = None
    cut_off: time | None = None
    already_matched: bool = False
    buy_in_remainder: bool = False
    exempt: bool = False
    cross_csd: bool = False
    place_of_clearing: str | None = None
    calculated_by: str | None = None
    closing_date: date | None = None
    instructing_party: str | None = None  # the BIC of whoever sent the pair already matched

    def leg(self, side: Side) -> Leg:
        return self.deliverer if side == "D" else self.receiver

    @property
    def market(self) -> str | None:
        """The place of trade, if both legs name the same one."""
        place = self.deliverer.place_of_trade
        return place if place == self.receiver.place_of_trade else None

    @property
    def remaining_quantity(self) -> Decimal:
        if not self.settled_quantity:
            return self.quantity
        return EXACT.subtract(self.quantity, self.settled_quantity)

    @property
    def remaining_amount(self) -> Decimal:
        if not self.settled_amount:
            return self.amount or ZERO
        return EXACT.subtract(self.amount or ZERO, self.settled_amount)

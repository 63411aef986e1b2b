"""What T2S or another CSD says of a penalty that it calculated, beyond who pays how much.

`Details` is stored as JSON. A field may be added with a default; none may be renamed.
"""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from app.rules.enums import PenaltyFlag
from app.rules.money import round_amount


class ReportedDay(Struct, frozen=True, omit_defaults=True, gc=False):
    """One day that is charged. Rates are percent a day."""

    day: date
    security_rate: Decimal | None = None
    cash_rate: Decimal | None = None
    on_securities: Decimal | None = None  # the parts of the day's amount, where the report states them
    on_cash: Decimal | None = None
    lacks_data: bool = False
    instrument_class: str | None = None  # a CFI code, or a class such as SHRS
    is_liquid: bool | None = None
    is_sme: bool | None = None
    rate_code: str | None = None  # MT537's name for the security rate, such as LISH
    price: Decimal | None = None
    price_currency: str | None = None  # none for a price in percent

    @property
    def amount(self) -> Decimal | None:
        parts = [each for each in (self.on_securities, self.on_cash) if each is not None]
        return sum(parts, Decimal(0)) if parts else None

    @property
    def has_figures(self) -> bool:
        return any(each is not None for each in (self.security_rate, self.cash_rate, self.amount))


class ReportedLeg(Struct, frozen=True, omit_defaults=True, gc=False):
    """One party's instruction. Its references and account are never shown to the other party."""

    owner_reference: str | None = None
    servicer_reference: str | None = None
    infrastructure_reference: str | None = None  # T2S's, of the instruction
    account: str | None = None
    transaction_type: str | None = None
    isd: date | None = None
    movement: str | None = None  # DELI or RECE
    payment: str | None = None  # APMT or FREE
    quantity: Decimal | None = None
    is_nominal: bool = False
    cash: Decimal | None = None
    currency: str | None = None
    pays_cash: bool = False
    entered_at: datetime | None = None
    matched_at: datetime | None = None
    reason: str | None = None  # why it failed

    @property
    def type(self) -> str | None:
        """One of `codes.INSTRUCTION_TYPES`."""
        if not (self.movement and self.payment):
            return None
        delivers = self.movement == "DELI"
        if self.payment == "FREE":
            return "DFP" if delivers else "RFP"
        if self.quantity == 0:
            return "DPFOD" if self.pays_cash else "CPFOD"
        if self.cash and self.pays_cash == delivers:
            return "DWP" if delivers else "RWP"
        return "DVP" if delivers else "RVP"


class Details(Struct, frozen=True, omit_defaults=True, gc=False):
    status: str = "ACTV"  # or REMO, or NCOM for one that is not computed
    reason: str | None = None  # of the status: NEWP, UPDT, RALO, SWIC, or a removal's code
    note: str = ""
    reallocated_from: str | None = None
    not_collected: bool = False  # MT537's CMPU//N
    insolvency: bool = False  # semt.044's Inslvncy
    replaced_by: str | None = None  # the CSD outside T2S whose penalty counts in place of T2S's (ECSDA 9.3)
    exact: Decimal | None = None  # the amount as reported, if it has more decimals than its currency
    counterparty: str | None = None  # as reported, where the ledger names that party's CSD in its place
    days: tuple[ReportedDay, ...] = ()
    payer: ReportedLeg | None = None
    payee: ReportedLeg | None = None

    @property
    def is_collected(self) -> bool:
        return not (self.not_collected or self.insolvency or self.replaced_by)

    @property
    def leg(self) -> ReportedLeg:
        """For the terms that both instructions share."""
        legs = [each for each in (self.payer, self.payee) if each]
        return next((each for each in legs if each.quantity is not None), legs[0] if legs else ReportedLeg())

    def completed(self, earlier: "Details", *, switched: bool, same_amount: bool) -> "Details":
        """With what an earlier report said and this one leaves out, as a removal or a monthly report does."""
        payer, payee = (earlier.payee, earlier.payer) if switched else (earlier.payer, earlier.payee)
        still_apply = self.status == "REMO" or (same_amount and not switched)
        keeps_days = still_apply and earlier.days and not any(day.has_figures for day in self.days)
        return replace(
            self,
            days=earlier.days if keeps_days else self.days,
            payer=_fuller(self.payer, payer),
            payee=_fuller(self.payee, payee),
        )


def _fuller(later: ReportedLeg | None, earlier: ReportedLeg | None) -> ReportedLeg | None:
    return earlier if later is None or (earlier and later.quantity is None and earlier.quantity is not None) else later


def flags_of(details: Details, *, by_t2s: bool = False) -> str:
    """T2S says NCOM of an instrument that is not subject to penalties; other CSDs say it where data is missing."""
    if details.status == "REMO":
        return ""
    lacks_data = (details.status == "NCOM" and not by_t2s) or any(day.lacks_data for day in details.days)
    return " ".join([PenaltyFlag.MISSING_DATA] * lacks_data + [PenaltyFlag.NOT_COLLECTED] * (not details.is_collected))


def rounded_once(amounts: Iterable[Decimal], currency: str) -> Iterator[int]:
    """Minor units for each signed amount, such that they add up to the exact sum, rounded once (KDPW VII.4, note 1).

    Each takes what it adds to the rounded running total: three of 0.335 are 0.34, 0.33 and 0.34.
    """
    total, rounded = Fraction(0), 0
    for amount in amounts:
        total += Fraction(amount)
        before, rounded = rounded, round_amount(total, currency)
        yield rounded - before

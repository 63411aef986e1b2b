"""Which penalties a pair gives rise to on a business day, and who pays them (RTS 16; KDPW VII, XII).

`Workings` is stored as JSON. A field may be added with a default; none may be renamed.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from msgspec import Struct

from app.rules.amount import Charge, Pricer
from app.rules.book import Book
from app.rules.calendar import days
from app.rules.codes import METHOD_OF, PAYS_CASH
from app.rules.edition import CURRENT, Edition
from app.rules.enums import InstructionStatus, Method, PenaltyType
from app.rules.pair import ZERO, Pair, Side


class Blame(NamedTuple):
    type: str  # SEFP or LMFP
    side: Side
    rule: str


class Workings(Struct, frozen=True, omit_defaults=True, gc=False):
    """A penalty with every input that explains it."""

    type: str
    side: Side
    rule: str
    pair: Pair
    charges: tuple[Charge, ...]
    spared: tuple[tuple[date, str], ...] = ()  # days of a late match that are left out, and why

    @property
    def base(self) -> tuple[Decimal, Decimal]:
        return charged_on(self.pair, self.type)

    @property
    def amount(self) -> int:
        return sum(charge.amount for charge in self.charges)

    @property
    def flags(self) -> str:
        return " ".join(sorted({flag for charge in self.charges for flag in charge.terms.flags}))


def charged_on(pair: Pair, penalty_type: str) -> tuple[Decimal, Decimal]:
    """The quantity and the cash amount: all that matched late, or what remains of a fail."""
    if penalty_type == PenaltyType.LMFP:
        return pair.quantity, pair.amount or ZERO
    return pair.remaining_quantity, pair.remaining_amount


def failing_legs(pair: Pair, edition: Edition = CURRENT) -> list[Blame]:
    """Who pays for a settlement fail. Nobody does where neither leg has a reason of its own."""
    deliverer, receiver = pair.deliverer.own_reason, pair.receiver.own_reason
    holds = edition.holds
    if "BOTH" in (deliverer, receiver) or (deliverer in holds and receiver in holds):
        return [Blame(PenaltyType.SEFP, "D", "BOTH_HOLD"), Blame(PenaltyType.SEFP, "R", "BOTH_HOLD")]
    if deliverer in holds or receiver in holds:
        return [Blame(PenaltyType.SEFP, "D" if deliverer in holds else "R", "HOLD")]
    # Some extracts repeat the pair's reason on both legs; it then belongs to the leg that owes the asset.
    if "LACK" in (deliverer, receiver):
        return [Blame(PenaltyType.SEFP, "D" if deliverer == "LACK" else "R", "LACK")]
    if deliverer == receiver == "MONY":
        return [Blame(PenaltyType.SEFP, "D" if pair.deliverer.type in PAYS_CASH else "R", "MONY")]
    if "MONY" in (deliverer, receiver):
        return [Blame(PenaltyType.SEFP, "D" if deliverer == "MONY" else "R", "MONY")]
    sides: tuple[Side, ...] = ("D", "R")
    return [Blame(PenaltyType.SEFP, side, "OWN_REASON") for side in sides if pair.leg(side).own_reason]


def late_leg(pair: Pair) -> Blame:
    """Who pays for a late match."""
    deliverer, receiver = pair.deliverer, pair.receiver
    if deliverer.late_party or receiver.late_party:
        return Blame(PenaltyType.LMFP, "D" if deliverer.late_party else "R", "LATE_PARTY")
    if pair.already_matched and pair.instructing_party in (deliverer.participant, receiver.participant):
        side: Side = "D" if pair.instructing_party == deliverer.participant else "R"
        return Blame(PenaltyType.LMFP, side, "INSTRUCTING_PARTY")  # ECSDA 4.1.1
    if pair.already_matched:
        return Blame(PenaltyType.LMFP, "D", "ALREADY_MATCHED")
    if deliverer.entered_at == receiver.entered_at:
        return Blame(PenaltyType.LMFP, "D", "SAME_TIME")
    return Blame(PenaltyType.LMFP, "D" if deliverer.entered_at > receiver.entered_at else "R", "ENTERED_LAST")


class Assessor:
    """Applies the rules to pairs, with one book of reference data."""

    def __init__(self, book: Book, edition: Edition = CURRENT) -> None:
        self.book = book
        self.edition = edition
        self.calendar = book.calendar
        self.pricer = Pricer(book, edition)
        self._settings_on = cache(self.calendar.settings.on)

    def is_chargeable(self, pair: Pair) -> bool:
        settings = self._settings_on(pair.business_day)
        if pair.exempt or pair.isin in self.edition.exempt_isins:
            return False
        for kind in (pair.deliverer.transaction_type, pair.receiver.transaction_type):
            if kind in settings.exempt_transaction_types and kind not in self.edition.always_charged:
                return False
        return not pair.calculated_by or pair.calculated_by == settings.bic

    def fails(self, pair: Pair) -> bool:
        """Whether the pair could have settled on its business day, and did not."""
        day = pair.business_day
        return (
            pair.status == InstructionStatus.PENDING
            and pair.isd <= day
            and pair.matched_at <= self.calendar.cut_off(day, pair.currency, pair.cut_off)
            and self.calendar.is_settlement_day(day, pair.currency, pair.market)
        )

    def matched_late(self, pair: Pair) -> bool:
        """Whether the pair matched on its business day, having missed the cut-off of its ISD."""
        return (
            pair.matched_at > self.calendar.cut_off(pair.isd, pair.currency, pair.cut_off)
            and self.calendar.business_day_of(pair.matched_at) == pair.business_day
        )

    def missed_days(self, pair: Pair) -> list[date]:
        """The settlement days from the ISD whose cut-off came before the match."""
        return [
            day
            for day in days(pair.isd, pair.business_day)
            if self.calendar.is_settlement_day(day, pair.currency, pair.market)
            and self.calendar.cut_off(day, pair.currency, pair.cut_off) < pair.matched_at
        ]

    def out_of_scope(self, pair: Pair, day: date) -> str | None:
        """Why neither leg is charged for a day."""
        if day < self._settings_on(day).activation:
            return "BEFORE_ACTIVATION"
        instrument = self.pricer.instrument(pair.isin, day) if pair.isin else None
        return "OUT_OF_SCOPE" if instrument and not instrument.penalised else None

    def blames(self, pair: Pair) -> list[Blame]:
        if not self.is_chargeable(pair):
            return []
        found = failing_legs(pair, self.edition) if self.fails(pair) else []
        return [late_leg(pair), *found] if self.matched_late(pair) else found

    def lacks_reason(self, pair: Pair) -> bool:
        """A fail that would be charged if either leg had a reason of its own."""
        return (
            not (pair.deliverer.own_reason or pair.receiver.own_reason)
            and self.is_chargeable(pair)
            and self.fails(pair)
            and not self.out_of_scope(pair, pair.business_day)
        )

    def work_out(self, pair: Pair, blame: Blame, left_out: Mapping[date, str] | None = None) -> Workings | None:
        """The penalty of one leg, or None if every day is spared.

        `left_out` has more days to spare, each with its cause, which the pair alone cannot show.
        """
        late = blame.type == PenaltyType.LMFP
        charged, spared = [], []
        for day in self.missed_days(pair) if late else (pair.business_day,):
            why = self.out_of_scope(pair, day) or self._spares_payer(pair, blame, day)
            if not why and left_out:
                why = left_out.get(day)
            if why:
                spared.append((day, why))
            else:
                charged.append(day)
        if not charged:
            return None

        method = METHOD_OF[pair.leg(blame.side).type]
        if late and pair.already_matched and method == Method.MIXE:
            method = Method.SECU  # KDPW VII.4, formula iii
        quantity, cash = charged_on(pair, blame.type)
        currency = pair.currency or self.pricer.free_of_payment_currency(pair.isin or "", charged[-1])
        market = pair.market
        charges = [
            self.pricer.tariff(pair.isin, day, method, currency, market).charge(quantity, cash) for day in charged
        ]
        return Workings(blame.type, blame.side, blame.rule, pair, tuple(charges), tuple(spared))

    def penalties(self, pair: Pair) -> list[Workings]:
        """What the pair alone gives rise to, before any decision by staff."""
        return [workings for blame in self.blames(pair) if (workings := self.work_out(pair, blame))]

    def _spares_payer(self, pair: Pair, blame: Blame, day: date) -> str | None:
        payer = pair.leg(blame.side)
        if day >= self.book.insolvent_from.get(payer.participant, date.max):
            return "INSOLVENT"  # CSDR 7(12)
        if (
            blame.type == PenaltyType.LMFP
            and pair.buy_in_remainder
            and day < self.calendar.business_day_of(payer.entered_at)
        ):
            return "BUY_IN_REMAINDER"  # RTS 16(3)
        return None

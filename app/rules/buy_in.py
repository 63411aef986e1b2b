"""Whether a buy-in applies to a failing pair, who must act, and by when (RTS 21, 22, 26-31, 36-38)."""

from datetime import date
from functools import cache
from typing import NamedTuple

from app.language import label
from app.rules.book import Book
from app.rules.codes import CASH_ONLY
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.rules.penalty import failing_legs
from app.rules.rates import instrument_class
from app.rules.settings import Settings

ROUTES = {"CCP": label("Cleared by a CCP"), "VENUE": label("Traded on a venue"), "OTC": label("Over the counter")}
ACTORS = {
    "CCP": label("The CCP (RTS 26 and 27)"),
    "VENUE": label("The receiving trading venue member, through its participant (RTS 28 and 29)"),
    "OTC": label("The receiving trading party, through its participant (RTS 30 and 31)"),
}
GROUPS = {
    "sme": label("instruments traded on an SME growth market"),
    "liquid_shares": label("shares with a liquid market"),
    "other": label("instruments other than liquid shares"),
}
FINANCING = frozenset({"REPU", "RVPO", "TRPO", "TRVO", "SECL", "SECB", "BSBK", "SBBK"})


class Obstacle(NamedTuple):
    status: str
    why: str


EXEMPT = Obstacle("NOT_APPLICABLE", label("The pair is a corporate action, or the CSD has marked it exempt."))
EXEMPT_TYPE = Obstacle("NOT_APPLICABLE", label("The CSD exempts this type of transaction."))
RECEIVER_AT_FAULT = Obstacle(
    "NOT_APPLICABLE", label("Only the receiver is at fault, so there is no failure to deliver.")
)
INSOLVENT = Obstacle("NOT_POSSIBLE", label("The failing party is insolvent, and no CCP clears the trade (RTS 21(b))."))
CEASED = Obstacle("NOT_POSSIBLE", label("The instrument no longer exists (RTS 21(a))."))
SHORT_FINANCING = Obstacle(
    "INEFFECTIVE", label("It is a securities financing transaction that closes too soon for a buy-in to help (RTS 22).")
)
GROUNDS = {"CEASED": CEASED, "INSOLVENT": INSOLVENT}


class Timeline(NamedTuple):
    """Each date is the last business day for what it names."""

    extension_ends: date
    starts: date  # verification, and the agent's appointment
    delivery_ends: date
    deferral_ends: date


class Outlook(NamedTuple):
    route: str
    actor: str  # the BIC that must act
    group: str
    timeline: Timeline
    obstacle: Obstacle | None


def route_of(pair: Pair) -> str:
    if pair.place_of_clearing:
        return "CCP"
    return "VENUE" if pair.deliverer.place_of_trade or pair.receiver.place_of_trade else "OTC"  # RTS 41


def binding_from(settings: Settings) -> date:
    """The first ISD whose fails are under mandatory buy-ins."""
    return settings.buy_ins_from if settings.buy_ins == "mandatory" and settings.buy_ins_from else date.max


class Planner:
    """Applies these rules to pairs, with one book of reference data."""

    def __init__(self, book: Book) -> None:
        self.book, self.calendar = book, book.calendar
        self.timeline = cache(self._timeline)

    def covers(self, pair: Pair) -> bool:
        """Whether the pair is due, is pending, and delivers securities that are in scope."""
        if pair.status != InstructionStatus.PENDING or pair.isd > pair.business_day:
            return False
        if not pair.isin or pair.deliverer.type in CASH_ONLY or not pair.remaining_quantity:
            return False
        instrument = self.book.instruments.value(pair.isin, pair.business_day)
        return instrument is None or instrument.penalised

    def outlook(self, pair: Pair, day: date, agreed_end: date | None = None) -> Outlook:
        """`agreed_end` is the last day of the extension period, where a contract sets another."""
        group = self._group(pair)
        return Outlook(
            route_of(pair),
            pair.place_of_clearing or pair.receiver.participant,
            group,
            self.timeline(pair.isd, group, agreed_end),
            self._obstacle(pair, day),
        )

    def is_impossible(self, pair: Pair, day: date) -> bool:
        insolvent_from = self.book.insolvent_from.get(pair.deliverer.participant, date.max)
        return not pair.place_of_clearing and insolvent_from <= day

    def _group(self, pair: Pair) -> str:
        if pair.market in self.calendar.settings.on(pair.isd).sme_markets:
            return "sme"  # RTS 37(d)
        instrument = self.book.instruments.value(pair.isin or "", pair.isd)
        is_liquid_share = instrument and instrument.liquid and instrument_class(instrument.cfi) == "SHRS"
        return "liquid_shares" if is_liquid_share else "other"

    def _timeline(self, isd: date, group: str, agreed_end: date | None) -> Timeline:
        periods, shift = self.calendar.settings.on(isd).buy_in_periods, self.calendar.shift
        end = agreed_end or shift(isd, getattr(periods, f"extension_{group}"))
        delivery = getattr(periods, f"delivery_{group}")
        return Timeline(end, shift(end, 1), shift(end, delivery), shift(end, 2 * delivery))

    def _obstacle(self, pair: Pair, day: date) -> Obstacle | None:
        kinds = {pair.deliverer.transaction_type, pair.receiver.transaction_type}
        if pair.exempt or "CORP" in kinds:
            return EXEMPT
        if kinds & set(self.calendar.settings.on(pair.business_day).exempt_transaction_types):
            return EXEMPT_TYPE
        if {blame.side for blame in failing_legs(pair)} == {"R"}:
            return RECEIVER_AT_FAULT
        if self.is_impossible(pair, day):
            return INSOLVENT
        if pair.closing_date and kinds & FINANCING:
            longest = self.calendar.settings.on(pair.isd).buy_in_periods.short_financing
            if pair.closing_date <= self.calendar.shift(pair.isd, longest):
                return SHORT_FINANCING
        return None

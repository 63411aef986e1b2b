"""What an instruction that does not exist would cost."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import islice

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.fails import estimates
from app.language import tr
from app.ledger import run
from app.ledger.entries import decode_workings
from app.ledger.reference.queries import load_book
from app.rules.book import Price, Series
from app.rules.calendar import Calendar
from app.rules.codes import CASH_ONLY, FREE_OF_PAYMENT, OPPOSITE
from app.rules.enums import InstructionStatus, PenaltyStatus
from app.rules.pair import ZERO, Leg, Pair
from app.rules.penalty import Assessor, Workings

MOST_DAYS = 250


@dataclass(frozen=True)
class Question:
    type: str  # of the paying instruction
    isd: date
    days: int
    isin: str | None = None
    quantity: Decimal | None = None
    amount: Decimal | None = None
    currency: str | None = None
    market: str | None = None
    price: Decimal | None = None  # in the instrument's currency, instead of the CSD's prices
    late: bool = False  # matches late, rather than fails


@dataclass(frozen=True)
class Answer:
    days: list[date]
    penalties: list[Workings]

    @property
    def totals(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for each in self.penalties:
            totals[each.charges[-1].terms.currency] += each.amount
        return dict(totals)

    def days_in(self, currency: str) -> set[date]:
        """Free of payment, the currency follows the price's, which may change."""
        return {
            charge.terms.day for each in self.penalties for charge in each.charges if charge.terms.currency == currency
        }

    @property
    def missing(self) -> list[str]:
        return sorted({what for each in self.penalties for charge in each.charges for what in charge.terms.missing})

    @property
    def spared(self) -> list[date]:
        charged = {charge.terms.day for each in self.penalties for charge in each.charges}
        return [day for day in self.days if day not in charged]


def _check(question: Question, may_use_prices: bool) -> None:
    kind = question.type
    if not 1 <= question.days <= MOST_DAYS:
        raise Refusal(tr("The number of days must be from 1 to {most}.", most=MOST_DAYS))
    if kind not in CASH_ONLY and not (question.isin and question.quantity):
        raise Refusal(tr("A {type} needs an ISIN and a quantity.", type=kind))
    if kind not in FREE_OF_PAYMENT and not question.currency:
        raise Refusal(tr("A {type} needs the currency of its cash leg.", type=kind))
    if kind in (*CASH_ONLY, "DWP", "RWP") and not question.amount:
        raise Refusal(tr("A {type} is charged on its cash amount, so it needs one.", type=kind))
    # The answer would give away the price of any instrument.
    if kind not in CASH_ONLY and question.price is None and not may_use_prices:
        raise Refusal(tr("The CSD does not disclose its reference prices. Give a price of your own."))


def _pair(question: Question, calendar: Calendar) -> Pair:
    before, has_cash = calendar.day_end(calendar.shift(question.isd, -1)), question.type not in FREE_OF_PAYMENT
    delivering, receiving = next(kinds for kinds in OPPOSITE.items() if question.type in kinds)

    def leg(kind: str) -> Leg:
        pays = kind == question.type
        return Leg("", "", kind, before, "HOLD" if pays else None, late_party=pays, place_of_trade=question.market)

    return Pair(
        question.isd,
        "",
        leg(delivering),
        leg(receiving),
        question.isd,
        InstructionStatus.PENDING,
        before,
        isin=None if question.type in CASH_ONLY else question.isin,
        quantity=question.quantity or ZERO,
        amount=(question.amount or ZERO) if has_cash else None,
        currency=question.currency if has_cash else None,
    )


def answer(connection: Connection, calendar: Calendar, question: Question, *, may_use_prices: bool) -> Answer:
    _check(question, may_use_prices)
    pair = _pair(question, calendar)
    days = list(islice(estimates.settlement_days(calendar, pair.isd, pair.currency, pair.market), question.days))
    book = load_book(connection, calendar, [pair.isin], days[0], days[-1])
    if pair.isin:
        instrument = book.instruments.value(pair.isin, days[-1])
        if instrument is None:
            raise Refusal(tr("The CSD has no instrument {isin} on those days.", isin=pair.isin))
        if question.price is not None:
            currency = instrument.currency or pair.currency or calendar.settings.on(pair.isd).default_currency
            book = replace(book, prices=Series((pair.isin, day, Price(question.price, currency)) for day in days))
    assessor = Assessor(book)
    states = [estimates.still_failing(pair, day) for day in days]
    if question.late:
        states = [estimates.matching_on(pair, calendar.shift(days[-1], 1), calendar)]
    try:
        drafts = [
            draft for each in states for draft in run.drafts_for(connection, assessor, each.business_day, [each], set())
        ]
    except Refusal:
        raise Refusal(
            tr("That penalty would be absurdly large. Check the quantity, the amount and the price.")
        ) from None
    return Answer(
        days, [decode_workings(draft.workings) for draft in drafts if draft.state.status == PenaltyStatus.ACTIVE]
    )

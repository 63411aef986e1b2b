"""Turns what a party notifies into a price difference or a cash compensation, with the CSD's prices and rates."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from msgspec.structs import replace
from sqlalchemy import Connection

from app import wording
from app.errors import Refusal
from app.features.buyins.cases import BuyIn
from app.language import label, tr
from app.ledger.reference.queries import load_book
from app.phrases import joined
from app.phrases.ledger import missing_in_words
from app.rules import buy_in_amounts
from app.rules.amount import Pricer, Terms
from app.rules.buy_in_amounts import Compensation, Purchase, Value
from app.rules.buy_in_steps import Step
from app.rules.enums import Method
from app.rules.money import LARGEST_PENALTY, minor, minor_digits

_PAID, _CLOSING = label("the price paid"), label("the closing price")
_AT_TRADE = label("the price on the day of the trade")


@dataclass(frozen=True)
class Figures:
    """What a party states. A price is per unit in the case's currency, or in percent of the nominal."""

    quantity: Decimal | None = None
    price: Decimal | None = None  # paid; or, for a cash compensation, the closing price
    trade_price: Decimal | None = None
    payment_day: date | None = None
    exchange: Decimal | None = None
    entitlements: Decimal | None = None
    interest: Decimal | None = None
    costs: Decimal | None = None


class Valuer:
    def __init__(self, connection: Connection, case: BuyIn) -> None:
        self.case, self.pair, self.isin = case, case.pair, case.pair.isin or ""
        first = min(self.pair.trade_date or case.day, self.pair.isd, case.calendar.shift(case.day, -1))
        self.pricer = Pricer(load_book(connection, case.calendar, [self.isin], first, case.day))
        self.currency = self.pair.currency or self.pricer.free_of_payment_currency(self.isin, self.pair.isd)
        instrument = self.pricer.instrument(self.isin, case.day)
        self.in_percent = bool(instrument and instrument.in_percent)
        # Both sides get the breakdown (RTS 32(4)), so even staff cannot put an undisclosed price in it.
        self.may_use_prices = case.calendar.settings.on(case.day).disclose_prices

    def purchase(self, figures: Figures) -> Purchase:
        quantity = figures.quantity
        if not quantity or figures.price is None:
            raise Refusal(tr("Give the quantity that was bought, and its price (RTS 27(5), 29(5), 31(5))."))
        if quantity > self.case.outstanding:
            raise Refusal(tr("Only {quantity} remain to be bought in.", quantity=wording.number(self.case.outstanding)))
        paid = self._value(quantity, self.case.day, figures.price, _PAID)
        return Purchase(
            self.currency, quantity, paid, self._agreed(quantity, figures.trade_price), self._units(figures.costs)
        )

    def compensation(self, figures: Figures) -> Compensation:
        calendar, today, quantity = self.case.calendar, self.case.day, self.case.outstanding
        if not quantity:
            raise Refusal(tr("Nothing remains undelivered, so there is nothing to compensate."))
        if figures.payment_day not in (today, calendar.shift(today, 1)):
            raise Refusal(
                tr(
                    "The payment day must be {today} or {next}: "
                    "the amount depends on the closing price of the business day before it (RTS 32(1)).",
                    today=today,
                    next=calendar.shift(today, 1),
                )
            )
        assert figures.payment_day
        market = self._value(quantity, calendar.shift(figures.payment_day, -1), figures.price, _CLOSING)
        agreed = self._agreed(quantity, None if buy_in_amounts.has_price(self.pair) else figures.trade_price)
        parts = (figures.exchange, figures.entitlements, figures.interest, figures.costs)
        return Compensation(self.currency, quantity, market, agreed, *map(self._units, parts))

    def _agreed(self, quantity: Decimal, stated: Decimal | None) -> Value:
        if stated is None and buy_in_amounts.has_price(self.pair):
            return buy_in_amounts.settlement_share(self.pair, quantity)
        if stated is None and self.pair.trade_date is None:
            raise Refusal(tr("The instructions have no trade date. Give the price on the day of the trade."))
        day = min(self.pair.trade_date or self.pair.isd, self.case.day)
        return self._value(quantity, day, stated, _AT_TRADE)

    def _value(self, quantity: Decimal, day: date, stated: Decimal | None, what: str) -> Value:
        terms = self.pricer.tariff(self.isin, day, Method.SECU, self.currency, None).terms
        if stated is not None and not self.in_percent:
            terms = Terms(day, Method.SECU, self.currency, price=stated, price_currency=self.currency)
        elif stated is not None:  # the nominal may be in another currency, so the conversion is kept
            terms = replace(terms, price=stated, price_date=None)
        elif not self.may_use_prices:
            raise Refusal(
                tr("The CSD does not disclose its reference prices. Give {what}, for {day}.", what=what, day=day)
            )
        elif terms.price_date is None or (terms.price_date != day and day >= self.case.day):
            raise Refusal(tr("The CSD has no price for {day}. Give {what}.", what=what, day=day))
        if terms.missing:
            raise Refusal(
                tr(
                    "The CSD lacks data for {day}: {missing}.",
                    day=day,
                    missing=joined(map(missing_in_words, terms.missing), ", "),
                )
            )
        value = buy_in_amounts.value_at(terms, quantity)
        if value.amount > LARGEST_PENALTY:
            raise Refusal(tr("That value would be absurdly large. Check {what}.", what=what))
        return value

    def _units(self, amount: Decimal | None) -> int:
        try:
            return minor(amount, self.currency) if amount else 0
        except ValueError:
            text = tr(
                "An amount in {currency} has at most {places} decimal places.",
                currency=self.currency,
                places=minor_digits(self.currency),
            )
            raise Refusal(text) from None


def old_prices(step: Step) -> list[str]:
    """A warning for each value that rests on the CSD's price of an earlier day."""
    sums = step.purchase or step.compensation
    values = [sums.paid if isinstance(sums, Purchase) else sums.market, sums.agreed] if sums else []
    return [
        tr(
            "The CSD has no price for {day}, so this uses its price of {earlier}.",
            day=terms.day,
            earlier=terms.price_date,
        )
        for value in values
        if (terms := value.terms) and terms.price_date and terms.price_date != terms.day
    ]

"""A penalty's arithmetic, for real penalties and for estimates."""

from datetime import date
from typing import Annotated, Any

from msgspec import Struct
from sqlalchemy import Row

from app.api.shapes import Amount, Currency, Number, amount, build, doc
from app.features.penalties.explain import Day, explain
from app.features.penalties.reported import Charged, explain_reported
from app.rules.amount import Charge
from app.rules.enums import Method
from app.rules.penalty import Workings
from app.rules.rates import DAYS_IN_YEAR
from app.rules.reported import Details, ReportedDay, ReportedLeg
from app.site.formatting import firm


class Step(Struct):
    """One line of the arithmetic, in words."""

    label: str
    arithmetic: str
    result: str | None
    source: str | None


class ExchangeRate(Struct):
    currency: Currency
    rate: Annotated[Number, doc("For one euro.")]
    published: date


class ChargedDay(Struct):
    """One day's amount, with the inputs that its method uses."""

    day: date
    currency: Currency
    amount: Amount
    quantity: Number | None
    cash_amount: Number | None
    cfi: str | None
    security_rate: Annotated[Number | None, doc("Basis points a day.")]
    cash_rate: Annotated[Number | None, doc("Percent a year, before the floor at zero.")]
    price: Annotated[Number | None, doc("Null also where the CSD does not disclose its prices.")]
    price_currency: Currency | None
    price_date: Annotated[date | None, doc("Null for a default price.")]
    in_percent: Annotated[bool, doc("Whether the price is in percent of the nominal.")]
    from_rate: Annotated[ExchangeRate | None, doc("The value is divided by it, to get euro.")]
    to_rate: Annotated[ExchangeRate | None, doc("The value in euro is multiplied by it.")]
    missing: Annotated[list[str], doc("The data for lack of which the day counts as zero.")]
    steps: list[Step]


class SparedDay(Struct):
    day: date
    why: str


class Explanation(Struct):
    why: str
    rule: str
    citation: str
    days: list[ChargedDay]
    spared: list[SparedDay]


def _day(workings: Workings, charge: Charge, told: Day, show_prices: bool) -> ChargedDay:
    terms, (quantity, cash) = charge.terms, workings.base
    return build(
        ChargedDay,
        terms,
        amount=amount(charge.amount, terms.currency),
        quantity=None if terms.method == Method.CASH else quantity,
        cash_amount=cash if terms.method in (Method.CASH, Method.BOTH) else None,
        price=terms.price if show_prices else None,
        from_rate=terms.from_rate and build(ExchangeRate, terms.from_rate),
        to_rate=terms.to_rate and build(ExchangeRate, terms.to_rate),
        steps=[build(Step, each) for each in told.steps],
    )


def explanation(workings: Workings, *, show_prices: bool) -> Explanation:
    told = explain(workings, firm, show_prices=show_prices)
    days = [_day(workings, *each, show_prices) for each in zip(workings.charges, told.days, strict=True)]
    return build(Explanation, told, days=days, spared=[SparedDay(*each) for each in told.spared])


def _reported_day(day: ReportedDay, leg: ReportedLeg, charged: Charged, told: Day, show_prices: bool) -> ChargedDay:
    """Reports give rates in percent a day."""
    return build(
        ChargedDay,
        day,
        currency=charged.currency,
        amount=amount(told.amount, charged.currency),
        quantity=None if charged.method == Method.CASH else leg.quantity,
        cash_amount=leg.cash if charged.method in (Method.CASH, Method.BOTH) else None,
        cfi=day.instrument_class if len(day.instrument_class or "") == 6 else None,
        security_rate=None if day.security_rate is None else day.security_rate * 100,
        cash_rate=None if day.cash_rate is None else round(day.cash_rate * DAYS_IN_YEAR, 6),
        price=day.price if show_prices else None,
        price_currency=day.price_currency,
        price_date=None,
        in_percent=leg.is_nominal,
        from_rate=None,
        to_rate=None,
        missing=["reference data"] * day.lacks_data,
        steps=[build(Step, each) for each in told.steps],
    )


def reported_explanation(details: Details, penalty: Row[Any], charged: Charged, *, show_prices: bool) -> Explanation:
    told = explain_reported(
        details, penalty.type, charged, firm(penalty.payer), firm(penalty.payee), show_prices=show_prices
    )
    by_day = {day.day: day for day in details.days}
    days = [_reported_day(by_day[each.day], details.leg, charged, each, show_prices) for each in told.days]
    return build(Explanation, told, days=days, spared=[])

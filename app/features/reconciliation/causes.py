"""The likely cause of a difference: from the inputs that the participant gave, or else from the ratio."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from app import wording
from app.features.reconciliation.expected import Expected
from app.rules import rates
from app.rules.amount import Terms
from app.rules.enums import Method, PenaltyFlag, PenaltyStatus, PenaltyType
from app.rules.penalty import Workings
from app.wording import number

CAUSES = {
    "DAYS": "Days",
    "QUANTITY": "Quantity",
    "RATE": "Rate",
    "PRICE": "Price",
    "CURRENCY": "Currency",
    "ROUNDING": "Rounding",
    "SIDE": "Who pays",
    "REMOVED": "Removed",
    "DATA": "Data missing",
    "UNKNOWN": "Not known",
}


class Cause(NamedTuple):
    code: str
    text: str


def likely_cause(expected: Expected, penalty: Any, workings: Workings | None, *, show_prices: bool) -> Cause:
    """Without `show_prices` a price is neither shown nor compared, so the answer does not depend on the one given."""
    if penalty.status == PenaltyStatus.REMOVED:
        return Cause("REMOVED", "The CSD removed this penalty.")
    if expected.side not in (None, penalty.side):
        return Cause("SIDE", f"You expect a {str(expected.side).lower()}, but this is a {penalty.side.lower()}.")
    if expected.currency != penalty.currency:
        return Cause("CURRENCY", f"You expect {expected.currency}, but it is charged in {penalty.currency}.")
    if expected.days not in (None, penalty.days):
        return Cause("DAYS", f"You count {wording.count(expected.days or 0, 'day')}; the CSD counts {penalty.days}.")
    if PenaltyFlag.MISSING_DATA in penalty.flags:
        return Cause("DATA", "The CSD lacks data for this penalty, and will recalculate it.")
    stated = _stated(expected, workings, show_prices) if workings else None
    if stated:
        return stated
    if abs(expected.amount - penalty.amount) <= penalty.days:
        return Cause("ROUNDING", "The CSD rounds each day once, and adds up the rounded days.")
    if workings is None:
        return Cause("UNKNOWN", "This CSD did not calculate it, and has none of its inputs.")
    for ratio, cause in _guesses(expected, workings):
        if ratio != 1 and abs(penalty.amount * ratio - expected.amount) <= penalty.days * (ratio + 1) / 2:
            return cause
    return _the_rest(expected, workings, show_prices)


def _stated(expected: Expected, workings: Workings, show_prices: bool) -> Cause | None:
    terms, quantity = [charge.terms for charge in workings.charges], workings.base[0]
    if expected.quantity not in (None, quantity):
        return Cause("QUANTITY", f"You have {number(expected.quantity or 0)}; the CSD charges {number(quantity)}.")
    comparisons = [
        ("RATE", expected.rate_bp, {each.security_rate for each in terms}, " bp"),
        ("RATE", expected.annual_rate, {each.cash_rate for each in terms}, "% a year"),
        ("PRICE", expected.price if show_prices else None, {each.price for each in terms}, ""),
    ]
    for code, theirs, ours, unit in comparisons:
        if theirs is None or ours == {theirs}:
            continue
        if used := sorted(value for value in ours if value is not None):
            return Cause(code, f"You have {number(theirs)}{unit}; the CSD used {', '.join(map(number, used))}{unit}.")
        if code == "RATE":
            return Cause(code, f"You have {number(theirs)}{unit}, but the CSD's formula is {terms[0].method}.")
    return None


def _guesses(expected: Expected, workings: Workings) -> Iterator[tuple[Fraction, Cause]]:
    """Common slips, as the factor by which each changes the amount. An input that was given is not doubted."""
    pair, terms, days = workings.pair, workings.charges[-1].terms, len(workings.charges)
    if expected.days is None and workings.type == PenaltyType.LMFP and workings.amount:
        amounts = [charge.amount for charge in workings.charges]
        for count in (*range(1, min(days, 30)), *range(days + 1, days + 6)):
            cause = Cause("DAYS", f"Your amount fits {wording.count(count, 'day')}; the CSD counts {days}.")
            for total in (sum(amounts[:count]), sum(amounts[-count:])):
                yield Fraction(total + amounts[-1] * max(count - days, 0), workings.amount), cause
    if expected.quantity is None and workings.base[0]:
        text = f"Your amount fits all {number(pair.quantity)}; only {number(workings.base[0])} was left to settle."
        yield Fraction(pair.quantity) / Fraction(workings.base[0]), Cause("QUANTITY", text)
    if expected.rate_bp is None and expected.annual_rate is None:
        yield from _other_rates(terms)
    if terms.conversion != 1:
        text = f"Your amount fits a value in {terms.price_currency} that was not converted to {terms.currency}."
        yield 1 / terms.conversion, Cause("CURRENCY", text)


def _other_rates(terms: Terms) -> Iterator[tuple[Fraction, Cause]]:
    if terms.method != Method.SECU:
        yield Fraction(360, 365), Cause("RATE", "Your amount fits a year of 365 days; the cash rate is divided by 360.")
    if terms.method in (Method.SECU, Method.MIXE) and terms.rate_on_value:
        ours = f"{number(terms.security_rate, 1)} bp" if terms.security_rate else "the cash rate"
        for rate in sorted(set(rates.table_on(terms.day).basis_points.values())):
            cause = Cause("RATE", f"Your amount fits {number(rate, 1)} bp; the CSD used {ours}.")
            yield Fraction(rate) / 10_000 / terms.rate_on_value, cause


def _the_rest(expected: Expected, workings: Workings, show_prices: bool) -> Cause:
    terms = workings.charges[-1].terms
    if terms.price is None:
        return Cause("QUANTITY", f"Probably the cash amount: the CSD charges on {number(workings.base[1], 2)}.")
    if not show_prices:
        return Cause("UNKNOWN", "No usual slip explains it. It may be the reference price, which is not disclosed.")
    if expected.price is None:
        price = number(Decimal(terms.price), 2)
        return Cause("PRICE", f"Probably the price: the CSD used {price} on {wording.day(terms.day)}.")
    if terms.conversion != 1:
        return Cause("CURRENCY", "Your price agrees, so probably the exchange rate differs.")
    return Cause("UNKNOWN", "The inputs that you gave agree with the CSD's. See the penalty's arithmetic.")

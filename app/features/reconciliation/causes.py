"""The likely cause of a difference: from the inputs that the other side gave, or else from the ratio."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Protocol

from app.features.reconciliation.expected import Expected
from app.features.reconciliation.findings import SIDES, Cause, Finding
from app.rules import rates
from app.rules.amount import Terms
from app.rules.enums import Method, PenaltyFlag, PenaltyStatus, PenaltyType
from app.rules.penalty import Workings


class Charged(Protocol):
    """What the ledger says of a penalty."""

    @property
    def status(self) -> str: ...
    @property
    def currency(self) -> str: ...
    @property
    def amount(self) -> int: ...
    @property
    def days(self) -> int: ...
    @property
    def flags(self) -> str: ...


def likely_cause(
    expected: Expected, penalty: Charged, workings: Workings | None, *, side: str | None = None, show_prices: bool
) -> Cause:
    """`side` is the participant's in the penalty, DEBIT or CREDIT.

    Without `show_prices` a price is neither shown nor compared, so the answer does not depend on the one given.
    """
    if penalty.status == PenaltyStatus.REMOVED:
        return Finding.REMOVED.of()
    if expected.side and side and expected.side != side:
        return Finding.SIDE.of(SIDES[expected.side], SIDES[side])
    if expected.currency != penalty.currency:
        return Finding.CURRENCY.of(expected.currency, penalty.currency)
    if expected.days not in (None, penalty.days):
        return Finding.DAYS.of(expected.days, penalty.days)
    if PenaltyFlag.MISSING_DATA in penalty.flags:
        return Finding.LACKS_DATA.of()
    stated = _stated(expected, workings, show_prices) if workings else None
    if stated:
        return stated
    if abs(expected.amount - penalty.amount) <= penalty.days:
        return Finding.ROUNDING.of()
    if workings is None:
        return Finding.NO_INPUTS.of()
    for ratio, cause in _guesses(expected, workings):
        if ratio != 1 and abs(penalty.amount * ratio - expected.amount) <= penalty.days * (ratio + 1) / 2:
            return cause
    return _the_rest(expected, workings, show_prices)


def _stated(expected: Expected, workings: Workings, show_prices: bool) -> Cause | None:
    terms, quantity = [charge.terms for charge in workings.charges], workings.base[0]
    if expected.quantity not in (None, quantity):
        return Finding.QUANTITY.of(expected.quantity, quantity)
    comparisons = [
        (Finding.SECURITY_RATE, Finding.NO_SECURITY_RATE, expected.rate_bp, {each.security_rate for each in terms}),
        (Finding.CASH_RATE, Finding.NO_CASH_RATE, expected.annual_rate, {each.cash_rate for each in terms}),
        (Finding.PRICE, None, expected.price if show_prices else None, {each.price for each in terms}),
    ]
    for differs, is_unused, theirs, ours in comparisons:
        if theirs is None or ours == {theirs}:
            continue
        if used := sorted(value for value in ours if value is not None):
            return differs.of(theirs, used)
        if is_unused:
            return is_unused.of(theirs, terms[0].method)
    return None


def _guesses(expected: Expected, workings: Workings) -> Iterator[tuple[Fraction, Cause]]:
    """Common slips, as the factor by which each changes the amount. An input that was given is not doubted."""
    pair, terms, days = workings.pair, workings.charges[-1].terms, len(workings.charges)
    if expected.days is None and workings.type == PenaltyType.LMFP and workings.amount:
        amounts = [charge.amount for charge in workings.charges]
        for count in (*range(1, min(days, 30)), *range(days + 1, days + 6)):
            cause = Finding.FITS_DAYS.of(count, days)
            for total in (sum(amounts[:count]), sum(amounts[-count:])):
                yield Fraction(total + amounts[-1] * max(count - days, 0), workings.amount), cause
    if expected.quantity is None and workings.base[0] and workings.base[0] != pair.quantity:
        cause = Finding.FITS_WHOLE_QUANTITY.of(pair.quantity, workings.base[0])
        yield Fraction(pair.quantity) / Fraction(workings.base[0]), cause
    if expected.rate_bp is None and expected.annual_rate is None:
        yield from _other_rates(terms)
    if terms.conversion != 1:
        yield 1 / terms.conversion, Finding.FITS_UNCONVERTED.of(terms.price_currency, terms.currency)


def _other_rates(terms: Terms) -> Iterator[tuple[Fraction, Cause]]:
    if terms.method != Method.SECU:
        yield Fraction(360, 365), Finding.FITS_365.of()
    if terms.method in (Method.SECU, Method.MIXE) and (used := terms.rate_on_value):
        ours = terms.security_rate
        for rate in sorted(set(rates.table_on(terms.day).basis_points.values())):
            cause = Finding.FITS_RATE.of(rate, ours) if ours else Finding.FITS_RATE_FOR_CASH.of(rate)
            yield Fraction(rate) / 10_000 / used, cause


def _the_rest(expected: Expected, workings: Workings, show_prices: bool) -> Cause:
    terms = workings.charges[-1].terms
    if terms.price is None:
        return Finding.PROBABLY_CASH.of(workings.base[1])
    if not show_prices:
        return Finding.PRICE_WITHHELD.of()
    if expected.price is None:
        return Finding.PROBABLY_PRICE.of(terms.price, terms.day)
    if terms.conversion != 1:
        return Finding.PROBABLY_EXCHANGE_RATE.of()
    return Finding.INPUTS_AGREE.of()

"""Rounds a report's values to cents so that they add up, across and down."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import floor
from typing import TypeVar

from app.rules.efficiency import Figures, Number
from app.rules.money import round_amount

K = TypeVar("K")


def adding_up(parts: Mapping[K, Figures]) -> dict[K, Figures]:
    """The same figures in whole cents, each value a cent or two at most from the exact one.

    Their total and their failed value are rounded as a whole, and what settled is the difference (Guideline 4).
    """
    values = [each.by_value for each in parts.values()]
    total, failed, cash = (
        round_amount(sum((getattr(each, name) for each in values), Fraction(0)), "EUR")
        for name in ("total", "failed", "cash")
    )
    settled_cents = _shared_out(total - failed, [each.settled for each in values])
    cash_cents = _shared_out(cash, [each.cash for each in values])
    securities_cents = _shared_out(failed - cash, [each.securities for each in values])
    return {
        key: each._replace(
            by_value=each.by_value._replace(
                settled=Fraction(settled, 100), failed=Fraction(of_cash + other, 100), cash=Fraction(of_cash, 100)
            )
        )
        for (key, each), settled, of_cash, other in zip(
            parts.items(), settled_cents, cash_cents, securities_cents, strict=True
        )
    }


def in_cents(figures: Figures) -> Figures:
    return adding_up({None: figures})[None]


def _shared_out(cents: int, euros: Sequence[Number]) -> list[int]:
    """Each is rounded down, and the cents left go to the largest remainders."""
    shares = [floor(each * 100) for each in euros]
    for at in sorted(range(len(shares)), key=lambda at: shares[at] - euros[at] * 100)[: cents - sum(shares)]:
        shares[at] += 1
    return shares

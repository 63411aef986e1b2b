"""How far the amounts of two instructions may differ and still match (RTS 6)."""

from decimal import Decimal

from app.rules.money import EXACT

# In euro: up to the threshold the first tolerance holds, and above it the second.
THRESHOLD, UP_TO_THRESHOLD, ABOVE_THRESHOLD = Decimal(100_000), Decimal(2), Decimal(25)


def tolerance(amount: Decimal, euro_rate: Decimal) -> Decimal:
    """In the amount's currency, of which `euro_rate` units buy one euro."""
    is_small = amount <= EXACT.multiply(THRESHOLD, euro_rate)
    return EXACT.multiply(UP_TO_THRESHOLD if is_small else ABOVE_THRESHOLD, euro_rate)

"""How much of a closed month's difference staff have already dealt with."""

from typing import NamedTuple


class DealtWith(NamedTuple):
    """For one penalty and currency, in minor units. Positive is what its payer owes more.

    A waiver moves no money. So it only spares a difference in its own direction, and never makes an opposite one.
    """

    paid: int = 0
    waived_charges: int = 0
    waived_refunds: int = 0  # negative

    def adding(self, amount: int, *, is_paid: bool) -> "DealtWith":
        if is_paid:
            return self._replace(paid=self.paid + amount)
        return DealtWith(self.paid, self.waived_charges + max(amount, 0), self.waived_refunds + min(amount, 0))

    def waived_of(self, difference: int) -> int:
        return max(self.waived_refunds, min(difference - self.paid, self.waived_charges))

    def part_of(self, difference: int) -> int:
        """`difference` is what is due now, less what was charged at the close."""
        return self.paid + self.waived_of(difference)

"""The fail rate that a statement prints. The feature that counts fails is above this one, and fills the slot."""

from decimal import Decimal
from typing import NamedTuple

from app.home import Home
from app.rules.month import Month
from app.site.slots import ActionSlot

Percents = tuple[Decimal | None, Decimal | None]  # by number and by value


class FailRate(NamedTuple):
    own: Percents
    caused: Percents
    system: Percents


FAIL_RATE: ActionSlot[[Home, str, Month], FailRate | None] = ActionSlot()  # given a participant's BIC


def fail_rate(home: Home, bic: str, month: Month) -> FailRate | None:
    """It fails in a process that has not imported `portal.features`, rather than issue a statement without a rate."""
    (found,) = FAIL_RATE.parts(home, bic, month)
    return found

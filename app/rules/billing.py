from datetime import time
from decimal import Decimal

from msgspec import Struct


class Billing(Struct, frozen=True):
    """The [billing] table of the settings."""

    address: str = ""
    contact: str = ""
    fund_by: time = time(12)  # on the payment date (KDPW XIV.4)
    accounts: dict[str, str] = {}  # the dedicated cash accounts of RTS 17(1), by currency
    securities_account: str = ""  # the CSD's own, for its legs of the payments
    costs: dict[str, Decimal] = {}  # what the mechanism costs a month, by item (RTS 18(2))
    cost_currency: str | None = None  # else the default currency
    cost_shared_equally: int = 100  # percent; the rest goes by the number of instructions

from datetime import time
from decimal import Decimal

from msgspec import Struct


class Billing(Struct, frozen=True):
    """The [billing] table of the settings."""

    address: str = ""
    contact: str = ""
    fund_by: time = time(12)  # on the payment date (KDPW XIV.4)
    accounts: dict[str, str] = {}  # the dedicated cash accounts of RTS 17(1), by currency
    securities_accounts: dict[str, str] = {}  # for sese.023, by BIC: the participants' and the CSD's own
    message_formats: dict[str, str] = {}  # each participant's choice, by BIC
    costs: dict[str, Decimal] = {}  # what the mechanism costs a month, by item (RTS 18(2))
    cost_currency: str | None = None  # else the default currency
    cost_shared_equally: int = 100  # percent; the rest goes by the number of instructions

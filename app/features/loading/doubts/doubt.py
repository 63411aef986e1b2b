"""One doubt: its code and values, and the words for them."""

from datetime import date
from decimal import Decimal
from hashlib import sha256

from msgspec import Struct

from app import wording
from app.rules.enums import StoredCode
from app.rules.money import minor_digits


class Kind(StoredCode):
    PRICE = "PRICE"
    EXCHANGE_RATE = "EXCHANGE_RATE"
    CASH_RATE = "CASH_RATE"
    STALE_RATE = "STALE_RATE"
    OLD_ISD = "OLD_ISD"
    DAY_TOTAL = "DAY_TOTAL"
    SMALL_DAY = "SMALL_DAY"


TITLES = {
    Kind.PRICE: "Price jumps",
    Kind.EXCHANGE_RATE: "Exchange rate jumps",
    Kind.CASH_RATE: "Cash rate jumps",
    Kind.STALE_RATE: "Exchange rate is stale",
    Kind.OLD_ISD: "Intended settlement date is old",
    Kind.DAY_TOTAL: "Day's total jumps",
    Kind.SMALL_DAY: "Day is unusually small",
}


class Doubt(Struct, frozen=True, omit_defaults=True):
    """Stored as JSON. A field may be added with a default; none may be renamed."""

    kind: Kind
    subject: str  # an ISIN, a currency or a match id; empty for a small day
    day: date  # of the price, the rate or the total; for a pair, its intended settlement date
    value: Decimal | None = None
    usual: Decimal | None = None
    currency: str = ""  # of a price
    sss: str = ""
    since: date | None = None  # the day of the oldest value that `usual` was taken from

    @property
    def id(self) -> str:
        """The same for as long as the doubted value is."""
        value = "" if self.value is None else f"{self.value.normalize():f}"
        return sha256(f"{self.kind} {self.subject} {self.day} {value} {self.currency} {self.sss}".encode()).hexdigest()[
            :12
        ]

    def __str__(self) -> str:
        day, system = wording.day(self.day), f" in system {self.sss}" * bool(self.sss)
        places = minor_digits(self.subject) if self.kind == Kind.DAY_TOTAL else 0
        value, usual = (wording.number(each or 0, places) for each in (self.value, self.usual))
        subject, currency = self.subject, self.currency
        return {
            Kind.PRICE: f"The price of {subject} on {day} is {value} {currency}; it was usually {usual} {currency}.",
            Kind.EXCHANGE_RATE: f"The exchange rate of {day} is {value} {subject} a euro; it was usually {usual}.",
            Kind.CASH_RATE: f"The cash rate for {subject} from {day} is {value}%; before that it was {usual}%.",
            Kind.STALE_RATE: f"The exchange rate of {value} {subject} a euro dates from {day}, and is still in use.",
            Kind.OLD_ISD: f"Pair {subject}{system} is charged with an intended settlement date of {day}.",
            Kind.DAY_TOTAL: f"The penalties of {day} add up to {value} {subject}; a usual day has {usual} {subject}.",
            Kind.SMALL_DAY: f"The instructions of {day}{system} hold {value} pair{'s' * (self.value != 1)}; "
            f"a usual day has {usual}.",
        }[self.kind]


class Stake(Struct, frozen=True):
    """The active penalties of one business day that rest on a doubted value."""

    business_day: date
    doubt: Doubt
    penalties: int = 0
    amounts: dict[str, int] = {}  # minor units, by currency

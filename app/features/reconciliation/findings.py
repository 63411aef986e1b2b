"""What can explain a difference: a finding with its values, and its words for a participant or for staff."""

from datetime import date
from decimal import Decimal
from enum import StrEnum, auto
from string import Formatter
from typing import NamedTuple, TypeAlias

from app import wording
from app.language import label
from app.phrases import Value
from app.phrases import reconciliation as say
from app.rules.enums import ExceptionKind

Given: TypeAlias = "Value | None"
SIDES = {"DEBIT": label("Debit"), "CREDIT": label("Credit")}
# Of a penalty that both sides have.
CAUSES = {
    "DAYS": label("Days"),
    "QUANTITY": label("Quantity"),
    "RATE": label("Rate"),
    "PRICE": label("Price"),
    "CURRENCY": label("Currency"),
    "ROUNDING": label("Rounding"),
    "SIDE": label("Who pays"),
    "REMOVED": label("Removed"),
    "DATA": label("Data missing"),
    "UNKNOWN": label("Not known"),
}
ALL_CAUSES = CAUSES | {
    "DATE": "Business day",
    "DUPLICATE": "Listed twice",
    "NO_DAY": "Day not covered",
    "NO_PAIR": "Pair not loaded",
    "NO_FAIL": "No fail or late match",
    ExceptionKind.NO_REASON: "No failing reason",
    "EXEMPT": "Exempt or out of scope",
    "LINK": "Another CSD's",
    "ADJUSTMENT": "Adjustment",
    "NOT_LISTED": "Not in their files",
}


class Finding(StrEnum):
    """Stored with a parallel run, so none may be renamed."""

    REMOVED = auto()
    THEY_REMOVED = auto()
    SIDE = auto()
    PARTIES = auto()
    CURRENCY = auto()
    DAYS = auto()
    DATE = auto()
    METHOD = auto()
    LACKS_DATA = auto()
    THEY_LACK_DATA = auto()
    ROUNDING = auto()
    NO_INPUTS = auto()
    QUANTITY = auto()
    SECURITY_RATE = auto()
    NO_SECURITY_RATE = auto()
    CASH_RATE = auto()
    NO_CASH_RATE = auto()
    PRICE = auto()
    FITS_DAYS = auto()
    FITS_WHOLE_QUANTITY = auto()
    FITS_UNCONVERTED = auto()
    FITS_365 = auto()
    FITS_RATE = auto()
    FITS_RATE_FOR_CASH = auto()
    PROBABLY_CASH = auto()
    PROBABLY_PRICE = auto()
    PROBABLY_EXCHANGE_RATE = auto()
    PRICE_WITHHELD = auto()
    INPUTS_AGREE = auto()
    DUPLICATE = auto()
    DAY_NOT_LOADED = auto()
    DAY_NOT_LISTED = auto()
    NO_PAIR = auto()
    NO_MATCH_ID = auto()
    SETTLED = auto()
    NOT_DUE = auto()
    CLOSED_DAY = auto()
    MATCHED_AFTER_CUT_OFF = auto()
    NOT_LATE = auto()
    NO_REASON = auto()
    OTHER_LEG = auto()
    EXEMPT = auto()
    OUT_OF_SCOPE = auto()
    SPARED = auto()
    NOT_IMPORTED = auto()
    IMPORTED = auto()
    OUTSIDE_T2S = auto()
    ADJUSTMENT = auto()
    FAIL_NOT_LISTED = auto()
    LATE_MATCH_NOT_LISTED = auto()

    def of(self, *values: Given) -> "Cause":
        return Cause(self, tuple(map(_as_text, values)), values)


def _as_text(value: Given) -> str:
    if isinstance(value, list):
        return " ".join(map(_as_text, value))
    return format(value, "f") if isinstance(value, Decimal) else str(value)


class Voice(NamedTuple):
    """What a sentence calls the two sides."""

    you: str
    your: str
    we: str


TO_A_FIRM, TO_STAFF = Voice("you", "your", "the CSD"), Voice("they", "their", "the portal")

_F = Finding
_SENTENCES = {
    _F.REMOVED: ("REMOVED", "{we} removed this penalty."),
    _F.THEY_REMOVED: ("REMOVED", "{you} removed this penalty; {we} still charges it."),
    _F.SIDE: ("SIDE", "{you} expect a {0:lower}, but this is a {1:lower}."),
    _F.PARTIES: ("SIDE", "{you} have {0} paying {1}; {we} has {2} paying {3}."),
    _F.CURRENCY: ("CURRENCY", "{you} expect {0}, but it is charged in {1}."),
    _F.DAYS: ("DAYS", "{you} count {0:days}; {we} counts {1}."),
    _F.DATE: ("DATE", "{you} date it {0:day}; {we} dates it {1:day}."),
    _F.METHOD: ("RATE", "{your} formula is {0}; {we}'s is {1}."),
    _F.LACKS_DATA: ("DATA", "{we} lacks data for this penalty, and will recalculate it."),
    _F.THEY_LACK_DATA: ("DATA", "{you} lacked data for this penalty."),
    _F.ROUNDING: ("ROUNDING", "{we} rounds each day once, and adds up the rounded days."),
    _F.NO_INPUTS: ("UNKNOWN", "This CSD did not calculate it, and has none of its inputs."),
    _F.QUANTITY: ("QUANTITY", "{you} have {0:0}; {we} charges {1:0}."),
    _F.SECURITY_RATE: ("RATE", "{you} have {0:0} bp; {we} used {1:0} bp."),
    _F.NO_SECURITY_RATE: ("RATE", "{you} have {0:0} bp, but {we}'s formula is {1}."),
    _F.CASH_RATE: ("RATE", "{you} have {0:0}% a year; {we} used {1:0}% a year."),
    _F.NO_CASH_RATE: ("RATE", "{you} have {0:0}% a year, but {we}'s formula is {1}."),
    _F.PRICE: ("PRICE", "{you} have {0:0}; {we} used {1:0}."),
    _F.FITS_DAYS: ("DAYS", "{your} amount fits {0:days}; {we} counts {1}."),
    _F.FITS_WHOLE_QUANTITY: ("QUANTITY", "{your} amount fits all {0:0}; only {1:0} was left to settle."),
    _F.FITS_UNCONVERTED: ("CURRENCY", "{your} amount fits a value in {0} that was not converted to {1}."),
    _F.FITS_365: ("RATE", "{your} amount fits a year of 365 days; the cash rate is divided by 360."),
    _F.FITS_RATE: ("RATE", "{your} amount fits {0:1} bp; {we} used {1:1} bp."),
    _F.FITS_RATE_FOR_CASH: ("RATE", "{your} amount fits {0:1} bp; {we} used the cash rate."),
    _F.PROBABLY_CASH: ("QUANTITY", "Probably the cash amount: {we} charges on {0:2}."),
    _F.PROBABLY_PRICE: ("PRICE", "Probably the price: {we} used {0:2} on {1:day}."),
    _F.PROBABLY_EXCHANGE_RATE: ("CURRENCY", "{your} price agrees, so probably the exchange rate differs."),
    _F.PRICE_WITHHELD: ("UNKNOWN", "No usual slip explains it. It may be the reference price, which is not disclosed."),
    _F.INPUTS_AGREE: ("UNKNOWN", "The inputs that {you} gave agree with {we}'s. See the penalty's arithmetic."),
    _F.DUPLICATE: ("DUPLICATE", "{you} list this penalty more than once; {we} charges it once."),
    _F.DAY_NOT_LOADED: ("NO_DAY", "No instructions are loaded for this day."),
    _F.DAY_NOT_LISTED: ("NO_DAY", "{your} files have no penalty at all for this day."),
    _F.NO_PAIR: ("NO_PAIR", "This day's instructions have no pair with this match id."),
    _F.NO_MATCH_ID: ("UNKNOWN", "No penalty is left to match it, and it has no match id by which to find its pair."),
    _F.SETTLED: ("NO_FAIL", "In this day's instructions the pair is settled, cancelled or not yet due."),
    _F.NOT_DUE: ("NO_FAIL", "The pair is not due until {0:day}."),
    _F.CLOSED_DAY: (
        "NO_FAIL",
        "The pair could not settle on this day: the CSD, its currency or its market was closed.",
    ),
    _F.MATCHED_AFTER_CUT_OFF: ("NO_FAIL", "The pair matched after this day's cut-off, so the day is a late match's."),
    _F.NOT_LATE: ("NO_FAIL", "The pair did not match late on this day: it matched on {0:day} and was due on {1:day}."),
    _F.NO_REASON: (ExceptionKind.NO_REASON, "The pair failed, but neither leg has a failing reason of its own."),
    _F.OTHER_LEG: ("SIDE", "{we} charges only {0} for this pair."),
    _F.EXEMPT: ("EXEMPT", "The pair is exempt, by its own mark or by its transaction type."),
    _F.OUT_OF_SCOPE: ("EXEMPT", "The instrument is out of scope on this day, or penalties had not yet begun."),
    _F.SPARED: ("EXEMPT", "No day is left to charge: see the pair's insolvency, buy-in or earlier fails."),
    _F.NOT_IMPORTED: ("LINK", "{0} calculates this pair, and no report of its penalty is loaded."),
    _F.IMPORTED: ("LINK", "{0} calculated it, and {your} files leave it out."),
    _F.OUTSIDE_T2S: ("LINK", "The pair settles in {0}, outside T2S, and takes that CSD's penalty (ECSDA 9.3)."),
    _F.ADJUSTMENT: ("ADJUSTMENT", "It makes up for a difference in a closed month."),
    _F.FAIL_NOT_LISTED: ("NOT_LISTED", "{we} charges a settlement fail of this pair on this day; {you} do not."),
    _F.LATE_MATCH_NOT_LISTED: ("NOT_LISTED", "{we} charges a late match of this pair; {you} do not."),
}


class _Value(str):
    """In a sentence, `{0:day}` is a date, `{0:days}` a count of days, and `{0:2}` numbers with 2 decimals or more."""

    __slots__ = ()

    def __format__(self, style: str) -> str:
        if style == "day":
            return wording.day(date.fromisoformat(self))
        if style.isdigit():
            return ", ".join(wording.number(Decimal(each), int(style)) for each in self.split())
        if style == "lower":
            return self.lower()
        return wording.count(int(self), "day") if style == "days" else str(self)


class Cause(NamedTuple):
    finding: Finding
    values: tuple[str, ...]  # as a parallel run stores them
    given: tuple[Given, ...] = ()

    @property
    def code(self) -> str:
        """A key of `ALL_CAUSES`."""
        return _SENTENCES[self.finding][0]

    def text(self, voice: Voice) -> str:
        text = _SENTENCES[self.finding][1].format(*map(_Value, self.values), **voice._asdict())
        return text[:1].upper() + text[1:]

    def phrase(self) -> str:
        """For a participant, who reads it in its own language."""
        phrase = say.CAUSES[self.finding]
        names = [name for _, name, _, _ in Formatter().parse(phrase.template) if name]
        return phrase(**{name: "" if value is None else value for name, value in zip(names, self.given, strict=True)})


# Whoever gave a price learns from these that it is the CSD's.
_CONFIRM_A_PRICE = {str(each.of().phrase()) for each in (Finding.PROBABLY_EXCHANGE_RATE, Finding.INPUTS_AGREE)}


def without_prices(code: str | None, text: str | None) -> tuple[str | None, str | None]:
    """A stored cause, as a reader gets it from whom prices are withheld now."""
    if code == "PRICE" or text in _CONFIRM_A_PRICE:
        withheld = Finding.PRICE_WITHHELD.of()
        return withheld.code, withheld.phrase()
    return code, text

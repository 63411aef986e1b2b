"""Explains a penalty that T2S or another CSD calculated, from what its report gives."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

from app import wording
from app.features.penalties.explain import Day, Explanation, Step
from app.rules.codes import ON_HOLD, reason_in_words
from app.rules.enums import Method, PenaltyFlag, PenaltyType
from app.rules.money import major, minor_digits, round_amount
from app.rules.reported import Details, ReportedDay, ReportedLeg
from app.wording import number

_DEEDS = {"LACK": "lacked the securities", "MONY": "lacked the cash"} | dict.fromkeys(
    ON_HOLD, "had its instruction on hold"
)
_RULES = {
    PenaltyType.SEFP: (
        "The leg that is on hold pays; else the one that lacks securities, and then the one that lacks cash.",
        "Delegated Regulation (EU) 2018/1229, Article 16(1) and (2)",
    ),
    PenaltyType.LMFP: (
        "The leg last entered or modified pays, for each day from the intended settlement date to the match.",
        "Delegated Regulation (EU) 2018/1229, Article 16(3)",
    ),
}
_CLASSES = {
    "SHRS": "shares", "SOVR": "sovereign debt", "DEBT": "other debt", "SECU": "securitised derivatives",
    "ETFS": "exchange-traded funds", "UCIT": "other funds", "MMKT": "money market instruments",
    "EMAL": "emission allowances", "OTHR": "other instruments",
}  # fmt: skip


class Charged(Protocol):
    """A revision of the penalty."""

    @property
    def method(self) -> str: ...
    @property
    def currency(self) -> str: ...
    @property
    def amount(self) -> int: ...
    @property
    def days(self) -> int: ...
    @property
    def flags(self) -> str: ...


def explain_reported(
    details: Details, penalty_type: str, charged: Charged, payer: str, payee: str, *, show_prices: bool
) -> Explanation:
    """`payer` and `payee` are names. Without `show_prices`, no price or market value is in the result."""
    isd, reason = details.leg.isd, details.payer.reason if details.payer else None
    trade = f"The pair with {payee}" + (f" was due on {wording.day(isd)}, but" if isd else "")
    if penalty_type == PenaltyType.LMFP:
        days = wording.count(charged.days, "settlement day")
        why = f"{trade} matched after the cut-off. {payer} was the late party, and so is charged for {days}."
    elif reason:
        deed = _DEEDS.get(reason) or f"had an instruction that could not settle ({reason_in_words(reason).lower()})"
        why = f"{trade} had not settled by the cut-off, because {payer} {deed}."
    else:
        seen = details.payee.reason if details.payee else None
        why = f"{trade} had not settled by the cut-off, and {payer} was the failing party."
        why += f" The other instruction's reason: {reason_in_words(seen).lower()}." if seen else ""
    if details.status == "NCOM":
        is_waiting = PenaltyFlag.MISSING_DATA in charged.flags
        cause = "data is missing" if is_waiting else "the instrument is not subject to penalties"
        why += f" No amount was computed: {cause}."
    whole = major(charged.amount, charged.currency) if details.exact is None else details.exact
    only = whole if len(details.days) == 1 == charged.days and details.status != "REMO" else None
    explained = [_day(day, details.leg, charged, only, show_prices) for day in details.days if day.has_figures]
    return Explanation(why, *_RULES[PenaltyType(penalty_type)], explained, [])


def implied_price(amount: Decimal, rate: Decimal, leg: ReportedLeg) -> Fraction | None:
    """In the penalty's currency, or in percent of a nominal. It is approximate, as the amount was rounded."""
    if not (amount and rate > 0 and leg.quantity):
        return None
    return Fraction(amount) * 100 / Fraction(rate) / Fraction(leg.quantity) * (100 if leg.is_nominal else 1)


def _day(day: ReportedDay, leg: ReportedLeg, charged: Charged, only: Decimal | None, show_prices: bool) -> Day:
    """`only` is the penalty's amount, where this is its one day."""
    currency, method = charged.currency, charged.method
    amount = only if day.amount is None else day.amount

    def money(value: Decimal | Fraction) -> str:
        return f"{number(value, minor_digits(currency), 6)}\u00a0{currency}"

    rate = day.cash_rate if method == Method.MIXE else day.security_rate
    on_value = day.on_securities if method == Method.BOTH else amount
    steps = []
    if method != Method.CASH and rate is not None:
        steps += _value(day, leg, rate, on_value, money, show_prices) if leg.quantity else []
        label, source = (
            ("Cash rate", _cash_source(rate)) if method == Method.MIXE else ("Security rate", _class_of(day))
        )
        steps.append(Step(label, f"value × {number(rate)}% a day", "" if on_value is None else money(on_value), source))
    if method in (Method.CASH, Method.BOTH) and day.cash_rate is not None:
        on_cash = day.on_cash if method == Method.BOTH else amount
        base = "cash amount" if leg.cash is None else f"{number(leg.cash, 2)}\u00a0{leg.currency}"
        arithmetic, result = f"{base} × {number(day.cash_rate)}% a day", "" if on_cash is None else money(on_cash)
        steps.append(Step("Cash rate", arithmetic, result, _cash_source(day.cash_rate)))
    if day.lacks_data:
        steps.append(
            Step("Data missing", "A price or a rate was missing.", source="Recalculated when the data arrives.")
        )
    steps.append(Step("The day's amount", "As reported", "not stated" if amount is None else money(amount)))
    return Day(day.day, round_amount(Fraction(amount or 0), currency), steps)


def _value(
    day: ReportedDay,
    leg: ReportedLeg,
    rate: Decimal,
    amount: Decimal | None,
    money: Callable[[Decimal | Fraction], str],
    show_prices: bool,
) -> list[Step]:
    assert leg.quantity
    quantity = f"{number(leg.quantity)} {'nominal' if leg.is_nominal else 'units'}"
    if not show_prices:
        return [Step("Value", f"{quantity} × reference price", "not disclosed")]
    if day.price is not None:
        price = number(day.price, 2) + (f"\u00a0{day.price_currency}" if day.price_currency else "%")
        return [Step("Value", f"{quantity} × {price}", source="The price that the report gives.")]
    if amount is None or (implied := implied_price(amount, rate, leg)) is None:
        return [Step("Value", f"{quantity} × reference price", source="The report gives no price.")]
    implied = round(implied, 4)
    price = f"{number(implied, 2, 4)}%" if leg.is_nominal else money(implied)
    source = "The report gives no price. This is the one that its rounded amount and its rate imply."
    return [
        Step("Value", f"{quantity} × about {price}", money(round(Fraction(amount) * 100 / Fraction(rate), 2)), source)
    ]


def _class_of(day: ReportedDay) -> str:
    liquidity = {True: "liquid ", False: "illiquid ", None: ""}[day.is_liquid]
    if kind := _CLASSES.get(day.instrument_class or ""):
        return f"The daily rate for {liquidity}{kind}{' on an SME growth market' * bool(day.is_sme)}."
    return "The daily rate for the instrument's class."


def _cash_source(rate: Decimal) -> str:
    return f"The central bank's overnight credit rate: {number(round(rate * 360, 3), 2)}% a year ÷ 360."

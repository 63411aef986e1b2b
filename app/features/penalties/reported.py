"""Explains a penalty that T2S or another CSD calculated, from what its report gives."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

from app.features.penalties.explain import CITATIONS, Day, Explanation, Step, in_a_sentence, times_price
from app.language import label, tr, trn
from app.rules.codes import ON_HOLD, reason_in_words
from app.rules.enums import Method, PenaltyFlag, PenaltyType
from app.rules.money import major, minor_digits, round_amount
from app.rules.reported import Details, ReportedDay, ReportedLeg
from app.wording import number, percent

_DEEDS = {"LACK": label("lacked the securities"), "MONY": label("lacked the cash")} | dict.fromkeys(
    ON_HOLD, label("had its instruction on hold")
)
_RULES = {
    "SEFP": label(
        "The leg that is on hold pays; else the one that lacks securities, and then the one that lacks cash."
    ),
    "LMFP": label(
        "The leg last entered or modified pays, for each day from the intended settlement date to the match."
    ),
}
_CLASSES = {
    "SHRS": label("shares"),
    "SOVR": label("sovereign debt"),
    "DEBT": label("other debt"),
    "SECU": label("securitised derivatives"),
    "ETFS": label("exchange-traded funds"),
    "UCIT": label("other funds"),
    "MMKT": label("money market instruments"),
    "EMAL": label("emission allowances"),
    "OTHR": label("other instruments"),
}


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


def _why(details: Details, penalty_type: str, charged: Charged, payer: str, payee: str) -> Iterator[str]:
    isd, reason = details.leg.isd, details.payer.reason if details.payer else None
    if penalty_type == PenaltyType.LMFP:
        if isd:
            yield tr("The pair with {payee} was due on {isd}, but matched after the cut-off.", payee=payee, isd=isd)
        else:
            yield tr("The pair with {payee} matched after the cut-off.", payee=payee)
        yield trn(
            "{payer} was the late party, and so is charged for {count} settlement day.",
            "{payer} was the late party, and so is charged for {count} settlement days.",
            charged.days,
            payer=payer,
        )
    else:
        if reason:
            deed = _DEEDS.get(reason) or label("had an instruction that could not settle ({reason})")
            told = tr(deed, reason=in_a_sentence(reason_in_words(reason)))
            cause = tr("because {payer} {deed}", payer=payer, deed=told)
        else:
            cause = tr("and {payer} was the failing party", payer=payer)
        sentence = label("The pair with {payee} had not settled by the cut-off, {cause}.")
        if isd:
            sentence = label("The pair with {payee} was due on {isd}, but had not settled by the cut-off, {cause}.")
        yield tr(sentence, payee=payee, isd=isd, cause=cause)
        if not reason and details.payee and details.payee.reason:
            seen = in_a_sentence(reason_in_words(details.payee.reason))
            yield tr("The other instruction's reason: {reason}.", reason=seen)
    if details.status == "NCOM" and PenaltyFlag.MISSING_DATA in charged.flags:
        yield tr("No amount was computed: data is missing.")
    elif details.status == "NCOM":
        yield tr("No amount was computed: the instrument is not subject to penalties.")


def explain_reported(
    details: Details, penalty_type: str, charged: Charged, payer: str, payee: str, *, show_prices: bool
) -> Explanation:
    """`payer` and `payee` are names. Without `show_prices`, no price or market value is in the result."""
    why = " ".join(_why(details, penalty_type, charged, payer, payee))
    whole = major(charged.amount, charged.currency) if details.exact is None else details.exact
    only = whole if len(details.days) == 1 == charged.days and details.status != "REMO" else None
    explained = [_day(day, details.leg, charged, only, show_prices) for day in details.days if day.has_figures]
    return Explanation(why, tr(_RULES[penalty_type]), tr(CITATIONS[penalty_type]), explained, [])


def implied_price(amount: Decimal, rate: Decimal, leg: ReportedLeg) -> Fraction | None:
    """In the penalty's currency, or in percent of a nominal. It is approximate, as the amount was rounded."""
    if not (amount and rate > 0 and leg.quantity):
        return None
    return Fraction(amount) * 100 / Fraction(rate) / Fraction(leg.quantity) * (100 if leg.is_nominal else 1)


def _a_day(base: str, rate: Decimal) -> str:
    return tr("{base} × {rate} a day", base=base, rate=percent(rate))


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
        name, source = (
            (tr("Cash rate"), _cash_source(rate)) if method == Method.MIXE else (tr("Security rate"), _class_of(day))
        )
        steps.append(Step(name, _a_day(tr("value"), rate), "" if on_value is None else money(on_value), source))
    if method in (Method.CASH, Method.BOTH) and day.cash_rate is not None:
        on_cash = day.on_cash if method == Method.BOTH else amount
        base = tr("cash amount") if leg.cash is None else f"{number(leg.cash, 2)}\u00a0{leg.currency}"
        arithmetic, result = _a_day(base, day.cash_rate), "" if on_cash is None else money(on_cash)
        steps.append(Step(tr("Cash rate"), arithmetic, result, _cash_source(day.cash_rate)))
    if day.lacks_data:
        steps.append(
            Step(
                tr("Data missing"),
                tr("A price or a rate was missing."),
                source=tr("Recalculated when the data arrives."),
            )
        )
    steps.append(Step(tr("The day's amount"), tr("As reported"), tr("not stated") if amount is None else money(amount)))
    return Day(day.day, round_amount(Fraction(amount or 0), currency), steps)


def _value(
    day: ReportedDay,
    leg: ReportedLeg,
    rate: Decimal,
    amount: Decimal | None,
    money: Callable[[Decimal | Fraction], str],
    show_prices: bool,
) -> list[Step]:
    def step(price: str, result: str = "", source: str = "") -> list[Step]:
        assert leg.quantity
        return [Step(tr("Value"), times_price(leg.quantity, price, is_nominal=leg.is_nominal), result, source)]

    if not show_prices:
        return step(tr("reference price"), tr("not disclosed"))
    if day.price is not None:
        price = f"{number(day.price, 2)}\u00a0{day.price_currency}" if day.price_currency else percent(day.price, 2)
        return step(price, source=tr("The price that the report gives."))
    if amount is None or (implied := implied_price(amount, rate, leg)) is None:
        return step(tr("reference price"), source=tr("The report gives no price."))
    implied = round(implied, 4)
    return step(
        tr("about {price}", price=percent(implied, 2) if leg.is_nominal else money(implied)),
        money(round(Fraction(amount) * 100 / Fraction(rate), 2)),
        tr("The report gives no price. This is the one that its rounded amount and its rate imply."),
    )


def _class_of(day: ReportedDay) -> str:
    if not (kind := _CLASSES.get(day.instrument_class or "")):
        return tr("The daily rate for the instrument's class.")
    if day.is_liquid is not None:
        kind = tr("liquid {kind}", kind=kind) if day.is_liquid else tr("illiquid {kind}", kind=kind)
    if day.is_sme:
        return tr("The daily rate for {kind} on an SME growth market.", kind=kind)
    return tr("The daily rate for {kind}.", kind=kind)


def _cash_source(rate: Decimal) -> str:
    return tr("The central bank's overnight credit rate: {rate} a year ÷ 360.", rate=percent(round(rate * 360, 3), 2))

"""A penalty in plain words, and its arithmetic step by step."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from app import wording
from app.language import label, shown, tr, trn
from app.phrases.ledger import missing_in_words
from app.rules import rates
from app.rules.amount import Charge, EuroRate, Tariff, Terms
from app.rules.codes import (
    ON_HOLD,
    OWN_HOLDS,
    PENALTY_TYPES,
    REMOVAL_REASONS,
    REPORTED_REMOVAL_REASONS,
    reason_in_words,
)
from app.rules.decisions import REMOVED_DAY
from app.rules.money import minor_digits
from app.rules.pair import other
from app.rules.penalty import Workings
from app.wording import number, percent

_HELD = label("kept its instruction on hold")
# By rule: what the payer did, and the rule itself.
_RULES = {
    "LACK": (
        label("lacked the securities"),
        label("The leg that lacks securities pays. Securities are checked before cash."),
    ),
    "MONY": (
        label("lacked the cash"),
        label("The leg that lacks cash pays, if no securities are lacking and neither is on hold."),
    ),
    "HOLD": (
        _HELD,
        label("A leg on hold pays, whoever set the hold. The other leg's securities and cash are not checked."),
    ),
    "BOTH_HOLD": (
        _HELD,
        label("Where both legs are on hold, each pays the other, by its own formula."),
    ),
    "OWN_REASON": (
        label("had an instruction that could not settle ({reason})"),
        label("Where nothing is lacking or on hold, each leg with another reason of its own pays."),
    ),
    "ENTERED_LAST": (
        label("was the last to enter or change its instruction"),
        label("The leg last entered or modified pays."),
    ),
    "LATE_PARTY": (
        label("was marked by the CSD as the late party"),
        label("The leg that the CSD marks as the late party pays."),
    ),
    "INSTRUCTING_PARTY": (
        label("sent the pair to the CSD already matched"),
        label(
            "Where one of the two parties sends the pair already matched and no late party is named, that party pays."
        ),
    ),
    "ALREADY_MATCHED": (
        label("is the deliverer of a pair that came already matched"),
        label("Where a pair comes already matched and no late party is named, the deliverer pays."),
    ),
    "SAME_TIME": (
        label("is the deliverer of two instructions entered at the same time"),
        label("Where both legs were entered at the same time, the deliverer pays."),
    ),
    "REALLOCATE": (
        label("was found by the CSD to be the party at fault"),
        label("The CSD re-allocated this penalty from the other leg. Its decision outranks the settlement file."),
    ),
    "NAME": (
        label("was named by the CSD as the failing party"),
        label("The settlement file gave no reason on either leg, so the CSD's staff named the one that failed."),
    ),
}
CITATIONS = {
    "SEFP": label("Delegated Regulation (EU) 2018/1229, Article 16(1) and (2)"),
    "LMFP": label("Delegated Regulation (EU) 2018/1229, Article 16(3)"),
}
_SPARED = {
    "BEFORE_ACTIVATION": label("Penalties were not yet in force."),
    "OUT_OF_SCOPE": label("The instrument was not subject to penalties that day."),
    "INSOLVENT": label("Insolvency proceedings were open against the payer (CSDR, Article 7(12))."),
    "BUY_IN_REMAINDER": label("The remainder of a buy-in is charged only from the day of its entry."),
    "ALREADY_FAILING": label("An earlier file shows the pair as matched, and already accounts for that day."),
}


class Step(NamedTuple):
    label: str
    arithmetic: str
    result: str = ""
    source: str = ""


class Day(NamedTuple):
    day: date
    amount: int
    steps: list[Step]


@dataclass(frozen=True)
class Explanation:
    why: str
    rule: str
    citation: str
    days: list[Day]
    spared: list[tuple[date, str]]


def in_a_sentence(words: str) -> str:
    """Without its capital, unless it starts with an abbreviation."""
    text = shown(words)
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def _deed(workings: Workings) -> str:
    """What the payer did, to follow its name."""
    code, deed = workings.pair.leg(workings.side).reason, _RULES[workings.rule][0]
    reason = in_a_sentence(reason_in_words(code))
    if deed is _HELD and code in ON_HOLD and code not in OWN_HOLDS:
        deed = label("had its instruction {reason}")
    told = tr(deed, reason=reason)
    return tr("{deed}, as did the other side", deed=told) if workings.rule == "BOTH_HOLD" else told


def _why(workings: Workings, name_of: Callable[[str], str]) -> str:
    pair = workings.pair
    payer, payee = (name_of(pair.leg(side).participant) for side in (workings.side, other(workings.side)))
    told = {"payer": payer, "payee": payee, "deed": _deed(workings), "isd": wording.day(pair.isd)}
    if workings.type == "SEFP":
        return tr(
            "The pair with {payee} was due on {isd}. It had not settled by the cut-off on {day}, "
            "because {payer} {deed}.",
            day=pair.business_day,
            **told,
        )
    why = trn(
        "The pair with {payee} was due on {isd}, but matched after that day's cut-off. "
        "{payer} {deed}, and so is charged for {count} settlement day.",
        "The pair with {payee} was due on {isd}, but matched after that day's cut-off. "
        "{payer} {deed}, and so is charged for {count} settlement days.",
        len(workings.charges),
        **told,
    )
    if removed := [wording.day(day) for day, code in workings.spared if code.startswith(REMOVED_DAY)]:
        why += " " + trn(
            "The CSD removed {count} more day: {days}.",
            "The CSD removed {count} more days: {days}.",
            len(removed),
            days=wording.first_few(removed),
        )
    return why


def _spared(code: str) -> str:
    if code.startswith(REMOVED_DAY):
        ground = REMOVAL_REASONS[code.removeprefix(REMOVED_DAY)]
        return tr("Removed by the CSD: {ground}.", ground=in_a_sentence(ground))
    return tr(_SPARED[code])


def explain(workings: Workings, name_of: Callable[[str], str], *, show_prices: bool) -> Explanation:
    """In the reader's language. Without `show_prices`, no price or market value is in the result."""
    pair, rule = workings.pair, tr(_RULES[workings.rule][1])
    if workings.type != "SEFP" and pair.already_matched and pair.leg(workings.side).type == "RVP":
        rule += " " + tr("A receiver of an already matched pair pays the security rate, not the cash rate.")
    return Explanation(
        _why(workings, name_of),
        rule,
        tr(CITATIONS[workings.type]),
        [Day(charge.terms.day, charge.amount, _steps(workings, charge, show_prices)) for charge in workings.charges],
        [(day, _spared(code)) for day, code in workings.spared],
    )


def why_in_words(code: str) -> str:
    """Of a value of `selection.WHY`."""
    return PENALTY_TYPES.get(code) or reason_in_words(code or None)


def what_happened(revision: Any, previous_status: str | None) -> str:
    """A revision in a few words. `previous_status` is None for a penalty's first."""
    is_removed = revision.status == "REMOVED"
    if revision.reason == "SWIC":
        return tr("Switched to the other party") if is_removed else tr("Charged by a switch")
    if revision.reason == "RALO":
        return tr("Re-allocated to the other party") if is_removed else tr("Charged by re-allocation")
    ground = in_a_sentence(REPORTED_REMOVAL_REASONS.get(revision.reason, ""))
    if is_removed:
        return tr("Removed: {ground}", ground=ground) if ground else tr("Removed: it no longer arises")
    done = {None: tr("Charged", context="revision"), "REMOVED": tr("Re-included")}.get(
        previous_status, tr("Recalculated")
    )
    return tr("{done}, less the days removed ({ground})", done=done, ground=ground) if ground else done


def _in(value: Fraction | Decimal, currency: str) -> str:
    return f"{number(value, minor_digits(currency), 6 if isinstance(value, Fraction) else 18)}\u00a0{currency}"


def _steps(workings: Workings, charge: Charge, show_prices: bool) -> list[Step]:
    terms, (quantity, cash) = charge.terms, workings.base
    result = wording.money(charge.amount, terms.currency)
    if terms.missing:
        lacking = reduce(
            lambda one, more: tr("{one} and no {more}", one=one, more=more), map(missing_in_words, terms.missing)
        )
        arithmetic = tr("The CSD has no {lacking}.", lacking=lacking)
        return [Step(tr("Data missing"), arithmetic, result, tr("Recalculated when the data arrives."))]

    steps = _remainder(workings, terms)
    parts = []
    if terms.method != "CASH":
        value = Fraction(quantity) * terms.unit_value
        steps += _value(terms, quantity, value, show_prices)
        value *= terms.conversion
        parts.append(value * terms.rate_on_value)
        base = _in(value, terms.currency) if show_prices else tr("value")
        rate = _cash_rate if terms.method == "MIXE" else _security_rate
        steps.append(rate(terms, base, parts[-1]))
    if terms.method in ("CASH", "BOTH"):
        parts.append(Fraction(cash) * terms.rate_on_cash)
        steps.append(_cash_rate(terms, _in(cash, terms.currency), parts[-1]))
    exact = Fraction(*Tariff.of(terms).exact(quantity, cash))
    if len(parts) > 1:
        steps.append(
            Step(
                tr("Both parts"),
                " + ".join(_in(part, terms.currency) for part in parts),
                _in(exact, terms.currency),
            )
        )
    how = label("{amount}, rounded up") if terms.rounding == "up" else label("{amount}, rounded half up")
    return [*steps, Step(tr("Rounding"), tr(how, amount=_in(exact, terms.currency)), result)]


def _remainder(workings: Workings, terms: Terms) -> list[Step]:
    pair, steps = workings.pair, []
    if workings.type == "SEFP" and pair.settled_quantity and terms.method != "CASH":
        arithmetic = tr(
            "{open} open − {settled} settled that day",
            open=number(pair.quantity),
            settled=number(pair.settled_quantity),
        )
        steps.append(Step(tr("Quantity left"), arithmetic, number(pair.remaining_quantity)))
    if workings.type == "SEFP" and pair.amount and pair.settled_amount and terms.method in ("CASH", "BOTH"):
        arithmetic = tr(
            "{open} open − {settled} settled",
            open=_in(pair.amount, terms.currency),
            settled=_in(pair.settled_amount, terms.currency),
        )
        steps.append(Step(tr("Cash left"), arithmetic, _in(pair.remaining_amount, terms.currency)))
    return steps


def times_price(quantity: Decimal, price: str, *, is_nominal: bool) -> str:
    product = label("{quantity} nominal × {price}") if is_nominal else label("{quantity} units × {price}")
    return tr(product, quantity=number(quantity), price=price)


def _value(terms: Terms, quantity: Decimal, value: Fraction, show_prices: bool) -> list[Step]:
    assert terms.price is not None and terms.price_currency
    if not show_prices:
        price = tr("reference price in percent") if terms.in_percent else tr("reference price")
    else:
        price = percent(terms.price, 2) if terms.in_percent else _in(terms.price, terms.price_currency)
    if terms.price_date is None:
        source = tr("The instrument's default price: the CSD has no reference price up to this day.")
    elif terms.price_date < terms.day:
        source = tr("The reference price of {day}, the latest up to this day.", day=terms.price_date)
    else:
        source = tr("This day's reference price.")
    hidden = tr("not disclosed")
    worth = _in(value, terms.price_currency) if show_prices else hidden
    steps = [Step(tr("Value"), times_price(quantity, price, is_nominal=terms.in_percent), worth, source)]
    used = [(sign, rate) for sign, rate in (("÷", terms.from_rate), ("×", terms.to_rate)) if rate]
    stale = " " + tr("The CSD has no later rate up to this day.") if terms.stale_rate else ""
    if used:
        steps.append(
            Step(
                tr("Conversion"),
                " ".join(
                    [
                        worth if show_prices else tr("value"),
                        *(f"{sign} {number(rate.rate)}" for sign, rate in used),
                    ]
                ),
                _in(value * terms.conversion, terms.currency) if show_prices else hidden,
                tr("ECB: {rates}.", rates="; ".join(_euro_rate(rate) for _, rate in used)) + stale,
            )
        )
    return steps


def _euro_rate(rate: EuroRate) -> str:
    return tr(
        "{rate} {currency} for one euro on {day}", rate=number(rate.rate), currency=rate.currency, day=rate.published
    )


def _security_rate(terms: Terms, base: str, result: Fraction) -> Step:
    assert terms.category and terms.security_rate is not None
    citation = terms.rate_source or rates.citation(terms.category, terms.day, terms.security_rate)
    return Step(
        tr("Security rate"),
        tr(
            "{base} × {rate} bp ({percent})",
            base=base,
            rate=number(terms.security_rate, 1),
            percent=percent(terms.rate_on_value * 100),
        ),
        _in(result, terms.currency),
        tr(
            "The daily rate for {category} (CFI {cfi}): {citation}.",
            category=rates.CATEGORIES[terms.category],
            cfi=terms.cfi,
            citation=citation,
        ),
    )


def _cash_rate(terms: Terms, base: str, result: Fraction) -> Step:
    assert terms.cash_rate is not None
    source = label("The central bank's overnight credit rate for {currency}: {citation}.")
    if terms.cash_rate < 0:
        source = label("The central bank's overnight credit rate for {currency}, {rate}, floored at zero: {citation}.")
    return Step(
        tr("Cash rate"),
        f"{base} × {percent(max(terms.cash_rate, Decimal(0)), 2)} ÷ {rates.DAYS_IN_YEAR}",
        _in(result, terms.currency),
        tr(source, currency=terms.currency, rate=percent(terms.cash_rate, 2), citation=rates.CASH_RATE_CITATION),
    )

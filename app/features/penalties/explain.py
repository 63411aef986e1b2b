"""A penalty in plain words, and its arithmetic step by step."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from app import wording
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
from app.wording import number

# By rule: what the payer did, and the rule itself.
_RULES = {
    "LACK": (
        "lacked the securities",
        "The leg that lacks securities pays. Securities are checked before cash.",
    ),
    "MONY": (
        "lacked the cash",
        "The leg that lacks cash pays, if no securities are lacking and neither is on hold.",
    ),
    "HOLD": (
        "{held}",
        "A leg on hold pays, whoever set the hold. The other leg's securities and cash are not checked.",
    ),
    "BOTH_HOLD": (
        "{held}, as did the other side",
        "Where both legs are on hold, each pays the other, by its own formula.",
    ),
    "OWN_REASON": (
        "had an instruction that could not settle ({reason})",
        "Where nothing is lacking or on hold, each leg with another reason of its own pays.",
    ),
    "ENTERED_LAST": (
        "was the last to enter or change its instruction",
        "The leg last entered or modified pays.",
    ),
    "LATE_PARTY": (
        "was marked by the CSD as the late party",
        "The leg that the CSD marks as the late party pays.",
    ),
    "INSTRUCTING_PARTY": (
        "sent the pair to the CSD already matched",
        "Where one of the two parties sends the pair already matched and no late party is named, that party pays.",
    ),
    "ALREADY_MATCHED": (
        "is the deliverer of a pair that came already matched",
        "Where a pair comes already matched and no late party is named, the deliverer pays.",
    ),
    "SAME_TIME": (
        "is the deliverer of two instructions entered at the same time",
        "Where both legs were entered at the same time, the deliverer pays.",
    ),
    "REALLOCATE": (
        "was found by the CSD to be the party at fault",
        "The CSD re-allocated this penalty from the other leg. Its decision outranks the settlement file.",
    ),
    "NAME": (
        "was named by the CSD as the failing party",
        "The settlement file gave no reason on either leg, so the CSD's staff named the one that failed.",
    ),
}
_CITATIONS = {
    "SEFP": "Delegated Regulation (EU) 2018/1229, Article 16(1) and (2)",
    "LMFP": "Delegated Regulation (EU) 2018/1229, Article 16(3)",
}
_SPARED = {
    "BEFORE_ACTIVATION": "Penalties were not yet in force.",
    "OUT_OF_SCOPE": "The instrument was not subject to penalties that day.",
    "INSOLVENT": "Insolvency proceedings were open against the payer (CSDR, Article 7(12)).",
    "BUY_IN_REMAINDER": "The remainder of a buy-in is charged only from the day of its entry.",
    "ALREADY_FAILING": "An earlier file shows the pair as matched, and already accounts for that day.",
} | {REMOVED_DAY + code: f"Removed by the CSD: {words.lower()}." for code, words in REMOVAL_REASONS.items()}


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


def explain(workings: Workings, name_of: Callable[[str], str], *, show_prices: bool) -> Explanation:
    """Without `show_prices`, no price or market value is in the result."""
    pair = workings.pair
    payer, payee = pair.leg(workings.side), pair.leg(other(workings.side))
    deed, rule = _RULES[workings.rule]
    reason = reason_in_words(payer.reason)
    reason = reason[0].lower() + reason[1:]
    by_another = payer.reason in ON_HOLD and payer.reason not in OWN_HOLDS
    held = f"had its instruction {reason}" if by_another else "kept its instruction on hold"
    deed = f"{name_of(payer.participant)} {deed.format(reason=reason, held=held)}"
    trade = f"The pair with {name_of(payee.participant)} was due on {wording.day(pair.isd)}"
    if workings.type == "SEFP":
        why = f"{trade}. It had not settled by the cut-off on {wording.day(pair.business_day)}, because {deed}."
    else:
        charged = wording.count(len(workings.charges), "settlement day")
        why = f"{trade}, but matched after that day's cut-off. {deed}, and so is charged for {charged}."
        if removed := [wording.day(day) for day, code in workings.spared if code.startswith(REMOVED_DAY)]:
            why += f" The CSD removed {wording.count(len(removed), 'more day')}: {wording.first_few(removed)}."
        if pair.already_matched and payer.type == "RVP":
            rule += " A receiver of an already matched pair pays the security rate, not the cash rate."
    return Explanation(
        why,
        rule,
        _CITATIONS[workings.type],
        [Day(charge.terms.day, charge.amount, _steps(workings, charge, show_prices)) for charge in workings.charges],
        [(day, _SPARED[code]) for day, code in workings.spared],
    )


def why_in_words(code: str) -> str:
    """Of a value of `selection.WHY`."""
    return PENALTY_TYPES.get(code) or reason_in_words(code or None)


def what_happened(revision: Any, previous_status: str | None) -> str:
    """A revision in a few words. `previous_status` is None for a penalty's first."""
    if revision.reason == "SWIC":
        return "Switched to the other party" if revision.status == "REMOVED" else "Charged by a switch"
    ground = REPORTED_REMOVAL_REASONS.get(revision.reason, "")
    ground = ground[:1].lower() + ground[1:]
    if revision.reason == "RALO":
        return "Re-allocated to the other party" if revision.status == "REMOVED" else "Charged by re-allocation"
    if revision.status == "REMOVED":
        return f"Removed: {ground or 'it no longer arises'}"
    done = {None: "Charged", "REMOVED": "Re-included"}.get(previous_status, "Recalculated")
    return f"{done}, less the days removed ({ground})" if ground else done


def _in(value: Fraction | Decimal, currency: str) -> str:
    return f"{number(value, minor_digits(currency), 6 if isinstance(value, Fraction) else 18)}\u00a0{currency}"


def _steps(workings: Workings, charge: Charge, show_prices: bool) -> list[Step]:
    terms, (quantity, cash) = charge.terms, workings.base
    result = wording.money(charge.amount, terms.currency)
    if terms.missing:
        lacking = " and no ".join(map(missing_in_words, terms.missing))
        return [Step("Data missing", f"The CSD has no {lacking}.", result, "Recalculated when the data arrives.")]

    steps = _remainder(workings, terms)
    parts = []
    if terms.method != "CASH":
        value = Fraction(quantity) * terms.unit_value
        steps += _value(terms, quantity, value, show_prices)
        value *= terms.conversion
        parts.append(value * terms.rate_on_value)
        base = _in(value, terms.currency) if show_prices else "value"
        rate = _cash_rate if terms.method == "MIXE" else _security_rate
        steps.append(rate(terms, base, parts[-1]))
    if terms.method in ("CASH", "BOTH"):
        parts.append(Fraction(cash) * terms.rate_on_cash)
        steps.append(_cash_rate(terms, _in(cash, terms.currency), parts[-1]))
    exact = Fraction(*Tariff.of(terms).exact(quantity, cash))
    if len(parts) > 1:
        steps.append(
            Step(
                "Both parts",
                " + ".join(_in(part, terms.currency) for part in parts),
                _in(exact, terms.currency),
            )
        )
    how = "up" if terms.rounding == "up" else "half up"
    return [*steps, Step("Rounding", f"{_in(exact, terms.currency)}, rounded {how}", result)]


def _remainder(workings: Workings, terms: Terms) -> list[Step]:
    pair, steps = workings.pair, []
    if workings.type == "SEFP" and pair.settled_quantity and terms.method != "CASH":
        arithmetic = f"{number(pair.quantity)} open − {number(pair.settled_quantity)} settled that day"
        steps.append(Step("Quantity left", arithmetic, number(pair.remaining_quantity)))
    if workings.type == "SEFP" and pair.amount and pair.settled_amount and terms.method in ("CASH", "BOTH"):
        arithmetic = f"{_in(pair.amount, terms.currency)} open − {_in(pair.settled_amount, terms.currency)} settled"
        steps.append(Step("Cash left", arithmetic, _in(pair.remaining_amount, terms.currency)))
    return steps


def _value(terms: Terms, quantity: Decimal, value: Fraction, show_prices: bool) -> list[Step]:
    assert terms.price is not None and terms.price_currency
    if not show_prices:
        price = "reference price" + " in percent" * terms.in_percent
    else:
        price = f"{number(terms.price, 2)}%" if terms.in_percent else _in(terms.price, terms.price_currency)
    if terms.price_date is None:
        source = "The instrument's default price: the CSD has no reference price up to this day."
    elif terms.price_date < terms.day:
        source = f"The reference price of {wording.day(terms.price_date)}, the latest up to this day."
    else:
        source = "This day's reference price."
    hidden = "not disclosed"
    shown = _in(value, terms.price_currency) if show_prices else hidden
    unit = "nominal" if terms.in_percent else "units"
    steps = [Step("Value", f"{number(quantity)} {unit} × {price}", shown, source)]
    used = [(sign, rate) for sign, rate in (("÷", terms.from_rate), ("×", terms.to_rate)) if rate]
    stale = " The CSD has no later rate up to this day." * terms.stale_rate
    if used:
        steps.append(
            Step(
                "Conversion",
                " ".join(
                    [
                        shown if show_prices else "value",
                        *(f"{sign} {number(rate.rate)}" for sign, rate in used),
                    ]
                ),
                _in(value * terms.conversion, terms.currency) if show_prices else hidden,
                "ECB: " + "; ".join(_euro_rate(rate) for _, rate in used) + "." + stale,
            )
        )
    return steps


def _euro_rate(rate: EuroRate) -> str:
    return f"{number(rate.rate)} {rate.currency} for one euro on {wording.day(rate.published)}"


def _security_rate(terms: Terms, base: str, result: Fraction) -> Step:
    assert terms.category and terms.security_rate is not None
    citation = terms.rate_source or rates.citation(terms.category, terms.day, terms.security_rate)
    return Step(
        "Security rate",
        f"{base} × {number(terms.security_rate, 1)} bp ({number(terms.rate_on_value * 100)}%)",
        _in(result, terms.currency),
        f"The daily rate for {rates.CATEGORIES[terms.category]} (CFI {terms.cfi}): {citation}.",
    )


def _cash_rate(terms: Terms, base: str, result: Fraction) -> Step:
    assert terms.cash_rate is not None
    floored = f", {number(terms.cash_rate, 2)}%, floored at zero" if terms.cash_rate < 0 else ""
    return Step(
        "Cash rate",
        f"{base} × {number(max(terms.cash_rate, Decimal(0)), 2)}% ÷ {rates.DAYS_IN_YEAR}",
        _in(result, terms.currency),
        f"The central bank's overnight credit rate for {terms.currency}{floored}: {rates.CASH_RATE_CITATION}.",
    )

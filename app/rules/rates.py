"""Instrument classes and the daily security rates (Regulation 2017/389, Annex; KDPW IV.4, IV.7)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from app.language import label, tr

# First match wins; a star stands for any letter.
_CLASS_OF_CFI = (
    ("E*****", "SHRS"), ("D**T**", "SOVR"), ("D**C**", "SOVR"), ("DN****", "SOVR"), ("DY****", "MMKT"),
    ("D*****", "DEBT"), ("R*****", "SECU"), ("CE****", "ETFS"), ("C*****", "UCIT"), ("TTN***", "EMAL"),
)  # fmt: skip
CLASSES = {
    "SHRS": label("Shares"),
    "SOVR": label("Sovereign debt"),
    "MMKT": label("Money market instruments"),
    "DEBT": label("Other debt"),
    "SECU": label("Rights and warrants"),
    "ETFS": label("Exchange-traded funds"),
    "UCIT": label("Other fund units"),
    "EMAL": label("Emission allowances"),
    "OTHR": label("Other instruments"),
}

# In the order of the Annex's points 1 to 7.
CATEGORIES = {
    "liquid_shares": label("shares with a liquid market"),
    "illiquid_shares": label("shares without a liquid market"),
    "sme": label("instruments other than debt traded on an SME growth market"),
    "sovereign_debt": label("sovereign and similar debt"),
    "other_debt": label("other debt"),
    "sme_debt": label("debt traded on an SME growth market"),
    "other": label("all other instruments"),
}


class RateTable(NamedTuple):
    valid_from: date
    citation: str
    basis_points: Mapping[str, Decimal]


TABLES = (
    RateTable(
        date.min,  # no day before the CSD's `activation` is charged
        label("Delegated Regulation (EU) 2017/389, Annex"),
        {
            "liquid_shares": Decimal("1.0"),
            "illiquid_shares": Decimal("0.5"),
            "sme": Decimal("0.25"),
            "sovereign_debt": Decimal("0.10"),
            "other_debt": Decimal("0.20"),
            "sme_debt": Decimal("0.15"),
            "other": Decimal("0.5"),
        },
    ),
)
CASH_RATE_CITATION = label("{annex}, point {number}", annex=TABLES[0].citation, number=8)
DAYS_IN_YEAR = 360  # KDPW IV.8


@cache
def instrument_class(cfi: str) -> str:
    for pattern, name in _CLASS_OF_CFI:
        if all(wanted in ("*", letter) for wanted, letter in zip(pattern, cfi, strict=True)):
            return name
    return "OTHR"


def category(cfi: str, liquid: bool, on_sme_market: bool) -> str:
    return category_of_class(instrument_class(cfi), liquid, on_sme_market)


def category_of_class(kind: str, liquid: bool, on_sme_market: bool) -> str:
    if kind == "SOVR":
        return "sovereign_debt"
    if kind in ("DEBT", "MMKT"):
        return "sme_debt" if on_sme_market else "other_debt"
    if on_sme_market:
        return "sme"
    if kind == "SHRS":
        return "liquid_shares" if liquid else "illiquid_shares"
    return "other"


@cache
def table_on(day: date) -> RateTable:
    return [table for table in TABLES if table.valid_from <= day][-1]


def citation(name: str, day: date, basis_points: Decimal) -> str:
    """Where a rate comes from."""
    table = table_on(day)
    if table.basis_points[name] != basis_points:
        return label("the CSD's table of rates in force that day")
    return tr("{annex}, point {number}", annex=table.citation, number=list(CATEGORIES).index(name) + 1)

"""BICs, ISINs, LEIs, MICs and currency codes. Each function gives the normal form or raises ValueError."""

import re
from collections.abc import Callable, Collection

from stdnum import isin as _isin
from stdnum import lei as _lei

from app.language import label
from app.rules.money import is_currency


def _shaped(text: str, pattern: str, fault: str) -> str:
    code = "".join(text.split()).upper()
    if not re.fullmatch(pattern, code):
        raise ValueError(fault)
    return code


def one_of(allowed: Collection[str]) -> Callable[[str], str]:
    """Reads one of these codes, in any letter case."""

    def parse(text: str) -> str:
        for option in allowed:
            if option.lower() == text.lower():
                return option
        raise ValueError(label("use one of {options}", options=", ".join(allowed)))

    return parse


def bic(text: str) -> str:
    code = _shaped(
        text, "[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", label("is not a BIC (8 or 11 letters and digits)")
    )
    return code.ljust(11, "X")


def isin(text: str) -> str:
    code = _shaped(text, "[A-Z]{2}[A-Z0-9]{9}[0-9]", label("is not an ISIN (12 letters and digits)"))
    if _isin.calc_check_digit(code[:-1]) != code[-1]:
        raise ValueError(label("has a wrong ISIN check digit"))
    return code


def lei(text: str) -> str:
    code = _shaped(text, "[A-Z0-9]{18}[0-9]{2}", label("is not an LEI (20 letters and digits)"))
    if not _lei.is_valid(code):
        raise ValueError(label("has wrong LEI check digits"))
    return code


def mic(text: str) -> str:
    return _shaped(text, "[A-Z0-9]{4}", label("is not a MIC (4 letters and digits)"))


def cfi(text: str) -> str:
    return _shaped(text, "[A-Z]{6}", label("is not a CFI code (6 letters)"))


def country(text: str) -> str:
    return _shaped(text, "[A-Z]{2}", label("is not a country code (2 letters)"))


def currency(text: str) -> str:
    code = text.strip().upper()
    if not is_currency(code):
        raise ValueError(label("is not an ISO 4217 currency"))
    if re.fullmatch("[A-Z]{2}[a-z]", text.strip()):
        raise ValueError(label("is how a minor unit is written, as GBp for pence; give the value in {code}", code=code))
    return code


def currency_like(text: str) -> str:
    return _shaped(text, "[A-Z]{3}", label("is not a currency code (3 letters)"))

"""What banks write beside an amount: its currency, and whether it is a debit or a credit."""

import re
from typing import NamedTuple

from app.rules.money import is_currency

_SYMBOLS = {
    "€": "EUR", "£": "GBP", "$": "USD CAD AUD NZD HKD SGD", "us$": "USD", "¥": "JPY CNY", "zł": "PLN", "zl": "PLN",
    "kč": "CZK", "ft": "HUF", "kr": "DKK ISK NOK SEK", "lei": "RON", "лв": "BGN", "fr": "CHF",
}  # fmt: skip
DEBIT, CREDIT = ("D", "DR", "DB", "DBIT", "DEBIT"), ("C", "CR", "CRDT", "CREDIT")
# Unlike a currency's code, these are told apart by their letter case: GBP is pounds, and GBp is pence.
_HUNDREDTHS = {
    spelled: currency
    for currency, spellings in {
        "GBP": "GBp GBX", "ZAR": "ZAc ZAr ZAC ZAX", "ILS": "ILa ILs ILA ILX",
        "USD": "USc USd USX", "EUR": "EUc EUr EUX",
    }.items()
    for spelled in spellings.split()
}  # fmt: skip
IN_HUNDREDTHS = "/100"  # after a currency, for a price in its minor unit
_WORD = re.compile(r"([^\d\s.,'’()+\-−–%]+)(?:\.(?!\d))?")


class Amount(NamedTuple):
    number: str
    currencies: tuple[str, ...] = ()  # those that its sign or code can stand for
    side: str = ""  # one of DEBIT or CREDIT


def hundredths_of(text: str) -> str | None:
    """The currency whose minor unit this is."""
    return _HUNDREDTHS.get(text) or (None if is_currency(text.upper()) else _HUNDREDTHS.get(text.upper()))


def split(text: str) -> Amount:
    """Text with any other word, or with a word between digits, is left whole for the parser of numbers to refuse."""
    if len(text) > 80 or not (words := _WORD.findall(text)):
        return Amount(text)
    sides = [word.upper() for word in words if word.upper() in DEBIT + CREDIT]
    signs = [found for word in words if (found := _currencies(word))]
    if len(sides) + len(signs) != len(words) or max(len(sides), len(signs)) > 1:
        return Amount(text)
    if sum(bool(re.search(r"\d", piece)) for piece in _WORD.sub("\0", text).split("\0")) != 1:
        return Amount(text)
    number = re.sub(r"(?<![0-9])\s+|\s+(?![0-9])", "", _WORD.sub("", text))
    return Amount(number, signs[0] if signs else (), sides[0] if sides else "")


def _currencies(word: str) -> tuple[str, ...]:
    if currency := hundredths_of(word):
        return (currency + IN_HUNDREDTHS,)
    return (word.upper(),) if is_currency(word.upper()) else tuple(_SYMBOLS.get(word.lower(), "").split())

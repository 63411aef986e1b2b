"""Writes ISO 15022 messages for FIN: blocks, sequences, and fields in the X character set."""

import re
import textwrap
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from urllib.parse import unquote

from app.rules.money import minor_digits

_SAFE = r"A-Za-z0-9/\-:().,'+"
_IN_SET = re.compile(f"[{_SAFE}? ]+")
_OUTSIDE_SET = re.compile(f"[^{_SAFE}? ]")
_ESCAPED = re.compile(f"[^{_SAFE}]")
_SPELLED_OUT = str.maketrans(
    {"ß": "ss", "Ł": "L", "ł": "l", "Ø": "O", "ø": "o", "Æ": "AE", "æ": "ae", "Đ": "D", "đ": "d", "&": "+"}
    | dict.fromkeys('"\u2018’“”„', "'")
    | dict.fromkeys("−–—_", "-")
)
WIDTH = 35
SEPARATOR = "$"  # between the messages of a file, as in RJE batches


def lines(*parts: str | None) -> str:
    """Empty ones are left out."""
    return "".join([f"{part}\r\n" for part in parts if part])


def sequence(name: str, *content: str | None) -> str:
    return f":16R:{name}\r\n{lines(*content)}:16S:{name}"


def field(start: str, value: str | None) -> str | None:
    return start + value if value else None


def message(kind: int, sender: str, receiver: str, *text: str | None) -> str:
    """A terminal's address is the BIC with a letter before its branch. The interface fills in the session numbers."""
    blocks = f"{{1:F01{sender[:8]}A{sender[8:]}0000000000}}{{2:I{kind}{receiver[:8]}X{receiver[8:]}N}}"
    return lines(blocks + "{4:", *text) + "-}"


def rate(value: Decimal | None) -> str | None:
    digits = decimal(value)
    return "N" + digits if digits and value and value < 0 else digits


def amount(value: Decimal | None, currency: str) -> str | None:
    """With its sign and currency. None where it has too many digits, or more decimals than the currency."""
    digits = decimal(value)
    if value is None or not digits or len(digits.partition(",")[2]) > minor_digits(currency):
        return None
    return "N" * (value < 0) + currency + digits


def decimal(value: Decimal | None) -> str | None:
    """A `15d` without its sign: 11 is "11,". None where it would have to be rounded."""
    if value is None:
        return None
    whole, _, fraction = format(value.copy_abs(), "f").partition(".")
    text = f"{whole},{fraction.rstrip('0')}"
    return text if len(text) <= 15 else None


def reference(text: str, longest: int = 16) -> str | None:
    """The text if a reference field can hold it unchanged: it must not start or end with /, nor hold //."""
    fits = len(text) <= longest and _IN_SET.fullmatch(text) and "//" not in f"/{text}/" and text == text.strip()
    return text if fits else None


def narrative(text: str, most: int) -> list[str]:
    """Prose in lines of the X set. No line starts with : or -, which would start a field or end the message."""
    letters = unicodedata.normalize("NFKD", " ".join(text.translate(_SPELLED_OUT).split()))
    plain = _OUTSIDE_SET.sub(".", "".join(each for each in letters if not unicodedata.combining(each)))
    return [re.sub("^[:-]", ".", line) for line in textwrap.wrap(plain, WIDTH, break_on_hyphens=False)[:most]]


def spell_out(values: Mapping[str, str], most: int) -> list[str]:
    """Narrative lines that keep references exactly: `COMM/value`, continued after a `+`.

    Each byte outside the X set, a space and a ? are written as ? and two hexadecimal digits. A value for which
    there are too few lines is left out.
    """
    written: list[str] = []
    for qualifier, value in values.items():
        text = qualifier + "/" + _ESCAPED.sub(lambda found: "?" + found[0].encode().hex("?").upper(), value)
        own = [text[:WIDTH], *("+" + text[at : at + WIDTH - 1] for at in range(WIDTH, len(text), WIDTH - 1))]
        if len(written) + len(own) <= most:
            written += own
    return written


def spelled_out(text: str) -> dict[str, str]:
    """What `spell_out` wrote, from a narrative's lines joined by line feeds."""
    found = re.findall(r"^([A-Z]{4})/(\S+)$", text.replace("\n+", ""), re.M)
    return {qualifier: unquote(value.replace("?", "%")) for qualifier, value in found}

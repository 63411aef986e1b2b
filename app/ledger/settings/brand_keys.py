"""The keys of [brand] in `csd.toml`. Each ends up in a link or a style sheet, so each has a narrow form."""

import re

from app.ledger.settings.setting_types import Section, text
from app.rules.email_address import email_address

LONGEST_LINK = 500
# No user name before the host, and only the characters that RFC 3986 allows in an address.
_LINK = re.compile(r"https://[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})?([/?#][\w.~:/?#\[\]@!$&'()*+,;=%-]*)?", re.I | re.A)


def _colour(value: str) -> str:
    if not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", value):
        raise ValueError('must be a colour like "#1f4e9c"')
    digits = value[1:].lower()
    return "#" + (digits if len(digits) == 6 else "".join(each * 2 for each in digits))


def _link(value: str) -> str:
    if len(value) > LONGEST_LINK:
        raise ValueError(f"is longer than the limit of {LONGEST_LINK} characters")
    if not _LINK.fullmatch(value):
        raise ValueError("must be a web address that starts with https://, as copied from a browser's address bar")
    return value


def _phone(value: str) -> str:
    if not re.fullmatch(r"\+[1-9]([ .-]?[0-9]){5,14}", value):  # ITU-T E.164
        raise ValueError('must be an international number like "+32 2 000 00 00"')
    return value


KEYS = Section(
    colour=text(_colour),
    email=text(email_address),
    phone=text(_phone),
    **dict.fromkeys(("website", "legal_notice", "terms", "privacy", "accessibility"), text(_link)),
)

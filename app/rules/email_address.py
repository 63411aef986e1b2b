"""The email addresses that the product accepts: plain ASCII ones, which every mail server can carry."""

import re

from app.language import label

_ADDRESS = re.compile(r"[a-z0-9_%+'-]+(\.[a-z0-9_%+'-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*")


def email_address(text: str) -> str:
    address = text.strip().lower()
    if len(address) > 254 or not _ADDRESS.fullmatch(address):
        raise ValueError(label("is not an email address"))
    return address

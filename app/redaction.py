"""Takes secrets out of text of others' making, such as a library's error, before it is logged, stored or shown."""

import os
import re
from collections.abc import Iterable, Iterator
from urllib.parse import unquote

HIDDEN = "[hidden]"
_SHORTEST_SECRET = 6  # a one-time code; hiding anything shorter would shred the text
_URL = re.compile(r"(\w+://)(?:[^\s/]*@)?([^\s/?#'\"]*)([^\s'\"]*)")
_PASSWORD_IN_URL = re.compile(r"://[^:/]*:(.*)@|(?:password|pwd)=([^&;]*)", re.I)
_STORED_VALUES = re.compile(r"^(DETAIL|CONTEXT|LINE \d+):.*", re.M | re.S)  # where PostgreSQL quotes a row


def _in_environment() -> Iterator[str]:
    for name, value in os.environ.items():
        if re.fullmatch(r"PGPASSWORD|CSDR_\w*(KEY|PASSWORD|SECRET|TOKEN)", name):
            yield value
        elif re.fullmatch(r"CSDR_\w*URL", name) and (found := _PASSWORD_IN_URL.search(value)):
            password = found[1] or found[2] or ""
            yield from (password, unquote(password))


def redacted(text: str, more_secrets: Iterable[str] = ()) -> str:
    """Without the environment's passwords and keys, the rows that PostgreSQL quotes, and all of a URL but its host."""
    for secret in sorted({*_in_environment(), *more_secrets}, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, HIDDEN).replace(repr(secret)[1:-1], HIDDEN)
    text = _STORED_VALUES.sub(HIDDEN, text)
    return _URL.sub(lambda url: url[1] + url[2] + f"/{HIDDEN}" * bool(url[3]), text)

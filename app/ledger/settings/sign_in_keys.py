"""The keys of [sessions] and [sso.NAME] in `csd.toml`."""

import re
from collections.abc import Iterator

from app.ledger.settings.setting_types import Section, list_of, text, whole_number
from app.rules import identifiers
from app.rules.settings import Settings

_NAME = re.compile(r"[a-z][a-z0-9_]{0,29}")


def protected_address(value: str) -> str:
    """One that is reached over TLS, or without leaving the machine."""
    if not re.fullmatch(r"https://[!-~]+|http://(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?(/[!-~]*)?", value):
        raise ValueError("must start with https://")
    return value


_PROVIDER = Section(
    label=text(),
    issuer=text(protected_address),
    client_id=text(),
    participants=list_of(text(identifiers.bic)),
    second_factor=list_of(text()),
)


class _Providers(Section):
    """The CSD names its own."""

    def __contains__(self, key: object) -> bool:
        return True

    def __missing__(self, _name: str) -> object:
        return _PROVIDER


SESSIONS = Section(idle_minutes=whole_number(5, 720), hours=whole_number(1, 24))
PROVIDERS = _Providers()


def faults(settings: Settings) -> Iterator[tuple[str, str]]:
    for name, provider in settings.sso.items():
        if not _NAME.fullmatch(name):
            yield f"sso.{name}", "a provider's name has up to 30 small letters, digits and _, and starts with a letter"
        elif not (provider.label and provider.issuer and provider.client_id):
            yield f"sso.{name}", f"[sso.{name}] needs label, issuer and client_id"

"""Limits on guesses and on what sends mail. The counts are in the database, so all web workers share them."""

import ipaddress
import logging
from datetime import timedelta
from math import ceil
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.errors import Refusal
from app.home import Home
from app.language import tr, trn
from app.site.accounts import clock, sign_in_store
from app.site.accounts.encryption import digest
from app.site.accounts.tables import attempts

log = logging.getLogger("app.security")
_QUARTER, _HOUR, _DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)
a = attempts.c


class Limit(NamedTuple):
    most: int
    window: timedelta
    per: tuple[str, ...]


_LIMITS = {
    # The tightest is per address, so that a stranger cannot lock a user out with a few guesses.
    "password": (
        Limit(5, _QUARTER, ("target", "address")),
        Limit(25, _QUARTER, ("target",)),
        Limit(100, _QUARTER, ("address",)),
    ),
    # Only someone who has the password gets this far.
    "code": (Limit(5, _QUARTER, ("target",)), Limit(20, _DAY, ("target",))),
    "reset": (Limit(3, _HOUR, ("target",)), Limit(20, _HOUR, ("address",))),
    "provider": (Limit(600, _QUARTER, ("address",)),),  # each sends requests to it; a whole office has one address
    "link": (Limit(200, _DAY, ("target",)),),
}


class Throttled(Refusal):
    def __init__(self, wait: timedelta) -> None:
        self.seconds = ceil(wait.total_seconds())
        if wait > _HOUR:
            when = trn("{count} hour", "{count} hours", ceil(wait / _HOUR))
        else:
            when = trn("{count} minute", "{count} minutes", ceil(self.seconds / 60))
        super().__init__(tr("Too many attempts. Try again in {time}.", time=when))


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))


def _check(connection: Connection, kind: str, key: dict[str, str]) -> None:
    now, waits = clock.now(), []
    for most, window, per in _LIMITS[kind]:
        recent = select(a.at).where(a.kind == kind, a.at > now - window, *(a[name] == key[name] for name in per))
        if oldest := connection.scalar(recent.order_by(a.at.desc()).offset(most - 1).limit(1)):
            waits.append(oldest + window - now)
    if waits:
        log.warning("throttled: %s, from %r", kind, key["address"])
        raise Throttled(max(waits))


def spend(home: Home, kind: str, target: str, address: str) -> None:
    """Counts an attempt, or refuses it. Do it before checking a guess, so that parallel ones cannot pass the limit."""
    key = {"target": digest(target), "address": _network(address)}
    with sign_in_store.write(home) as connection:
        _check(connection, kind, key)
        connection.execute(attempts.delete().where(a.at < clock.now() - _DAY))
        connection.execute(attempts.insert().values(**key, kind=kind, at=clock.now()))


def forgive(home: Home, kind: str, target: str, address: str) -> None:
    here = (a.kind == kind, a.target == digest(target), a.address == _network(address))
    with sign_in_store.write(home) as connection:
        connection.execute(attempts.delete().where(*here))

"""Codes from an authenticator app (RFC 6238), and the recovery codes that stand in for it."""

import re
import secrets
from datetime import timedelta

import pyotp
from sqlalchemy import Connection, func, select

from app.errors import Refusal
from app.home import Home
from app.language import tr
from app.site.accounts import clock, sign_in_store
from app.site.accounts.encryption import digest, seal, unseal
from app.site.accounts.tables import recovery_codes, second_factors, used_steps

RECOVERY_CODES = 10
_DRIFT = timedelta(seconds=15)  # either way, for a phone's clock and for typing
f, r = second_factors.c, recovery_codes.c


def _owner(user_id: int) -> str:
    return f"second factor {user_id}"


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def new_secret() -> str:
    return pyotp.random_base32()


def _step_of(secret: str, code: str) -> int | None:
    """The 30-second step whose code this is, if that is now."""
    totp, now = pyotp.TOTP(secret), clock.now()
    for moment in (now + _DRIFT, now - _DRIFT):
        if re.fullmatch(r"[0-9]{6}", _plain(code)) and totp.verify(_plain(code), for_time=moment):
            return totp.timecode(moment)
    return None


def use_app_code(home: Home, secret: str, code: str) -> bool:
    """False for a wrong one, and for one that was used."""
    if (step := _step_of(secret, code)) is None:
        return False
    this_app = used_steps.c.app == digest(secret)
    with sign_in_store.write(home) as connection:
        if step <= (connection.scalar(select(used_steps.c.step).where(this_app)) or 0):
            return False
        connection.execute(used_steps.delete().where(this_app))
        connection.execute(used_steps.insert().values(app=digest(secret), step=step))
    return True


def confirm_new_app(home: Home, secret: str, code: str) -> None:
    if not use_app_code(home, secret, code):
        raise Refusal(
            tr("That is not the app's current code. Check that the phone's clock is right, and try the next.")
        )


def enrolled(connection: Connection) -> set[int]:
    return set(connection.scalars(select(f.user_id)))


def is_enrolled(connection: Connection, user_id: int) -> bool:
    return sealed_secret(connection, user_id) is not None


def codes_left(connection: Connection, user_id: int) -> int:
    return connection.execute(select(func.count()).where(r.user_id == user_id)).scalar_one()


def remove(connection: Connection, user_id: int) -> None:
    connection.execute(second_factors.delete().where(f.user_id == user_id))
    connection.execute(recovery_codes.delete().where(r.user_id == user_id))


def enrol(connection: Connection, key: str, user_id: int, secret: str) -> list[str]:
    """Replaces any earlier app, and gives the recovery codes."""
    remove(connection, user_id)
    sealed = seal(key, _owner(user_id), secret)
    connection.execute(second_factors.insert().values(user_id=user_id, sealed_secret=sealed))
    return renew_recovery_codes(connection, user_id)


def renew_recovery_codes(connection: Connection, user_id: int) -> list[str]:
    codes = ["-".join(secrets.token_hex(4) for _ in range(4)) for _ in range(RECOVERY_CODES)]
    connection.execute(recovery_codes.delete().where(r.user_id == user_id))
    connection.execute(recovery_codes.insert(), [{"user_id": user_id, "code_hash": digest(_plain(c))} for c in codes])
    return codes


def sealed_secret(connection: Connection, user_id: int) -> str | None:
    return connection.scalar(select(f.sealed_secret).where(f.user_id == user_id))


def opened_secret(key: str, user_id: int, sealed: str) -> str:
    if secret := unseal(key, _owner(user_id), sealed):
        return secret
    raise Refusal(tr("The portal's key has changed, so it cannot check your app. Use a recovery code, or ask the CSD."))


def use_recovery_code(home: Home, user_id: int, code: str) -> bool:
    this = (r.user_id == user_id, r.code_hash == digest(_plain(code)))
    with home.db.read() as connection:  # a wrong one does not wait for the writers' turn
        if connection.scalar(select(r.user_id).where(*this)) is None:
            return False
    with home.db.write() as connection:
        return bool(connection.execute(recovery_codes.delete().where(*this)).rowcount)


def reseal(connection: Connection, old_key: str, key: str) -> int:
    moved = 0
    for user_id, sealed in connection.execute(select(f.user_id, f.sealed_secret)).all():
        if old_key != key and (secret := unseal(old_key, _owner(user_id), sealed)):
            anew = seal(key, _owner(user_id), secret)
            connection.execute(second_factors.update().where(f.user_id == user_id).values(sealed_secret=anew))
            moved += 1
    return moved

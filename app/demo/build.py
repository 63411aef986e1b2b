"""Builds the demo in the home, or reopens the one that is there."""

import os
import secrets
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from app.demo import (
    administration,
    appeals,
    billing,
    buyins,
    cast,
    clients,
    efficiency,
    messages,
    reconciliation,
    review,
    stage,
    t2s,
)
from app.demo.history import load_history
from app.demo.stage import Stage
from app.errors import Refusal
from app.home import Home, create_home, home_path, is_initialised, open_home, sandbox_clock
from app.ledger.reference.queries import load_calendar
from app.ledger.settings.settings_file import parse_settings
from app.rules.month import Month
from app.site.accounts.credentials import forget, set_password
from app.site.accounts.roles import Role
from app.site.accounts.tables import users
from app.site.accounts.users import Rights, create_user, is_taken, named_user
from app.site.notifications.tables import notifications

MONTHS = 13
_FINISHED = "demo-files/csd.toml"  # written last

# Each story is told after every instructions file, with the file's last day; and picks its moments from that.
STORIES: tuple[Callable[[Stage, date], None], ...] = (
    appeals.tell,
    billing.tell,
    appeals.tell_after_close,
    reconciliation.tell,
    review.tell,
    clients.tell,
    buyins.tell,
    messages.tell,
    efficiency.tell,
    administration.tell,
)

_USERS = (
    (Role.PARTICIPANT, stage.CLERK, cast.ALDER),
    (Role.PARTICIPANT, stage.OTHER_CLERK, cast.OFFENDER),
    (Role.PARTICIPANT, stage.CUSTODIAN, cast.CEDAR),
    (Role.VIEWER, stage.VIEWER, cast.ALDER),
    (Role.STAFF, stage.STAFF, None),
    (Role.STAFF, stage.SECOND_STAFF, None),
    (Role.MANAGER, stage.MANAGER, None),
    (Role.ADMIN, stage.ADMIN, None),
)


class Login(NamedTuple):
    role: str
    email: str
    password: str
    who: str


def build_demo(by: str, say: Callable[[str], None], months: int = MONTHS, platform: str | None = None) -> list[Login]:
    """Passwords are new on every run: there is no default one to forget about."""
    if not is_initialised():
        return _build(by, say, months, platform)
    if not (home_path() / _FINISHED).exists():
        raise Refusal(
            f"{home_path()} holds an installation that is not a finished demo. Set CSDR_HOME to an empty folder."
        )
    if platform and not parse_settings((home_path() / _FINISHED).read_text("utf-8"), "demo").platform:
        raise Refusal(f"{home_path()} holds a demo that is not on {platform}. Set CSDR_HOME to an empty folder.")
    say(f"Using the demo in {home_path()}. Delete that folder to build one up to today.")
    home = open_home()
    try:
        return _logins(home, by, home.now())
    finally:
        home.db.close()


def _build(by: str, say: Callable[[str], None], months: int, platform: str | None) -> list[Login]:
    now = datetime.now(UTC)
    now = sandbox_clock(parse_settings(cast.settings_file(now, now), "demo"), os.environ) or now
    # In its first days, a month may have no business day that has ended.
    start = Month.of(now - timedelta(days=6)).plus(1 - months).first
    text = cast.settings_file(Month.of(start).plus(-1).first, now, platform)
    home = create_home(parse_settings(text, "demo"), by)
    try:
        with home.db.read() as connection:
            calendar = load_calendar(connection)
        scene = Stage(home, calendar, calendar.on_or_after(start), calendar.last_ended(now))
        scene = t2s.stage_of(home, calendar, now) if platform else scene
        logins = _logins(home, by, scene.moment(scene.first, 6))
        (t2s.tell if platform else _tell)(scene, say)
        with home.db.write() as connection:  # as if the users had kept up with their news
            old = notifications.c.at < scene.moment(scene.last, 0)
            connection.execute(notifications.update().where(old).values(is_read=True))
        (home.path / _FINISHED).write_text(text, "utf-8")
    finally:
        home.db.close()
    return logins


def _tell(scene: Stage, say: Callable[[str], None]) -> None:
    for day in load_history(scene):
        for story in STORIES:
            story(scene, day)
        say(f"Loaded up to {day}")


def _logins(home: Home, by: str, at: datetime) -> list[Login]:
    logins, act = [], home.at(at).act(by)
    with home.db.write() as connection:
        for role, email, firm in _USERS:
            password = "-".join(secrets.token_hex(2) for _ in range(3))
            administers = email == stage.CLERK
            if is_taken(connection, email):  # whatever was tried on it since, the printed login works
                connection.execute(users.update().where(users.c.email == email).values(disabled=False))
                forget(connection, named_user(connection, email))
                set_password(connection, act, email, password)
            else:
                rights = Rights(role, frozenset([firm.bic] if firm else []), administers=administers)
                create_user(connection, act, email, rights, password)
            who = (firm.name if firm else "Demo Depository") + ", and its administrator" * administers
            logins.append(Login(role, email, password, who))
    return logins

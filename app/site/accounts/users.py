"""Users and their rights."""

import secrets
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, Table, select

from app.errors import Refusal
from app.formats.readers.limits import CODE_LENGTH
from app.home import Act
from app.language import label, tr
from app.phrases import accounts as say
from app.rules.email_address import email_address
from app.site.accounts import audit, passwords
from app.site.accounts.roles import FIRM_ROLES, OPERATOR_ROLES, ROLES, Permission
from app.site.accounts.tables import user_accounts, user_participants, users
from app.storage.scope import EVERYONE, Scope
from app.storage.settings_versions import settings_at

MOST_ACCOUNTS, LONGEST_ACCOUNT = 500, CODE_LENGTH
_FIRM_ROLES = {"participant": label("participant"), "viewer": label("viewer")}


def role_in_words(role: str) -> str:
    """The CSD's own roles stay in English, like their pages."""
    return _FIRM_ROLES.get(role, str(role))


class Rights(Struct, frozen=True):
    """What a user is given. Without accounts, it sees all of its participants'."""

    role: str
    bics: frozenset[str] = frozenset()
    accounts: frozenset[str] = frozenset()
    administers: bool = False

    @property
    def scope(self) -> Scope:
        return Scope(self.bics, self.accounts or None) if self.role in FIRM_ROLES else EVERYONE

    @property
    def operates(self) -> bool:
        """It is one of the two people that four eyes need."""
        return self.role in OPERATOR_ROLES

    def includes(self, other: "Rights") -> bool:
        """Whether it may see and do all that the other may, managing a firm's users aside."""
        if self.role not in FIRM_ROLES:
            return other.role in FIRM_ROLES or ROLES[other.role] <= ROLES[self.role]
        return (
            ROLES[other.role] <= ROLES[self.role]
            and other.bics <= self.bics
            and (not self.accounts or frozenset() < other.accounts <= self.accounts)
        )

    def check(self) -> None:
        if self.role in FIRM_ROLES and not self.bics:
            raise Refusal(label("A user with the role {role} acts for a participant: give its BIC.", role=self.role))
        if self.role not in FIRM_ROLES and (self.bics or self.accounts or self.administers):
            raise Refusal(
                f"A user with the role {self.role} sees every participant, so takes no participant or account, "
                "and is no firm's administrator."
            )
        if len(self.accounts) > MOST_ACCOUNTS:
            raise Refusal(tr("A user is limited to at most {most} accounts.", most=MOST_ACCOUNTS))
        if not all(0 < len(each) <= LONGEST_ACCOUNT and each.isprintable() for each in self.accounts):
            raise Refusal(tr("An account has 1 to {most} characters, and no control character.", most=LONGEST_ACCOUNT))

    @property
    def in_words(self) -> str:
        role = role_in_words(self.role)
        words = say.ADMINISTERS(role=role) if self.administers else role
        words = say.OF_FIRMS(role=words, bics=sorted(self.bics)) if self.bics else words
        return say.LIMITED(rights=words, accounts=sorted(self.accounts)) if self.accounts else words

    def __str__(self) -> str:
        return str(self.in_words)


@dataclass(frozen=True)
class User:
    id: int
    email: str
    rights: Rights
    disabled: bool
    disabled_by_csd: bool
    has_password: bool
    issuer: str | None  # of its single sign-on
    stamp: str
    signed_in_at: datetime | None
    language: str | None = None

    @property
    def role(self) -> str:
        return self.rights.role

    @property
    def scope(self) -> Scope:
        return self.rights.scope

    @property
    def can_sign_in(self) -> bool:
        """False from a reset until the user follows a link."""
        return self.has_password or self.issuer is not None

    @property
    def state(self) -> str:
        return "disabled" if self.disabled else "active" if self.can_sign_in else "reset"

    def can(self, permission: Permission | str) -> bool:
        permission = Permission[permission] if isinstance(permission, str) else permission
        return permission in ROLES[self.role] or (permission is Permission.MANAGE_USERS and self.rights.administers)


def normal_email(text: str) -> str:
    return text.strip().lower()


def _by_user(connection: Connection, table: Table, conditions: Collection[ColumnElement[bool]]) -> dict[int, set[str]]:
    found = defaultdict(set)
    for user_id, value in connection.execute(select(table).join(users).where(*conditions)):
        found[user_id].add(value)
    return found


def all_users(connection: Connection, *conditions: ColumnElement[bool]) -> list[User]:
    """Also the disabled, by email."""
    rows = connection.execute(select(users).where(*conditions).order_by(users.c.email)).all()
    of_firms = any(row.role in FIRM_ROLES for row in rows)
    bics, accounts = (
        _by_user(connection, table, conditions) if of_firms else {} for table in (user_participants, user_accounts)
    )
    return [
        User(
            row.id,
            row.email,
            Rights(row.role, frozenset(bics.get(row.id, ())), frozenset(accounts.get(row.id, ())), row.administers),
            row.disabled,
            row.disabled_by_csd,
            bool(row.password_hash),
            row.issuer,
            row.stamp,
            row.signed_in_at,
            row.language,
        )
        for row in rows
    ]


def find_user(connection: Connection, condition: ColumnElement[bool]) -> User | None:
    """A user who is not disabled."""
    return next(iter(all_users(connection, condition, ~users.c.disabled)), None)


def user_by_email(connection: Connection, email: str) -> User | None:
    return find_user(connection, users.c.email == normal_email(email))


def named_user(connection: Connection, email: str) -> User:
    """Disabled or not."""
    for found in all_users(connection, users.c.email == valid_email(email)):
        return found
    raise Refusal(f"There is no user {email}.")


def operators(connection: Connection) -> dict[int, str]:
    """The emails of the users who may decide, by id."""
    query = select(users.c.id, users.c.email).where(users.c.role.in_(OPERATOR_ROLES), ~users.c.disabled)
    return dict(connection.execute(query).all())


def valid_email(text: str) -> str:
    try:
        return email_address(text)
    except ValueError as error:
        raise Refusal(f"{text!r} {error}.") from None


def store_rights(connection: Connection, user_id: int, rights: Rights) -> None:
    rights.check()
    values = {"role": rights.role, "administers": rights.administers}
    connection.execute(users.update().where(users.c.id == user_id).values(values))
    for table, given in ((user_participants, rights.bics), (user_accounts, rights.accounts)):
        connection.execute(table.delete().where(table.c.user_id == user_id))
        if given:
            connection.execute(table.insert().values([(user_id, each) for each in sorted(given)]))


def end_sessions(connection: Connection, user_id: int) -> None:
    """All of them, in the same transaction as the reason for it."""
    connection.execute(users.update().where(users.c.id == user_id).values(stamp=secrets.token_hex(16)))


def is_taken(connection: Connection, email: str) -> bool:
    return connection.scalar(select(users.c.id).where(users.c.email == email)) is not None


def create_user(connection: Connection, act: Act, email: str, rights: Rights, password: str | None = None) -> User:
    email = valid_email(email)
    rights.check()
    if is_taken(connection, email):
        raise Refusal(f"There is already a user {email}.")
    hashed = "" if password is None else passwords.hashed(password, email, settings_at(connection, act.at))
    new = users.insert().values(
        email=email, role=rights.role, password_hash=hashed, created_at=act.at, stamp=secrets.token_hex(16)
    )
    store_rights(connection, connection.execute(new.returning(users.c.id)).scalar_one(), rights)
    audit.record(connection, act, "user.add", email, rights.in_words)
    return named_user(connection, email)


def add_user(
    connection: Connection,
    act: Act,
    email: str,
    role: str,
    password: str,
    bics: Collection[str] = (),
    accounts: Collection[str] = (),
) -> None:
    create_user(connection, act, email, Rights(role, frozenset(bics), frozenset(accounts)), password)

"""The list of users as a table, for a review of who has access."""

from collections.abc import Collection, Iterable

from app.formats.writers.table import Cell, Export
from app.site.accounts.users import User

_COLUMNS = (
    "email", "state", "role", "participants", "accounts", "administrator", "single_sign_on", "second_factor",
    "last_sign_in",
)  # fmt: skip


def users_export(found: Iterable[User], enrolled: Collection[int]) -> Export:
    def row(user: User) -> list[Cell]:
        return [
            user.email,
            user.state,
            user.role,
            " ".join(sorted(user.rights.bics)),
            "; ".join(sorted(user.rights.accounts)),
            "Y" if user.rights.administers else "N",
            user.issuer,
            "Y" if user.id in enrolled else "N",
            user.signed_in_at and user.signed_in_at.isoformat(timespec="seconds"),
        ]

    return Export("users", _COLUMNS, [row(user) for user in found])

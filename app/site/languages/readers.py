"""The language of what is sent or issued to someone who is not making a request."""

from collections import Counter, defaultdict

from sqlalchemy import Connection, select

from app.site.accounts.roles import FIRM_ROLES
from app.site.accounts.tables import user_participants, users


def chosen_by(connection: Connection, email: str) -> str | None:
    """None for a user who has not chosen, and for an address that has no user yet."""
    found = connection.execute(select(users.c.role, users.c.language).where(users.c.email == email)).first()
    return None if found is None else found.language if found.role in FIRM_ROLES else "en"


def of_firms(connection: Connection, default: str) -> dict[str, str]:
    """By BIC, the language that most of a participant's users read. In a tie it is the CSD's default."""
    readers: dict[str, Counter[str]] = defaultdict(Counter)
    query = select(user_participants.c.bic, users.c.language).where(users.c.id == user_participants.c.user_id)
    for bic, code in connection.execute(query.where(~users.c.disabled)):
        readers[bic][code or default] += 1
    found = defaultdict(lambda: default)
    for bic, counts in readers.items():
        (first, most), *others = counts.most_common(2)
        found[bic] = default if others and others[0][1] == most else first
    return found

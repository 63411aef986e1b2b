"""Tells an administrator that the mail with a link did not arrive."""

from sqlalchemy import Connection

from app.features.administration.authority import invitations_of, users_of
from app.home import Home
from app.phrases import accounts as say
from app.site.accounts import links
from app.site.accounts.links import Link
from app.site.accounts.tables import users
from app.site.accounts.users import User, user_by_email
from app.site.notifications.mail import links_not_delivered
from app.site.notifications.send import first_time, notify, was_said
from app.site.notifications.tables import MailState


def _bounced(connection: Connection) -> list[Link]:
    """Those that are still open, and that an administrator sent."""
    keys = [key for key, state in links_not_delivered(connection).items() if state == MailState.BOUNCED]
    found = links.all_links(connection, links.k.key.in_(keys), links.k.issued_by != links.NOBODY) if keys else []
    return [each for each in found if not each.has_expired]


def bounced_of(connection: Connection, manager: User) -> list[tuple[Link, User | None]]:
    """With its user, unless it is an invitation."""
    found: list[tuple[Link, User | None]] = []
    for link in _bounced(connection):
        if not link.rights:
            found += [(link, each) for each in users_of(connection, manager, users.c.email == link.email)]
        elif invitations_of(connection, manager, links.k.key == link.key):
            found.append((link, None))
    return found


def tell_senders(home: Home) -> None:
    """The CSD's own administrators have the outbox instead."""
    with home.db.read() as connection:
        untold = [link for link in _bounced(connection) if not was_said(connection, f"bounced:{link.key}")]
    for link in untold:
        with home.db.write() as connection:
            sender = user_by_email(connection, link.issued_by)
            if first_time(connection, f"bounced:{link.key}") and sender and sender.scope.is_firm:
                subject = (say.INVITATION_BOUNCED if link.rights else say.LINK_BOUNCED)(email=link.email)
                news = (sender.rights.bics, subject, say.BOUNCE_ADVICE(), "/users")
                notify(connection, home.act("mail"), "invitation", *news, accounts=(), only=sender.email)

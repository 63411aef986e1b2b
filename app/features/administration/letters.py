"""The mail that carries links. Without a mail server, none is queued."""

from sqlalchemy import Connection

from app.home import Act
from app.site.accounts import links
from app.site.accounts.links import Link
from app.site.accounts.users import is_taken
from app.site.notifications.send import queue_mail
from app.storage.settings_versions import settings_at

_IGNORE = "If you did not expect this, ignore it: nothing happens until the link is used."


def _send(connection: Connection, act: Act, link: Link, subject: str, text: str, *, with_link: bool = True) -> bool:
    settings = settings_at(connection, act.at)
    if not (settings.mail.host and settings.mail.portal_url):
        return False
    if with_link:
        until = f"{link.expires_at.astimezone(settings.zone):%Y-%m-%d %H:%M %Z}"
        text += f"\n\n{links.url(settings.mail.portal_url, links.CODE)}\n\nIt works once, until {until}. {_IGNORE}"
    # Also a message without its link is filed under it, or a bounce would tell which addresses are users'.
    queue_mail(connection, settings, [link.email], subject, f"{text}\n", link.key)
    return True


def invitation(connection: Connection, act: Act, link: Link) -> bool:
    assert link.rights
    firms = f" of {', '.join(sorted(link.rights.bics))}" if link.rights.bics else ""
    text = f"You are invited to the portal for settlement penalties, as {link.rights.role}{firms}, by {link.issued_by}."
    if taken := is_taken(connection, link.email):
        text += (
            "\n\nYour address already has a user there, so nothing has changed, and the sender has not been told. "
            "If you need these rights, ask the CSD."
        )
    return _send(connection, act, link, "You are invited", text, with_link=not taken)


def forgotten_password(connection: Connection, act: Act, link: Link) -> bool:
    text = "Someone asked for a new password for your user. Any API tokens of yours work until you revoke them."
    return _send(connection, act, link, "Choose a new password", text)


def reset(connection: Connection, act: Act, link: Link) -> bool:
    text = "An administrator has reset your password and second factor. Choose new ones here:"
    return _send(connection, act, link, "Your sign-in was reset", text)

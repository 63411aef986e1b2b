"""The mail that carries links. Without a mail server, none is queued."""

from sqlalchemy import Connection

from app.home import Act
from app.phrases import accounts as say
from app.site.accounts import links
from app.site.accounts.links import Link
from app.site.accounts.users import is_taken, role_in_words
from app.site.notifications.send import queue_mail
from app.storage.settings_versions import settings_at


def _send(connection: Connection, act: Act, link: Link, subject: str, text: str, *, is_void: bool = False) -> bool:
    settings = settings_at(connection, act.at)
    if not (settings.mail.host and settings.mail.portal_url):
        return False
    until = f"{link.expires_at.astimezone(settings.zone):%Y-%m-%d %H:%M %Z}"
    url = links.url(settings.mail.portal_url, links.CODE)
    body = say.ADDRESS_TAKEN(text=text) if is_void else say.WITH_LINK(text=text, url=url, until=until)
    # Also a message without its link is filed under it, or a bounce would tell which addresses are users'.
    queue_mail(connection, settings, [link.email], subject, body, link.key)
    return True


def invitation(connection: Connection, act: Act, link: Link) -> bool:
    assert link.rights
    role, bics = role_in_words(link.rights.role), sorted(link.rights.bics)
    text = say.INVITATION(rights=say.OF_FIRMS(role=role, bics=bics) if bics else role, sender=link.issued_by)
    return _send(connection, act, link, say.YOU_ARE_INVITED(), text, is_void=is_taken(connection, link.email))


def forgotten_password(connection: Connection, act: Act, link: Link) -> bool:
    return _send(connection, act, link, say.CHOOSE_PASSWORD(), say.PASSWORD_ASKED())


def reset(connection: Connection, act: Act, link: Link) -> bool:
    return _send(connection, act, link, say.SIGN_IN_RESET(), say.CHOOSE_ANEW())

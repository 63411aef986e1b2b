"""An email's body: plain text, and the same words under the CSD's logo for programs that show HTML."""

import re
from email.message import EmailMessage
from email.utils import make_msgid

from app.formats.writers import pdf
from app.formats.writers.palette import palette_of
from app.language import shown, tr
from app.rules.settings import Settings
from app.site.brand.links import legal_links


def _signature(csd: Settings) -> str:
    links = (tr("{name}: {url}", name=name, url=url) for name, url in legal_links(csd.brand))
    lines = (csd.name, csd.brand.email, csd.brand.phone, csd.brand.website, *links)
    return "".join(f"{shown(line)}\n" for line in lines if line)


def _paragraphs(body: str, portal_url: str) -> list[list[str]]:
    """Each is text and links in turn. Only the portal's own addresses are links: the text may be a user's."""
    own = re.compile(rf"(?<!\S)({re.escape(portal_url)}/\S*)")
    return [own.split(paragraph) for paragraph in body.strip().split("\n\n")]


def fill(message: EmailMessage, subject: str, body: str, csd: Settings, logo: bytes | None) -> None:
    """In the current language. The logo travels with the message, so opening it fetches nothing."""
    assert csd.mail.portal_url and csd.mail.sender
    logo_id = make_msgid(domain=csd.mail.sender.partition("@")[2])
    values = {
        "csd": csd,
        "title": subject.removeprefix(f"{csd.name}: "),
        "paragraphs": _paragraphs(body, csd.mail.portal_url),
        "palette": palette_of(csd.brand.colour),
        "links": legal_links(csd.brand),
        "logo": logo and f"cid:{logo_id.strip('<>')}",
    }
    message.set_content(f"{body.rstrip()}\n\n-- \n{_signature(csd)}", cte="quoted-printable")  # RFC 3676, 4.3
    message.add_alternative(pdf.as_html("notifications/mail.html", values), "html", cte="quoted-printable")
    if logo:
        _, page = message.iter_parts()
        page.add_related(logo, "image", "png", cid=logo_id, disposition="inline", filename="logo.png")

import io
from email import message_from_bytes, policy
from email.message import EmailMessage

from lxml import html
from PIL import Image

from app.rules.brand import Brand
from app.rules.settings import Mail, Settings
from app.site.notifications import layout

SITE = "https://portal.test.example"
MAIL = Mail(sender="csd@test.example", portal_url=SITE)
BRAND = Brand("#ffcc00", email="desk@test.example", privacy="https://test.example/privacy")


def sent(body, brand, logo=None):
    message = EmailMessage(policy.SMTP)
    layout.fill(message, "Test & Co: A <b>report</b>", body, Settings("Test & Co", "", mail=MAIL, brand=brand), logo)
    return message_from_bytes(bytes(message), policy=policy.default)


def test_both_parts_have_the_text_and_the_contact_and_the_logo_travels_with_them():
    Image.new("RGB", (60, 20), "teal").save(logo := io.BytesIO(), "PNG")
    message = sent(f"Żółw\n\n{SITE}/reports/1\n", BRAND, logo.getvalue())
    assert message.get_body(("plain",)).get_content().splitlines() == [
        *("Żółw", "", f"{SITE}/reports/1", ""),
        *("-- ", "Test & Co", "desk@test.example", "Privacy: https://test.example/privacy"),
    ]
    source = message.get_body(("html",)).get_content()
    page = html.fromstring(source)
    assert page.xpath("//a/@href") == [f"{SITE}/reports/1", BRAND.privacy] and "solid #ffcc00" in source
    [picture] = (part for part in message.walk() if part.get_content_type() == "image/png")
    assert page.xpath("//img/@src") == [f"cid:{picture['Content-ID'][1:-1]}"]
    assert picture.get_content() == logo.getvalue()


def test_a_users_text_makes_no_markup_and_no_link_to_elsewhere():
    body = f'<img src="x"> https://other.example/ {SITE}.other.example/ https://other.example/{SITE}/'
    page = html.fromstring(sent(body, Brand()).get_body(("html",)).get_content())
    assert page.xpath("//a | //img | //b") == []
    assert (page.findtext(".//h1"), page.findtext(".//p")) == ("A <b>report</b>", body)

import io

import pytest
from lxml import html
from PIL import Image

from app.storage import blobs
from tests.support import ALDER


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('colour = "teal"', "must be a colour like"),
        ('colour = "#123456; color: red"', "must be a colour like"),
        ('terms = "javascript:alert(1)"', "starts with https://"),
        ('privacy = "http://depository.example"', "starts with https://"),
        ('website = "//depository.example"', "starts with https://"),
        ('website = "https://bank.example@depository.example"', "starts with https://"),
        ('website = "https://depository.example/a b"', "starts with https://"),
        (f'website = "https://depository.example/{"a" * 500}"', "limit of 500"),
        ('phone = "ask at the desk"', "international number"),
        ('email = "desk@depository.example?bcc=x"', "not an email address"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_value_is_refused_with_its_line(csd, line, cause):
    refusal = csd.settings(f"[brand]\n{line}", status=1).stderr
    assert cause in refusal and "line" in refusal


def test_no_other_stored_file_is_served_as_a_logo(csd):
    with csd.home.db.write() as connection:
        digest = blobs.put(connection, b"a firm's attachment")
    answer = csd.app.test_client().get(f"/assets/logo-{digest}.png")
    assert answer.status_code == 404 and answer.headers["Cache-Control"] == "no-store"


BRAND = """[brand]
colour = "#FC0"
email = "desk@depository.example"
phone = "+48 00 000 00 00"
privacy = "https://depository.example/privacy?a=1&b=2"
"""


def test_the_sign_in_page_and_the_portal_carry_the_brand(csd):
    csd.settings(BRAND)
    Image.new("RGB", (60, 20), "teal").save(file := csd.folder / "logo.png")
    csd.run("logo", file)
    for client, path in ((csd.app.test_client(), "/login"), (csd.client("participant", ALDER), "/")):
        page = html.fromstring(client.get(path).text)
        assert page.xpath("//footer[@class='foot']//a/@href") == [
            "mailto:desk@depository.example",
            "tel:+48-00-000-00-00",
            "https://depository.example/privacy?a=1&b=2",
            "/public/fails",
        ]
        [colours], [logo] = page.xpath("//link[contains(@href, 'colours')]/@href"), page.xpath("//img/@src")
        assert "--brand: #ffcc00;" in client.get(colours).text
        assert Image.open(io.BytesIO(client.get(logo).data)).size == (60, 20)


def test_staff_change_the_logo_on_the_settings_page(csd):
    staff = csd.client("staff")
    [action] = html.fromstring(staff.get("/settings").text).xpath("//form[.//input[@id='logo']]/@action")
    Image.new("RGB", (30, 30), "teal").save(file := io.BytesIO(), "PNG")
    answer = staff.post(action, data={"file": (io.BytesIO(file.getvalue()), "logo.png")}, follow_redirects=True)
    [logo] = html.fromstring(answer.text).xpath("//a[@class='brand']/img/@src")
    assert answer.request.path == "/settings" and Image.open(io.BytesIO(staff.get(logo).data)).size == (30, 30)

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.billing.steps import read_pdf
from tests.languages import walk
from tests.support import ALDER, PASSWORD, pair

expect.set_options(timeout=20_000)
PHONE = 360


@pytest.mark.parametrize(
    ("name", "code", "month", "amount"),
    [
        ("English", "en", "November 2026", "50.00"),
        ("Français", "fr", "novembre 2026", "50,00"),
        ("Polski", "pl", "listopad 2026", "50,00"),
    ],
)
def test_a_clerk_chooses_a_language_lodges_an_appeal_and_downloads_a_statement(csd, browse, name, code, month, amount):
    csd.load(pair())
    page, say = browse(), csd.home.languages[code].text
    page.goto(f"/penalties/{csd.reference()}")
    page.get_by_role("link", name=name).click()
    page.get_by_label(say("Email"), exact=True).fill(csd.add_user("participant", ALDER))
    page.get_by_label(say("Password"), exact=True).fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("link", name=say("Appeal this penalty")).click()
    expect(page.locator("html")).to_have_attribute("lang", code)
    page.get_by_label(say("Removal: no penalty should apply")).check()
    page.get_by_label(say("Ground for removal")).select_option("TECH")
    page.get_by_label(say("Explanation")).fill("Zażółć, déjà.")
    page.get_by_role("button", name=say("Lodge the appeal")).click()
    page.wait_for_url("**/appeals/1")
    expect(page.get_by_text("Zażółć, déjà.")).to_be_visible()

    page.get_by_role("link", name=say("Statements"), exact=True).click()
    with page.expect_download() as download:
        page.locator("a[href*='2026-11.pdf']").click()
    text = read_pdf(Path(download.value.path()).read_bytes())[0]
    assert month in text and amount in text and say("Statement of cash penalties") in text


def test_no_translated_page_is_wider_than_a_phone(csd, browse):
    csd.app.config["WTF_CSRF_ENABLED"] = False  # for the scenes' forms
    routes, too_wide = walk.routes_of(csd), {}
    for role, bics in (("participant", [ALDER]), ("anonymous", [])):
        client = csd.app.test_client()
        page = browse(*[role, *bics] * bool(bics))
        page.set_viewport_size({"width": PHONE, "height": 700})
        for cookie in page.context.cookies():
            client.set_cookie(cookie["name"], cookie["value"])
        found = walk.pages(csd.app, client, walk.addresses(csd, routes, role), files=False)
        urls = [url for url, answer in found if (answer.status_code, answer.mimetype) == (200, "text/html")]
        urls = list({(url.partition("?")[0], *re.findall(r"view=\w+", url)): url for url in urls}.values())
        for code in ("fr", "pl"):
            page.goto("/healthz")
            page.context.add_cookies([{"name": "csdr_language", "value": code, "url": page.url}])
            for url in urls:
                page.goto(url)
                assert page.evaluate("document.documentElement.lang") == code
                if (width := page.evaluate("document.documentElement.scrollWidth")) > PHONE:
                    too_wide[code, url] = width
    assert too_wide == {}

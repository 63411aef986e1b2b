"""axe-core on every page of the walk over all routes. `benchmarks/accessibility.py` does the demo, for each role."""

import pytest
from flask import url_for

from benchmarks.accessibility import violations
from tests.scenes import all_routes
from tests.support import ALDER, POSTGRESQL, pair


@pytest.mark.skipif(bool(POSTGRESQL), reason="the markup does not depend on the database")
@pytest.mark.parametrize("user", [(), ("participant", ALDER), ("admin",)], ids=["anonymous", "participant", "admin"])
def test_axe_finds_no_violation_on_any_page(csd, browse, user):
    csd.load(pair("M1"))
    csd.app.config["WTF_CSRF_ENABLED"] = False
    routes, page, found = all_routes(csd), browse(*user), {}
    for route in routes:
        if (user[0] if user else "anonymous") in route.roles:
            with csd.app.test_request_context():
                url = url_for(route.endpoint, **route.values or {})
            answer = page.request.get(url, max_redirects=0)
            if answer.ok and answer.headers["content-type"].startswith("text/html"):
                page.goto(url)
                found[url] = violations(page)
    assert found and {url: faults for url, faults in found.items() if faults} == {}


def test_a_field_without_a_label_would_be_found(browse):
    page = browse()
    page.goto("/login")
    page.evaluate("document.querySelector('label').remove()")
    assert any("label" in fault for fault in violations(page))


def test_one_menu_is_open_at_a_time_and_escape_or_a_click_elsewhere_closes_it(csd, browse):
    csd.load(pair("M1"))
    page = browse("participant", ALDER)
    page.goto("/penalties?month=2026-11")
    saved, download = page.locator("details[name=menu] > summary").all()
    opened = page.locator("details[name=menu][open] > summary")
    saved.click()
    download.click()
    assert opened.all_inner_texts() == ["Download"]
    page.keyboard.press("Escape")
    assert opened.count() == 0
    saved.click()
    assert opened.all_inner_texts() == ["Saved views"]
    page.locator("h1").click()
    assert opened.count() == 0

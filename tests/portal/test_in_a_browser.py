import re

from playwright.sync_api import expect

from tests.support import ALDER, BIRCH, BOND, PASSWORD, pair

expect.set_options(timeout=20_000)


def test_a_clerk_signs_in_filters_and_reads_why(csd, browse):
    csd.load([*pair("M1"), *pair("M2", isin=BOND), *pair("M3", deliverer=BIRCH, receiver=ALDER)])
    page = browse()
    page.goto("/penalties?month=2026-11")
    page.get_by_label("Email").fill(csd.add_user("participant", ALDER))
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    rows = page.get_by_role("group", name="Penalties").locator("tbody tr")
    expect(rows).to_have_count(3)

    page.get_by_label("Side").select_option("DEBIT")
    expect(rows).to_have_count(2)
    page.get_by_label("Search", exact=True).fill(BOND)
    expect(rows).to_have_count(1)
    expect(page).to_have_url(re.compile(rf"/penalties\?month=2026-11&q={BOND}&side=DEBIT$"))
    page.go_back()
    expect(rows).to_have_count(2)
    expect(page.get_by_label("Search", exact=True)).to_have_value("")

    page.get_by_role("link", name=csd.reference("M1")).click()
    expect(page.get_by_role("region", name="Summary")).to_contain_text("because Alder Bank lacked the securities")
    expect(page.get_by_text("× 1.0 bp")).to_be_visible()


def test_the_home_chart_draws_under_the_content_security_policy_and_fits_a_phone(csd, browse):
    csd.load(pair(day="2026-11-30"))
    page = browse("viewer", ALDER)
    expect(page.locator(".chart .bars .point")).to_have_count(2)
    page.set_viewport_size({"width": 360, "height": 700})
    for url in ("/", "/penalties", f"/penalties/{csd.reference()}"):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, url


def test_an_appeal_goes_through_proposal_and_approval_to_both_participants_pages(csd, browse):
    csd.load(pair())
    url = f"/penalties/{csd.reference()}"
    payer = browse("participant", ALDER)
    payer.goto(url)
    payer.get_by_role("link", name="Appeal this penalty").click()
    expect(payer.get_by_label("Ground for removal")).to_be_hidden()
    payer.get_by_label("Removal: no penalty should apply").check()
    expect(payer.get_by_label("Your calculation")).to_be_hidden()
    payer.get_by_label("Ground for removal").select_option("TECH")
    payer.get_by_label("Explanation").fill("The system was down.")
    payer.get_by_role("button", name="Lodge the appeal").click()
    expect(payer.get_by_text("Appeal 1 is lodged")).to_be_visible()

    first = browse("staff")
    first.get_by_role("link", name="1 appeal to decide").click()
    first.get_by_role("link", name="Appeal 1").click()
    first.get_by_role("button", name="Propose to accept").click()
    expect(first.get_by_text("You proposed this")).to_be_visible()
    second = browse("staff")
    second.get_by_role("link", name="1 change for you to approve").click()
    second.get_by_role("link", name="Accept appeal 1").click()
    second.get_by_role("button", name="Approve").click()
    expect(second.get_by_text("Approved, and carried out")).to_be_visible()

    for page in (payer, browse("participant", BIRCH)):
        page.goto(url)
        expect(page.get_by_role("region", name="Summary")).to_contain_text(
            re.compile(r"\s0\.00\sPLN\s+Removed: technical")
        )
        expect(page.get_by_text("Accepted", exact=True)).to_be_visible()


def test_old_rows_never_stand_under_a_new_filter_when_a_proxy_answers(csd, browse):
    csd.load([*pair("M1"), *pair("M3", deliverer=BIRCH, receiver=ALDER)])
    page = browse("participant", ALDER)
    page.goto("/penalties?month=2026-11")
    rows, warning = page.locator("#results tbody tr:visible"), page.get_by_text("The portal did not answer")
    for status in (502, 200):
        page.route("**/penalties?*", lambda route, _, status=status: route.fulfill(status=status, body="<p>Proxy</p>"))
        page.get_by_label("Side").select_option("DEBIT")
        expect(warning).to_be_visible()
        expect(rows).to_have_count(0)
        page.unroute("**/penalties?*")
        page.get_by_label("Side").select_option("CREDIT")
        expect(warning).to_be_hidden()
        expect(page.get_by_role("group", name="Penalties").locator("tbody tr:visible")).to_have_count(1)


def test_a_page_that_follows_a_job_asks_again_after_a_bad_gateway(csd, browse):
    page = browse("staff")
    page.goto("/loads")
    page.locator("input[type=file]").set_input_files(csd.file(pair()))
    page.route(
        "**/uploads/*", lambda route, request: route.fulfill(status=502) if is_htmx(request) else route.fallback()
    )
    page.locator("main form[method=post] button").first.click()
    expect(page.get_by_text("The portal did not answer")).to_be_visible()
    csd.work()
    page.unroute("**/uploads/*")
    expect(page.get_by_text("The portal did not answer")).to_be_hidden()
    expect(page.locator("#status[hx-get]")).to_have_count(0)


def is_htmx(request):
    return "hx-request" in request.headers

"""The `browse` fixture fails a test on any script error or breach of the content security policy."""

from playwright.sync_api import expect

from tests.efficiency.steps import settled
from tests.support import ALDER, BIRCH, BOND, pair


def click_on(page, mark):
    """Plotly lays a transparent layer over its marks."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.4, delay=50)


def test_a_participant_changes_a_filter_and_the_breakdown_and_clicks_through_the_trend(csd, browse):
    csd.load(pair("A") + pair("B", isin=BOND, d={"reason": "HOLD"}) + settled(2))
    page = browse("participant", ALDER)
    page.get_by_role("link", name="Efficiency", exact=True).click()
    page.get_by_label("Breakdown by").select_option("reason")
    expect(page.locator("#breakdown tbody th")).to_have_text(["On hold", "Lack of securities"])
    page.get_by_role("combobox", name="Instrument type").select_option("SOVR")
    expect(page.locator("#breakdown tbody th")).to_have_text(["On hold"])
    click_on(
        page, page.get_by_role("img", name="Settlement efficiency by number").locator(".scatterlayer .point").first
    )
    expect(page.get_by_role("heading", name="1 fail")).to_be_visible()
    page.get_by_role("link", name="ALDR-INS-B-D").click()
    expect(page.get_by_text("Test Treasury").first).to_be_visible()


def test_a_manager_changes_participant_prints_and_reads_the_heat_map_on_a_phone(csd, browse):
    csd.load(pair("A") + settled(2))
    page = browse("manager")
    page.get_by_role("link", name="Open the dashboard").click()
    page.locator("#filter-participant").select_option(ALDER)
    page.locator("#filter-account").select_option("ALDR-ACC-1")
    page.wait_for_url("**account=ALDR-ACC-1*")
    page.locator("#filter-participant").select_option(BIRCH)
    page.wait_for_url(f"**participant={BIRCH}")
    expect(page.locator("#results .figure").first).to_have_text("66.67%")
    page.locator("#filter-participant").select_option("")
    cell = page.locator(".heat td a")
    expect(cell).to_have_text("33")

    page.emulate_media(media="print")
    expect(page.locator(".side, .top, .filters, .button, select").locator("visible=true")).to_have_count(0)
    page.emulate_media(media="screen")

    page.set_viewport_size({"width": 390, "height": 800})
    assert cell.bounding_box()["width"] >= 24
    cell.click()
    expect(page.get_by_text("2 Nov 2026 · Alder Bank")).to_be_visible()

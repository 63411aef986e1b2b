from playwright.sync_api import expect

from tests.buyins.helpers import DISCLOSED, failing, morning
from tests.support import ALDER, BIRCH, PASSWORD, pair


def test_a_case_goes_from_a_fail_to_cash_compensation(csd, browse):
    csd.settings(DISCLOSED)
    csd.load(failing(2, 3, 4, 5, 6, amount="480000") + pair("OTHER", "2026-11-06"))
    morning(csd, 9)

    staff = browse("staff")
    staff.get_by_role("link", name="Buy-ins", exact=True).click()
    expect(staff.get_by_text("mandatory buy-ins are not in force")).to_be_visible()
    staff.get_by_role("link", name="M1").click()
    staff.get_by_text("Record a contractual buy-in").click()
    staff.get_by_label("Reason").fill("Clause 12 of their agreement")
    staff.get_by_role("button", name="Record").click()

    birch = browse("participant", BIRCH)
    birch.get_by_role("link", name="Open fails").click()
    birch.get_by_label("Search", exact=True).fill("M1")
    expect(birch.get_by_role("heading", name="1 open instruction")).to_be_visible()
    birch.get_by_role("link", name="BRCH-REF-M1").click()
    birch.get_by_role("link", name="See the buy-in timeline").click()
    birch.get_by_role("button", name="Notify").click()
    birch.get_by_role("textbox", name="Buy-in agent").fill("Willow Execution")
    birch.get_by_role("button", name="Notify").click()
    birch.get_by_text("Notify what was bought").click()
    birch.get_by_label("Quantity bought").fill("4000")
    birch.get_by_label("Price paid").fill("49.50")
    birch.get_by_role("button", name="Check the figures").click()
    birch.context.clear_cookies()  # the session ends
    birch.get_by_role("button", name="Notify these figures").click()
    birch.get_by_label("Email").fill(birch.email)
    birch.get_by_label("Password").fill(PASSWORD)
    birch.get_by_role("button", name="Sign in").click()
    birch.get_by_role("button", name="Notify these figures").click()
    expect(birch.get_by_text("Partly executed, for a quantity of 4,000")).to_be_visible()
    birch.get_by_text("Defer the buy-in").click()
    birch.get_by_role("button", name="Notify").click()
    birch.get_by_text("Notify the cash compensation").click()
    birch.get_by_label("Corporate entitlements").fill("600")
    birch.get_by_role("button", name="Check the figures").click()
    expect(birch.locator("#preview")).to_contain_text("12,600.00")  # 6,000 × (50 − 48) + 600
    birch.get_by_role("button", name="Notify").click()
    expect(birch.get_by_text("Cash compensation, for a quantity of 6,000")).to_be_visible()

    alder = browse("participant", ALDER)
    alder.goto("/buy-ins?status=CASH_COMPENSATION")
    alder.get_by_role("link", name="M1").click()
    expect(alder.get_by_label("Summary")).to_contain_text("18,600.00")  # and 4,000 × (49.50 − 48)
    expect(alder.get_by_role("button", name="Notify")).to_have_count(0)

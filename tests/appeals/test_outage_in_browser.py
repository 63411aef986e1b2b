"""The desk works an outage day in the portal, from the first appeal to the supervisor's export."""

import csv
from pathlib import Path

from playwright.sync_api import expect

from tests.appeals.test_outage import LATE, OUTAGE
from tests.support import ALDER, CEDAR, pair


def test_an_outage_day_needs_no_command(csd, browse):
    csd.load(pair("BEFORE") + pair("M1", OUTAGE) + pair("M2", OUTAGE, CEDAR) + LATE)
    reference, late = csd.reference("M1"), csd.reference("LATE")
    clerk, desk, colleague = browse("participant", ALDER), browse("staff"), browse("staff")

    clerk.goto(f"/penalties/{reference}")
    clerk.get_by_role("link", name="Appeal this penalty").click()
    clerk.get_by_label("Removal: no penalty should apply").check()
    clerk.get_by_label("Ground for removal").select_option("TECH")
    clerk.get_by_label("Explanation").fill("The settlement system was down all day.")
    clerk.get_by_role("button", name="Lodge the appeal").click()
    expect(clerk.get_by_role("heading", level=1)).to_contain_text("Appeal 1")

    desk.goto("/appeals/1")
    desk.get_by_role("link", name=reference).first.click()
    desk.get_by_role("link", name="Remove the whole day").click()
    expect(desk.get_by_label("First day")).to_have_value(OUTAGE)
    desk.get_by_label("Reason for removal").select_option("TECH")
    desk.get_by_label("Note to both sides").fill("The settlement system was down.")
    desk.get_by_role("button", name="Preview").click()
    expect(desk.locator("main")).to_contain_text("It accepts 1 appeal that it satisfies")
    expect(desk.locator("main")).to_contain_text("3 penalties change")
    desk.get_by_role("button", name="Propose for approval").click()
    expect(desk.locator("main")).to_contain_text("Awaits approval")
    expect(desk.get_by_role("button", name="Approve", exact=True)).to_have_count(0)

    colleague.goto("/approvals")
    colleague.get_by_role("link", name="Removal of every penalty, 3 Nov 2026").click()
    colleague.get_by_role("button", name="Approve", exact=True).click()
    expect(colleague.locator("main")).to_contain_text("Approved")

    clerk.reload()
    expect(clerk.locator("main")).to_contain_text("The CSD removed the penalties charged for 3 Nov 2026")
    clerk.goto(f"/penalties/{late}")
    expect(clerk.get_by_label("Summary")).to_contain_text("The CSD removed 1 more day: 3 Nov 2026")

    desk.goto("/decisions")
    desk.get_by_label("Penalties of").fill("2026-11")
    with desk.expect_download() as download:
        desk.get_by_role("button", name="CSV").click()
    rows = csv.DictReader(Path(download.value.path()).read_text().splitlines())
    assert [(row["match_id"], row["reason"], row["amount_removed"], row["amount_left"]) for row in rows] == [
        ("M1", "TECH", "50.00", "0.00"),
        ("M2", "TECH", "50.00", "0.00"),
        ("LATE", "TECH", "50.00", "100.00"),
    ]


def test_the_pair_form_changes_only_what_is_typed(csd, browse):
    csd.load(pair(matched_at="2026-10-30T10:00:00.25") + pair(day=OUTAGE, isd="2026-11-02"))
    desk = browse("staff")
    desk.goto(f"/penalties/{csd.reference()}")
    desk.get_by_role("link", name="Correct the pair").click()
    desk.get_by_label("Quantity settled that day").fill("4000")
    desk.get_by_label("Why").fill("The log of the last partial window.")
    desk.get_by_role("button", name="Preview").click()
    expect(desk.get_by_text("instead of")).to_have_text(["Quantity settled that day: 4,000, instead of none."])
    expect(desk.locator("main")).to_contain_text("30.00")

from datetime import date

from playwright.sync_api import expect

from app.portal.worker import run_chores
from tests.support import ALDER
from tests.t2s.steps import DAY, T2S, A, B, load, penalty, texts


def test_from_an_appeal_through_a_request_to_the_confirming_list(csd, browse):
    charged = penalty(1, A, B, 1200)
    load(csd.at("2026-12-02T09:00:00+01:00"), T2S.daily(DAY, [charged]))
    clerk, staff, approver = browse("participant", ALDER), browse("staff"), browse("staff")

    clerk.goto(f"/penalties/{charged.reference}")
    clerk.get_by_role("link", name="Appeal this penalty").click()
    clerk.get_by_label("Removal: no penalty should apply").check()
    clerk.get_by_label("Ground for removal").select_option("TECH")
    clerk.get_by_label("Explanation").fill("T2S was down.")
    clerk.locator("main button.primary").click()
    clerk.wait_for_url("/appeals/1*")

    staff.goto("/appeals/1")
    staff.get_by_role("button", name="Propose to accept").click()
    staff.wait_for_url("/approvals/1")
    approver.goto("/approvals/1")
    expect(approver.locator("main")).to_contain_text("Asks T2S for the removal of 1 penalty")
    approver.get_by_role("button", name="Approve").click()
    expect(approver.locator("main")).to_contain_text("Approved")
    clerk.reload()
    expect(clerk.locator(".heading")).to_contain_text("Passed to T2S")

    staff.goto("/")
    staff.get_by_role("link", name="1 request to send to T2S").click()
    with staff.expect_download() as download:
        staff.get_by_role("link", name="Download as CSV").click()
    assert f"1,T2S,REMOVE,{charged.reference}," in download.value.path().read_text("utf-8")
    staff.get_by_label("Tick all").check()
    staff.get_by_label("Note").fill("Ticket 7")
    staff.get_by_role("button", name="Mark as sent").click()
    expect(staff.locator("main")).to_contain_text("1 request marked as sent")

    (confirming,) = texts(T2S.modified(date(2026, 12, 1), [charged.removed()], []))
    staff.goto("/loads")
    staff.locator("input[type=file]").set_input_files(csd.file(confirming, "modified.xml"))
    staff.locator("form:has(input[type=file]) button.primary").click()
    staff.wait_for_url("/uploads/*")
    csd.work()
    approver.goto("/approvals/2")  # an upload that changes a penalty needs four eyes too
    approver.get_by_role("button", name="Approve").click()
    approver.wait_for_load_state()
    csd.work()
    assert run_chores(csd.home) == []

    staff.goto("/requests?state=ALL")
    expect(staff.locator("#results tbody")).to_contain_text("Confirmed")
    clerk.goto("/notifications")
    clerk.get_by_role("link", name="Appeal 1 was accepted").click()
    expect(clerk.locator("#timeline")).to_contain_text(f"T2S has changed {charged.reference}.")
    expect(clerk.locator(".heading")).to_contain_text("Accepted")

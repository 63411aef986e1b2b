"""Every form that acts on ticked rows does what it can, and says beforehand what it passes over and why."""

import io
import re
from pathlib import Path

import pytest

from tests.appeals.steps import approve, decide, go_on, lodge, propose
from tests.support import ALDER, CEDAR, LINK, SHARE, pair, text_of

TEMPLATES = Path(__file__).parents[2] / "templates"
APPEAL = {"key": "one", "request": "REMOVE", "removal_ground": "TECH", "explanation": "The outage."}


def four(csd):
    csd.load([row for number in range(1, 5) for row in pair(f"M{number}", receiver=CEDAR)])
    return [row["reference"] for row in csd.penalties()]


# Each gives a user, an address, a form that holds rows of both sorts, the reasons to expect, and what is done so far.
def deciding(csd):
    good, removed, proposed, _ = four(csd)
    head = "calculated_by,reference,business_day,type,payer,payee,currency,revision,status,amount\n"
    csd.load(f"{head}{LINK},LND1,2026-11-02,SEFP,{ALDER},{LINK},EUR,1,ACTIVE,9.99\n")
    decide(csd, "REMOVE", removed)
    staff = csd.client("staff")
    propose(staff, "REMOVE", proposed)
    form = {"kind": "REMOVE", "reason": "TECH", "references": f"{good} {removed} {proposed} LND1 P1"}
    reasons = [f"{removed} is already removed", f"{proposed} is in proposal 2", "LND1 was calculated by", "P1 is no"]
    return staff, "/decisions/new", form, reasons, lambda: good in staff.get("/approvals/3").text


def appealing(csd):
    good, removed, appealed, _ = four(csd)
    decide(csd, "REMOVE", removed)
    clerk = csd.client("participant", ALDER)
    lodge(clerk, appealed)
    form = APPEAL | {"reference": [good, removed, appealed, "P1"]}
    reasons = [f"{removed} is already removed", f"{appealed} is already in an open appeal", "P1 is no penalty"]
    return clerk, "/appeals/new", form, reasons, lambda: "1 penalty" in text_of(clerk.get("/appeals/2"))


def reviewing(csd, query=""):
    good, changed, *_ = four(csd)
    clerk = csd.client("participant", ALDER)
    seen = re.search(r"seen=(\d+)", clerk.get(f"/penalties?{query}").text)[1]
    decide(csd, "REMOVE", changed)
    form = {"status": "CHECKED", "reference": [good, changed, "P1"]} | ({"on_instructions": "y"} if query else {})
    reasons = [f"{changed} arose or changed after you opened the list", "P1 is no penalty"]
    return (
        clerk,
        f"/reviews?seen={seen}&{query}",
        form,
        reasons,
        lambda: good in clerk.get("/penalties?review=CHECKED").text,
    )


def reviewing_instructions(csd):
    return reviewing(csd, "view=instruction")


def reconciling(csd):
    references = four(csd)[:3]
    clerk = csd.client("participant", ALDER)
    table = "reference,amount,currency\n" + "".join(f"{each},1,PLN\n" for each in references)
    url = clerk.post("/reconciliations", data={"file": (io.BytesIO(table.encode()), "own.csv")}).location
    decide(csd, "REMOVE", references[1])
    lodge(clerk, references[2])
    reasons = [f"{references[1]} has changed since", f"{references[2]} is already in an open appeal"]
    form = {"submission": "ab12", "matching": "1"}
    return clerk, f"{url}/appeal?result=DIFFERENT", form, reasons, lambda: references[0] in clerk.get("/appeals/2").text


def answering(csd):
    clerk, staff = csd.client("participant", ALDER), csd.client("staff")
    for reference in four(csd)[:3]:
        lodge(clerk, reference)
    clerk.post("/appeals/2/withdraw")
    staff.post("/appeals", data={"action": "accept", "appeal": 3})
    form = {"action": "reject", "text": "No.", "appeal": [1, 2, 3]}
    reasons = ["Appeal 2 has already ended", "Appeal 3 is in proposal 1"]
    return staff, "/appeals", form, reasons, lambda: "REJECTED" in clerk.get("/appeals.csv").text


def closed(csd):
    csd.load([*pair(), *pair("M2", "2026-11-03", CEDAR)])
    csd.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test.")
    return csd.client("staff")


def collecting(csd):
    staff, url = closed(csd), "/month-end/2026-11/collect"
    first, second = re.findall(r'name="reference" value="([^"]+)"', staff.get("/month-end/2026-11/payments").text)
    staff.post(url, data={"reference": first, "value_date": "2026-12-17"})

    def is_done():
        return 'type="checkbox" name="reference"' not in staff.get("/month-end/2026-11/payments").text

    return staff, url, {"reference": [first, second], "value_date": "2026-12-17"}, [f"{first} is already"], is_done


def adjusting(csd):
    staff, url = closed(csd), "/month-end/2026-11/adjust"
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},70,PLN\n2026-11-03,{SHARE},70,PLN\n")
    approve(csd, staff.post(url, data={"case": 1, "reason": "Small.", "how": "waive"}))
    form = {"case": [1, 2], "reason": "Due.", "how": "book"}
    return staff, url, form, ["Case 1 is booked, waived"], lambda: staff.get("/approvals/2").status_code == 200


def confirming(csd):
    four(csd)
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},5000,PLN\n2026-10-30,{SHARE},50,PLN\n")
    staff = csd.client("staff")
    doubt = re.findall(r'name="id" value="([^"]+)"', staff.get("/doubts").text)[0]
    return staff, "/doubts", {"id": [doubt, "gone"]}, ["was corrected"], lambda: doubt not in staff.get("/doubts").text


# By the template that holds the boxes.
BATCHES = {
    "penalties/rows.html": [deciding, appealing, reviewing],
    "penalties/groups.html": [reviewing_instructions],
    "reconciliation/result.html": [reconciling],
    "appeals/list.html": [answering],
    "billing/payments.html": [collecting],
    "billing/differences.html": [adjusting],
    "loading/doubts.html": [confirming],
    # These two need a CSD on T2S, so only their ticks are checked here.
    "t2s/requests.html": [],
    "parallel_run/to_ask.html": [],
}
NO_BATCH = ("ui.html", "appeals/appeal.html")  # the second ticks the parts of one decision


def test_every_list_with_boxes_is_walked_and_keeps_its_ticks_if_it_has_pages():
    texts = {path.relative_to(TEMPLATES).as_posix(): path.read_text() for path in TEMPLATES.rglob("*.html")}
    found = {name for name, text in texts.items() if re.search(r"tick.all|data-batch=", text)}
    assert found - {*NO_BATCH, "batches.html"} == set(BATCHES)
    assert [name for name in BATCHES if "data-batch=" not in texts[name]] == ["billing/payments.html"]


@pytest.mark.parametrize("scene", [each for scenes in BATCHES.values() for each in scenes])
def test_a_batch_first_says_what_it_passes_over_and_then_does_the_rest(csd, scene):
    user, url, form, reasons, is_done = scene(csd)
    asked = user.post(url, data=form)
    assert [reason for reason in reasons if reason not in text_of(asked)] == []
    assert not is_done()
    assert user.post(url, data=form | {"batch_seen": "of another batch"}).status_code != 302
    assert go_on(user, asked, form).status_code == 302
    assert is_done()


def test_a_firm_appeals_all_that_match_but_for_those_that_are_too_late(csd):
    csd.at("2026-12-01T23:00:00+01:00").load([*pair(), *pair("M2", "2026-12-01")])
    clerk = csd.at("2026-12-15T09:00:00+01:00").client("participant", ALDER)
    asked = clerk.get("/appeals/new?matching=1&period=all")
    assert f"{csd.reference()} is too late to appeal" in text_of(asked)
    assert csd.reference("M2") in clerk.get(go_on(clerk, asked, APPEAL).location).text


def test_ticks_survive_paging_and_go_once_the_batch_is_done(csd, browse):
    csd.load([row for number in range(120) for row in pair(f"M{number}")])
    page = browse("participant", ALDER)
    page.goto("/penalties")
    page.locator("tbody [type=checkbox]").first.check()
    page.get_by_role("link", name="Next").click()
    page.get_by_text("1 ticked, 1 not on this page").wait_for()
    page.locator("tbody [type=checkbox]").first.check()
    page.get_by_role("button", name="Appeal the ticked").click()
    page.get_by_role("heading", name="Appeal 2 penalties").wait_for()
    page.get_by_label("Removal: no penalty").check()
    page.get_by_label("Ground for removal").select_option("TECH")
    page.get_by_label("Explanation").fill("The outage.")
    page.get_by_role("button", name="Lodge the appeal").click()
    page.get_by_text("Appeal 1 is lodged").wait_for()
    page.goto("/penalties")
    assert page.locator("tbody :checked").count() == 0

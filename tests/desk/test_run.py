"""The staff's home page. The clock stands on the morning after 30 November."""

import html
import re
from datetime import date

from tests.appeals.steps import lodge
from tests.billing import steps as billing
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of
from tests.t2s import steps as t2s

DAY = "2026-11-30"


def steps(client):
    """By title, each step's state and its markup."""
    run = client.get("/").text.partition('class="card run"')[2].partition("</ol>")[0]
    parts = re.split(r'<li class="(done|to_do|late|waiting)"', run)[1:]
    found = zip(parts[::2], parts[1::2], strict=True)
    return {re.search(r"<h2><a[^>]*>(.*?)<", body)[1]: (state, html.unescape(body)) for state, body in found}


def states(client):
    return [state for state, _ in steps(client).values()]


def publish(client):
    form = steps(client)["Publish"][1]
    return client.post("/reports", data=dict(re.findall(r'name="(day|up_to)" value="(.*?)"', form)))


def test_the_steps_follow_the_facts_through_a_day(csd):
    staff = csd.client("staff")
    assert list(steps(staff)) == ["Files", "Checks", "Publish", "Appeals", "Month end"]
    assert states(staff) == ["to_do", "waiting", "waiting", "done", "waiting"]
    assert "due by 1 Dec 2026, 12:00" in text_of(staff.get("/")) and 'type="file"' in steps(staff)["Files"][1]

    csd.load([*pair("M1", DAY), *pair("M2", DAY, reason="")])
    assert states(staff)[:3] == ["done", "to_do", "to_do"]
    assert "Failed with no reason on either leg: 1 pair" in steps(staff)["Checks"][1]
    csd.load([*pair("M1", DAY), *pair("M2", DAY)], "--replace")
    assert publish(staff).location == "/reports/1"
    assert states(staff) == ["done", "done", "done", "done", "to_do"]
    assert "on settlement fails is due on 7 Dec 2026" in steps(staff)["Month end"][1]
    assert "November 2026 can be closed after 16 Dec 2026, 21:00" in steps(staff)["Month end"][1]

    lodge(csd.client("participant", ALDER), csd.reference())
    assert steps(staff)["Appeals"][0] == "to_do" and "1 appeal to decide" in steps(staff)["Appeals"][1]
    csd.load([*pair("M1", DAY), *pair("M2", DAY, quantity="9000")], "--replace")
    assert steps(staff)["Publish"][0] == "to_do" and "Publish the changes" in steps(staff)["Publish"][1]

    assert states(csd.at("2026-12-02T12:01:00+01:00").client("staff"))[:3] == ["to_do", "waiting", "late"]
    assert "The run for" not in csd.client("manager").get("/").text


def test_a_report_with_a_warning_is_reviewed_before_it_is_published(csd):
    csd.load(pair("M1", DAY, isin="PLDEMO000019"))
    markup = steps(csd.client("staff"))["Publish"][1]
    assert "Review and publish" in markup and "<form" not in markup


def test_on_t2s_the_run_waits_for_its_list_and_the_report_is_due_at_two(csd):
    staff = t2s.on_t2s(csd).client("staff")
    csd.load(pair("M1", DAY))
    assert "T2S's daily list of 30 Nov 2026 is not loaded" in steps(staff)["Files"][1]
    assert "due by 1 Dec 2026, 14:00" in text_of(staff.get("/"))
    t2s.load(csd, t2s.T2S.daily(date(2026, 11, 30), [t2s.penalty(1, t2s.A, t2s.B, 500)]))
    assert publish(staff).location == "/reports/1" and states(staff)[:3] == ["done", "done", "done"]


def test_the_month_end_and_a_participants_page_show_an_overdue_payment(csd):
    billing.three_firms(csd)
    lodge(csd.client("participant", BIRCH), csd.reference("BC"))
    state, markup = steps(csd.at(billing.CLOSING).client("staff"))["Month end"]
    assert state == "to_do" and "November 2026 can be closed" in markup
    billing.close(csd)
    staff = csd.at("2026-12-29T09:00:00+01:00").client("staff")
    assert "1 participant late in paying for November 2026" in steps(staff)["Month end"][1]
    alder, birch, cedar = (text_of(staff.get(f"/participants/{bic}")) for bic in (ALDER, BIRCH, CEDAR))
    assert "November 2026 Final 2 −80.00 PLN" in alder and "1 overdue" in alder and "It has lodged none" in alder
    assert "+30.00 PLN" in birch and "With the CSD: 1" in birch and "Appeal 1: removal" in birch
    assert "Delayed It receives; due on 28 Dec 2026 +50.00 PLN" in cedar and "overdue" not in cedar


def test_a_gap_in_a_closed_month_keeps_no_step_open(csd):
    csd.load([row for day in ("2026-10-29", "2026-11-02") for row in pair(day, day, status="SETTLED")])
    staff = csd.at("2026-11-03T09:00:00+01:00").client("staff")
    assert "not loaded: 30 Oct 2026" in steps(staff)["Files"][1]
    csd.at("2026-11-19T09:00:00+01:00").run("month", "close", "2026-10", "--no-statements", "--override", "No file")
    assert "11 business days not loaded" in steps(csd.client("staff"))["Files"][1]  # 3 to 18 November, less the 11th

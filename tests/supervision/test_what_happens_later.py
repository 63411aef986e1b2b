"""A report holds what was on the screen, and its status follows the data."""

import lxml.html
import pytest

from app.features.efficiency import rollups
from app.features.supervision import changes
from tests.efficiency.steps import euro_pair, fields, give_leis, settled, write_texts
from tests.support import text_of

NOVEMBER, YEAR = ("--month", "2026-11"), ("--year", "2026")
PAGE, JANUARY = "/fails-reports/monthly/2026-11", "2027-01-12T09:00:00+01:00"


@pytest.fixture
def month(csd):
    give_leis(csd)
    csd.load(euro_pair("A") + settled(3, "2026-11-03"))
    return csd


def opened(client):
    """What a browser would send of the report's form."""
    [form] = lxml.html.fromstring(client.get(PAGE).text).xpath("//main//form[.//textarea]")
    return {name: value.strip() for name, value in form.form_values()}


def late_match(csd, match_id="L"):
    """Due on 30 November, and matched on 1 December."""
    times = dict.fromkeys(("entered_at", "matched_at"), "2026-12-01T08:00:00")
    csd.load(euro_pair(match_id, "2026-12-01", isd="2026-11-30", status="SETTLED", **times), "--replace")


def chores(csd):
    rollups.refresh(csd.home)
    changes.compare_reports(csd.home)


def test_submit_takes_the_text_on_the_screen(month):
    write_texts(month, *NOVEMBER)
    staff = month.client("staff")
    assert staff.post(f"{PAGE}/submit", data=opened(staff) | {"reasons": "Edited, not saved"}).status_code == 302
    assert fields(month, *NOVEMBER, "--submitted", 1)[42] == "Edited, not saved"
    amended = opened(staff) | {"measures": "Edited again", "note": "A better text"}
    assert staff.post(f"{PAGE}/submit", data=amended).status_code == 302
    assert fields(month, *NOVEMBER, "--submitted", 2)[43] == "Edited again"


def test_a_refused_submission_keeps_the_text_stores_nothing_and_says_why_at_the_top(month):
    staff = month.client("staff")
    for more, cause in (({}, "measures to improve"), ({"phone": "12"}, "Phone")):
        answer = staff.post(f"{PAGE}/submit", data=opened(staff) | {"reasons": "Half done"} | more)
        top = text_of(answer).partition("Monthly report for November")[0]
        assert answer.status_code == 422 and "needs another look" in top and cause in top
        assert "Half done</textarea>" in answer.text
    assert opened(staff)["reasons"] == ""


@pytest.mark.parametrize("action", ["", "/submit"])
def test_the_second_of_two_colleagues_erases_nothing(month, action):
    write_texts(month, *NOVEMBER)
    first, second = month.client("staff"), month.client("staff")
    stale = opened(second)
    assert first.post(PAGE, data=opened(first) | {"reasons": "The first's"}).status_code == 302
    answer = second.post(PAGE + action, data=stale | {"measures": "The second's"})
    assert answer.status_code == 422 and "A colleague changed this" in text_of(answer)
    assert "The first's" in text_of(answer) and "The second's" in text_of(answer)
    assert [fields(month)[number] for number in (42, 43)] == ["The first's", "Partial release"]


def test_a_late_match_marks_a_submitted_month_and_tells_staff_once(month):
    write_texts(month, *NOVEMBER)
    month.run("efficiency", "submit", *NOVEMBER)
    staff, told = month.client("staff"), "The report on fails for November 2026 no longer agrees"
    month.load(settled(1, "2026-12-01"))
    chores(month)
    assert "To amend" not in text_of(staff.get("/fails-reports")) and told not in text_of(staff.get("/notifications"))

    late_match(month)
    chores(month)
    assert "needs an amendment" in text_of(staff.get("/"))
    assert "Field 12, Number of fails: was 2, is now 4" in text_of(staff.get(PAGE))
    late_match(month, "L2")
    assert "November 2026 7 Dec 2026 To amend" in text_of(staff.get("/fails-reports"))
    assert text_of(staff.get("/notifications")).count(told) == 1

    month.run("efficiency", "submit", *NOVEMBER, "--amend", "A late match")
    assert "Amended" in text_of(staff.get("/fails-reports")) and "needs an amendment" not in text_of(staff.get("/"))


def test_the_mark_goes_when_the_data_agrees_again(month):
    write_texts(month, *NOVEMBER)
    month.run("efficiency", "submit", *NOVEMBER)
    manager = month.client("manager")
    late_match(month)
    assert "To amend" in text_of(manager.get("/fails-reports"))
    month.load(settled(1, "2026-12-01"), "--replace")
    assert "To amend" not in text_of(manager.get("/fails-reports"))


def test_a_published_year_says_what_it_covers_and_that_later_data_changed_it(month):
    visitor = month.at(JANUARY).app.test_client()
    month.run("efficiency", "write", *YEAR, "--public", "--measures", "Partial release")
    month.run("efficiency", "publish", *YEAR)
    # 2026 has 261 weekdays, of which three are holidays here.
    covered = "only 2 of the year's 258 business days, from 2 Nov 2026 to 3 Nov 2026"
    assert (
        covered in text_of(visitor.get("/public/fails"))
        and "after publication" not in visitor.get("/public/fails").text
    )
    late_match(month)
    chores(month)
    page = text_of(visitor.get("/public/fails"))
    assert covered in page and "after publication" in page
    assert {row["name"]: row["value"] for row in visitor.get("/public/fails.json").json}["Business days covered"] == 2

import pytest

from tests.appeals.steps import decide
from tests.support import ALDER, BIRCH, SHARE, pair, text_of


def lines(csd, *options):
    rows = csd.export("reports", "--month", "2026-11", *options)
    return [(row["report"], row["match_id"], row["previous_amount"], row["amount"], row["reason"]) for row in rows]


def test_a_report_holds_new_penalties_and_changes_with_before_and_after(csd):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3")])
    assert "report 1 for 2026-11-02, with 3 penalties" in csd.run("publish", "2026-11-02").stdout
    csd.load([*pair("M1", quantity="8000"), *pair("M2"), *pair("M3")])
    csd.load([*pair("M1", quantity="6000"), *pair("M2"), *pair("M3"), *pair("M4", "2026-11-03")])
    decide(csd, "REMOVE", csd.reference("M2"))
    csd.run("publish", "2026-11-03")
    assert lines(csd)[3:] == [
        ("2", "M1", "50.00", "30.00", "UPDT"),
        ("2", "M2", "50.00", "0.00", "TECH"),
        ("2", "M4", "", "50.00", "NEWP"),
    ]
    # 50.00 for the new one, less 20.00 and 50.00.
    assert "To book +20.00 PLN" in text_of(csd.client("viewer", ALDER).get("/reports/2"))
    assert "To book −20.00 PLN" in text_of(csd.client("viewer", BIRCH).get("/reports/2"))
    csd.run("verify")


def test_a_published_report_never_changes(csd):
    csd.load(pair())
    csd.run("publish", "2026-11-02")
    clerk = csd.client("participant", ALDER)
    booked = clerk.get("/reports/1.csv").data
    csd.load(pair(quantity="1", d={"account": "ELSEWHERE"}))
    csd.run("unload", "6")
    csd.run("publish", "2026-11-03")
    assert b",50.00," in booked and clerk.get("/reports/1.csv").data == booked


def test_what_is_not_published_is_marked_provisional(csd):
    csd.load(pair())
    clerk, marks = csd.client("participant", ALDER), []
    for step in (lambda: None, lambda: csd.run("publish", "2026-11-02"), lambda: csd.load(pair(quantity="1"))):
        step()
        page = text_of(clerk.get(f"/penalties/{csd.reference()}"))
        marks.append(("Provisional" in page, csd.penalties()[0]["provisional"]))
    assert marks == [(True, "Y"), (False, "N"), (True, "Y")]


def test_publishing_twice_makes_one_report_and_a_quiet_day_gets_a_nil_one(csd):
    csd.load(pair(status="SETTLED"))
    csd.run("publish", "2026-11-02")
    assert "nothing has changed" in csd.run("publish", "2026-11-02").stdout
    clerk = csd.client("participant", ALDER)
    assert "No activity" in text_of(clerk.get("/reports/1"))
    assert clerk.get("/reports/2").status_code == 404


def test_publishing_warns_first_of_missing_prices_and_rates(csd):
    csd.load(pair(day="2026-10-30", entered_at="2026-10-28T09:00", matched_at="2026-10-28T09:00"))
    warning = f"There is no price of {SHARE}"
    assert warning in text_of(csd.client("staff").get("/reports"))
    assert warning in csd.run("publish", "2026-10-30", "--strict", status=1).stderr
    assert "report 1" in csd.run("publish", "2026-10-30").stdout


@pytest.mark.parametrize(("day", "cause"), [("2026-11-11", "not a business day"), ("2026-12-02", "in the future")])
def test_a_day_that_cannot_have_a_report_is_refused(csd, day, cause):
    assert cause in csd.run("publish", day, status=1).stderr


def test_the_portal_publishes_only_what_its_warnings_were_about(csd):
    csd.load(pair())
    staff = csd.client("staff")
    assert staff.post("/reports", data={"day": "2026-11-02", "up_to": "0"}).status_code == 409
    assert staff.post("/reports", data={"day": "2026-11-02", "up_to": "1"}).location == "/reports/1"

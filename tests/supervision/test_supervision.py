"""Article 39, and the working record of Article 13(2)."""

from datetime import date

import pytest

from tests.appeals.steps import approve, lodge, propose_acceptance
from tests.billing import steps as billing
from tests.efficiency.steps import euro_pair, settled
from tests.support import ALDER, BIRCH, CEDAR, pair, text_of

DAYS = [str(date(2026, 11, number)) for number in (2, 3, 4, 5, 6, 9, 10, 12, 13, 16, 17)]
FORM = {"participant": ALDER, "day": "2026-11-20", "reasons": "<b>Lent</b> shares", "agreed": "=Recall early"}


def bad_day(day, fails=8):
    """Of 25 pairs, Alder fails 8: it stands at 68%, and the system at 80% with Cedar's 15. The line is 68%."""
    failing = [row for number in range(fails) for row in euro_pair(f"F{day}-{number}", day)]
    return failing + settled(25 - fails, day) + settled(15, day, "C", deliverer=CEDAR)


def standing(csd, month="2026-11"):
    [row] = csd.export("efficiency", "--month", month, "--participant", ALDER)
    return row["active_days"], row["days_below"], row["systematic"]


@pytest.fixture
def near(csd):
    """Eleven active days, so that it takes two. One is exactly on the line, and one just above."""
    csd.load(bad_day(DAYS[0]) + bad_day(DAYS[1], 7) + [row for day in DAYS[2:] for row in settled(1, day)])
    return csd


def test_a_day_on_the_line_counts_for_twelve_months_and_a_setting_reads_the_line_in_points(near):
    assert standing(near) == standing(near, "2027-10") == ("11", "1", "N")
    assert near.export("efficiency", "--month", "2027-11") == []
    near.settings('[efficiency]\nshortfall = "points"', "--from", "2026-11-01")
    assert standing(near) == ("11", "0", "N")


def test_a_day_also_counts_if_only_its_value_is_below_the_line(csd):
    csd.load(euro_pair("F", amount=10_000) + settled(20) + settled(1, prefix="C", deliverer=CEDAR, amount=50_000))
    assert standing(csd) == ("1", "1", "Y")


def test_a_firm_near_the_line_is_warned_and_watched_but_gets_no_notice(near):
    clerk = near.client("participant", ALDER)
    text = text_of(clerk.get("/efficiency"))
    assert "1 day below the threshold in twelve months; the limit is 2 1 day short of the limit" in text
    assert "Alder Bank was below the Article 39 threshold on 1 day; the limit is 2" in text_of(clerk.get("/"))
    assert "Article 39" not in text_of(near.client("participant", BIRCH).get("/"))
    assert f"Alder Bank {ALDER} 1 day the limit is 2 1 day short of the limit" in text_of(
        near.client("manager").get("/efficiency")
    )
    assert (
        "it has 1 day below the threshold, and the limit is 2"
        in near.run("efficiency", "notice", ALDER, "--month", "2026-11", status=1).stderr
    )


def test_the_notice_gives_the_finding_and_its_days_and_is_kept_once(near):
    near.load(bad_day(DAYS[1], 9), "--replace")
    staff = near.client("staff")
    staff.post("/efficiency/arrangements", data=FORM)
    assert "has not ended" in near.run("efficiency", "notice", ALDER, "--month", "2026-12", status=1).stderr
    assert "Draw up notice" in staff.get("/efficiency/article-39?month=2026-11").text
    assert "Draw up notice" not in near.client("manager").get("/efficiency/article-39?month=2026-11").text
    assert staff.post(f"/efficiency/article-39?participant={ALDER}&month=2026-11").status_code == 302
    document = staff.get("/efficiency/article-39/notices/1.pdf").data
    words, days = billing.read_pdf(document)
    assert (
        "Days of activity 11 Relevant number of days 2 Days below the threshold 2" in words and "<b>Lent</b>" in words
    )
    assert days.splitlines()[1:] == [
        f"2026-11-02,68.00,68.00,Y,68.00,68.00,Y,{ALDER},",
        f"2026-11-03,64.00,65.88,Y,64.00,65.88,Y,{ALDER},",
    ]
    assert near.run("efficiency", "notice", ALDER, "--month", "2026-11").stdout_bytes == document


def test_the_working_record_lists_those_ranked_and_reminds_of_a_review(near):
    staff, page = near.client("staff"), "/efficiency/arrangements?month=2026-11"
    assert "Alder Bank 1 1 1,500.00 None" in text_of(staff.get(page))
    for change, cause in (
        ({"agreed": ""}, "Say what was agreed"),
        ({"day": "2027-01-04"}, "in the future"),
        ({"review_on": "2026-11-19"}, "comes after"),
    ):
        answer = staff.post(page, data=FORM | change)
        assert (answer.status_code, cause in text_of(answer)) == (422, True)
    staff.post(page, data=FORM | {"review_on": "2026-12-01"})
    assert "arrangement with Alder Bank is due for review" in text_of(staff.get("/"))
    staff.post(page, data=FORM | {"day": "2026-12-01", "concluded": "y"})
    assert "due for review" not in text_of(staff.get("/")) and "1,500.00 Concluded" in text_of(staff.get(page))
    assert staff.get("/efficiency/arrangements.csv").text.splitlines()[1:] == [
        f"{ALDER},2026-12-01,,<b>Lent</b> shares,'=Recall early,,Y,{staff.email}",
        f"{ALDER},2026-11-20,,<b>Lent</b> shares,'=Recall early,2026-12-01,N,{staff.email}",
    ]


def test_a_manager_sees_what_was_collected_and_how_long_appeals_took(csd):
    billing.three_firms(csd).load(pair("GONE"))
    appeal = lodge(csd.client("participant", ALDER), csd.reference("GONE"))
    csd.at("2026-12-02T14:30:00+01:00")
    approve(csd, propose_acceptance(csd.client("staff"), appeal, csd.reference("GONE")))
    billing.close(csd)
    billing.collect(csd.at(billing.PAYDAY), (ALDER, "80.00"))
    manager = csd.client("manager")
    [penalties], [appeals] = (manager.get(f"/efficiency/by-{name}.json").json for name in ("penalties", "appeals"))
    assert list(penalties.values()) == ["2026-11", 3, "23.53", 1, "11.76", "18.82", 1]
    assert list(appeals.values()) == ["2026-11", 1, 1, 0, 0, 0, 30, 30]
    assert "half were decided within 30 hours" in text_of(manager.get("/efficiency"))

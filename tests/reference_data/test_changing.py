"""Business settings change in the portal, from a date and under four eyes."""

import tomllib

import pytest

from tests.submissions.steps import filled, send
from tests.support import pair, text_of


@pytest.fixture
def desk(csd):
    """Changes a subject as two staff users would, and gives what the approver read."""
    csd.load(pair())
    proposer, approver = csd.client("staff"), csd.client("staff")

    def submit(subject, **typed):
        url = f"/settings/{subject}"
        return send(proposer, url, filled(proposer.get(url), "why") | {"why": "The board decided."} | typed)

    def change(subject, **typed):
        before, answer = shown(csd, "2027-06-01"), submit(subject, **typed)
        assert answer.status_code == 302, text_of(answer)
        read = text_of(approver.get(answer.location))
        assert proposer.post(f"{answer.location}/approve").status_code == 409 and shown(csd, "2027-06-01") == before
        assert approver.post(f"{answer.location}/approve").status_code == 302
        return read

    change.submit, change.client = submit, proposer
    return change


def shown(csd, day):
    return tomllib.loads(csd.run("settings", "show", "--day", day).stdout)


def test_a_backdated_rate_shows_its_effect_and_recalculates(csd, desk):
    read = desk("rates", rates_liquid_shares="2,5", first="2026-11-02", source="The amending act")
    assert "shares with a liquid market: 1.00 bp a day → 2.50 bp a day (The amending act)" in read
    assert "50.00 PLN 125.00 PLN" in read  # 10,000 shares at 50.00, at 1 and at 2.5 basis points
    assert list(csd.amounts().values()) == ["125.00 PLN"]
    assert "2.50 The amending act" in text_of(desk.client.get("/rates"))
    assert "approved by" in text_of(desk.client.get("/settings"))
    csd.run("verify")


def test_a_scheduled_rate_outlasts_another_change_and_can_be_called_off(csd, desk):
    desk("rates", rates_liquid_shares="2", first="2027-03-01", source="The first act")
    desk("rates", rates_other_debt="0.3", first="2027-04-01", source="The second act")
    assert "Shares with a liquid market 2.00" in text_of(desk.client.get("/rates?day=2027-04-01"))
    desk("rates?day=2027-03-01", rates_liquid_shares="1")
    assert [each["source"] for each in shown(csd, "2027-06-01")["rates"]] == ["The second act"]


def test_a_scheduled_change_keeps_its_day_and_the_approver_is_told(csd, desk):
    desk("cut-offs", cut_offs_APMT="16:00", first="2027-03-01")
    assert "Cut-off against payment: 17:00 → 16:00 From 1 Mar 2027" in text_of(desk.client.get("/settings"))
    read = desk("cut-offs", cut_offs_APMT="16:30", cut_offs_EUR="15:00", first="2027-01-04")
    assert "A later change keeps its day, 1 Mar 2027. Cut-off against payment: 16:30 → 16:00." in read
    desk("cut-offs", cut_offs_FOP="18:00", first="2027-04-01")  # its form showed today's 17:00, untouched
    assert [shown(csd, day)["cut_offs"] for day in ("2027-01-03", "2027-01-04", "2027-04-01")] == [
        {"FOP": "18:30", "APMT": "17:00"},
        {"FOP": "18:30", "APMT": "16:30", "EUR": "15:00"},
        {"FOP": "18:00", "APMT": "16:00", "EUR": "15:00"},
    ]
    csd.settings("")  # the old file
    assert shown(csd, "2027-04-01")["cut_offs"] == {"FOP": "18:00", "APMT": "16:00", "EUR": "15:00"}


def test_a_holiday_moves_deadlines_and_an_old_file_says_that_it_would_undo_it(csd, desk):
    read = desk("holidays", day="2026-12-14")  # the tenth weekday of December
    assert "Last day for appeals, for November 2026: 14 Dec 2026 → 11 Dec 2026." in read
    assert "Monday 14 Dec 2026" in text_of(desk.client.get("/calendar"))
    said = csd.settings("", "--dry-run").output
    assert "It undoes what was changed on 2026-12-01 by staff" in said and ", approved by staff" in said
    assert "holidays loses 2026-12-14" in said.partition("It undoes")[2]
    current = csd.file(desk.client.get("/settings.toml").data, "now.toml")
    assert "already in force" in csd.run("settings", "apply", current).output


def test_a_holiday_on_a_loaded_day_removes_its_penalties_until_it_is_taken_back(csd, desk):
    desk("holidays", day="2026-11-02")
    assert csd.amounts() == {}
    desk("holidays?day=2026-11-02")
    assert list(csd.amounts().values()) == ["50.00 PLN"]


def test_costs_are_added_changed_and_dropped(csd, desk):
    name = 'Staff & "systems"'
    desk("costs", new_cost=name, new_amount="1200.50", billing_cost_shared_equally="0")
    assert shown(csd, "2026-12-01")["billing"]["costs"] == {name: 1200.5}
    (field,) = (each for each in filled(desk.client.get("/settings/costs"), "why") if each.startswith("cost_"))
    assert "1,200.5 → not set" in desk("costs", **{field: ""})
    assert shown(csd, "2026-12-01")["billing"]["cost_shared_equally"] == 0


def test_what_cannot_be_is_refused_on_the_form(desk):
    for subject, typed, cause in (
        ("timetable", {"timetable_payment": "41"}, "Payment : It must be a whole number from 1 to 40."),
        ("timetable", {"timetable_payment": "3"}, "must not go backwards"),
        ("timetable", {}, "That changes nothing"),
        ("cut-offs", {"cut_offs_PLN": "22:00"}, "the PLN cut-off, 22:00, is after"),
        ("rates", {"rates_sme": "1,250", "source": "An act"}, "is ambiguous"),
        ("rates", {"source": "An act"}, "That changes nothing"),
        ("costs", {"new_amount": "5"}, "Name the cost."),
        ("holidays", {"day": "2026-12-05"}, "closed anyway"),
        ("holidays", {"day": "soon"}, "needs another look"),
    ):
        text = text_of(desk.submit(subject, **typed))
        assert cause in text and "The board decided." in text and "--" not in text, (subject, typed)


def test_a_colleagues_change_is_not_proposed_away(csd, desk):
    url = "/settings/timetable"
    stale = filled(desk.client.get(url), "why") | {"timetable_report": "13", "why": "Sooner."}
    desk("timetable", timetable_payment="19")
    back = filled(send(desk.client, url, stale), "why")
    assert (back["timetable_report"], back["timetable_payment"]) == ("13", "19")

"""A day's report is due by noon, Central European time, on the next business day (ECSDA 2.1.3)."""

from datetime import date

import pytest

from app.features.daily_reports.deadlines import tell_if_late
from app.rules.calendar import Calendar
from app.rules.report_deadline import report_due
from app.rules.settings import Settings, SettingsHistory
from tests.support import ALDER, PASSWORD, pair, text_of


@pytest.mark.parametrize(
    ("settings", "day", "due"),
    [
        ({}, "2026-11-06", "2026-11-09T11:00"),
        ({"holidays": (date(2026, 11, 11),)}, "2026-11-10", "2026-11-12T11:00"),
        ({"timezone": "Europe/Helsinki"}, "2026-11-02", "2026-11-03T11:00"),
        ({}, "2026-07-01", "2026-07-02T10:00"),
        ({"platform": "T2S"}, "2026-11-02", "2026-11-03T13:00"),
    ],
)
def test_the_frameworks_deadline_in_utc(settings, day, due):
    calendar = Calendar(SettingsHistory([(date.min, Settings("CSD", "TESTPLPWXXX", **settings))]))
    assert report_due(date.fromisoformat(day), calendar).isoformat() == f"{due}:00+00:00"


def notices_at(csd, now):
    """How many a participant and staff have had by then, with the chore run twice."""
    tell_if_late(csd.at(now).home)
    tell_if_late(csd.home)
    readers = [csd.app.test_client() for _ in csd.readers]
    for client, email in zip(readers, csd.readers, strict=True):
        client.post("/login", data={"email": email, "password": PASSWORD})
    return [text_of(client.get("/notifications")).count("is late Unread It was due") for client in readers]


@pytest.fixture
def csd(csd):
    csd.readers = csd.add_user("participant", ALDER), csd.add_user("staff")
    return csd


def test_a_late_report_is_told_once_shown_and_recorded(csd):
    csd.settings('daily_report_due = "10:30"\n')
    csd.load(pair(day="2026-11-30"))
    csd.run("publish", "2026-11-30")
    assert notices_at(csd, "2026-12-02T10:30:00+01:00") == [0, 0]
    assert notices_at(csd, "2026-12-02T10:30:01+01:00") == [1, 1]
    clerk = csd.client("participant", ALDER)
    assert "The daily report for 1 Dec 2026 is late: it was due on 2 Dec 2026, 10:30" in text_of(clerk.get("/"))
    assert "report.late" in text_of(csd.client("manager").get("/audit"))
    csd.run("publish", "2026-12-01")
    csd.settings('daily_report_due = "16:00"\n', "--from", "2026-11-01")
    assert "is late" not in text_of(clerk.get("/"))
    page = text_of(clerk.get("/reports"))
    assert "Late Due 2 Dec 2026, 10:30" in page and "is due by 3 Dec 2026, 16:00" in page
    assert "Late" not in text_of(clerk.get("/reports?month=2026-11"))


def test_history_has_no_deadlines_and_a_week_without_the_worker_gives_one_notice(csd):
    for day in ("2026-11-02", "2026-11-03"):
        csd.load(pair(day, day))
        csd.run("publish", day)
    assert notices_at(csd, "2026-12-01T15:00:00+01:00") == [0, 0]
    assert "Late" not in text_of(csd.client("staff").get("/reports"))
    csd.run("publish", "2026-11-30")
    assert notices_at(csd, "2026-12-01T15:01:00+01:00") == [0, 0]
    assert notices_at(csd, "2026-12-09T08:00:00+01:00") == [1, 1]
    assert "2026-12-07 It was due on 8 Dec 2026 at 12:00" in text_of(csd.client("staff").get("/audit"))

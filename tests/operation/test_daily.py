"""On the morning of Wednesday 4 November 2026, when the files of the 2nd and the 3rd are due."""

import pytest
from sqlalchemy import select

from app.operation import inbox as inbox_module
from app.operation.inbox import Inbox
from app.site.notifications.tables import notifications
from tests.support import ALDER, SHARE, pair

MONDAY, TUESDAY = "2026-11-02", "2026-11-03"


@pytest.fixture
def inbox(csd):
    csd.at("2026-11-04T06:30:00+01:00")
    (csd.folder / "inbox").mkdir()
    return csd.folder / "inbox"


def deliver(csd, *days):
    for day in days:
        csd.file(pair(day=day, isd=MONDAY), f"inbox/{day}.csv")


def daily(csd, *options, status=0):
    return csd.run("daily", csd.folder / "inbox", "--quiet-seconds=0", *options, status=status)


def files_in(inbox):
    return sorted(str(path.relative_to(inbox)) for path in inbox.rglob("*") if path.is_file())


def test_it_loads_publishes_and_puts_the_files_away_and_may_be_repeated(csd, inbox):
    deliver(csd, TUESDAY, MONDAY)
    csd.file(f"date,isin,price,currency\n{TUESDAY},{SHARE},60,PLN\n", "inbox/z-prices.csv")
    assert f"Published report 1 for {TUESDAY}, with 2 penalties" in daily(csd).stdout
    assert [(row["revision"], row["amount"]) for row in csd.penalties()] == [("1", "50.00"), ("1", "60.00")]
    assert files_in(inbox) == [f"loaded/2026-11-04/{name}.csv" for name in (MONDAY, TUESDAY, "z-prices")]
    again = daily(csd).stdout
    assert "inbox is empty" in again and "nothing has changed" in again

    deliver(csd, MONDAY)
    assert "skipped" in daily(csd).stderr
    assert len(files_in(inbox)) == 4


@pytest.mark.parametrize(
    ("delivered", "missing"), [([MONDAY], TUESDAY), ([], TUESDAY), (["2026-10-30", TUESDAY], MONDAY)]
)
def test_a_missing_day_fails_the_run_until_it_comes(csd, inbox, delivered, missing):
    deliver(csd, *delivered)
    result = daily(csd, status=1)
    assert f"The instructions of {missing} are missing" in result.stderr
    assert ("Published" in result.stdout) == bool(delivered)
    deliver(csd, missing)
    daily(csd)


def test_a_holiday_and_a_weekend_are_not_missing(csd, inbox):
    deliver(csd, "2026-11-10")
    daily(csd.at("2026-11-12T06:30:00+01:00"))
    deliver(csd, "2026-11-12", "2026-11-13")
    daily(csd.at("2026-11-16T06:30:00+01:00"))


def test_a_system_that_stops_delivering_is_named(csd, inbox):
    csd.file(
        pair("A", MONDAY, sss="BONDS") + pair("B", MONDAY, sss="MAIN") + pair("B", TUESDAY, sss="MAIN"), "inbox/a.csv"
    )
    assert f"{TUESDAY} from BONDS are missing" in daily(csd, status=1).stderr


def test_a_refused_file_stays_and_does_not_stop_the_others(csd, inbox):
    deliver(csd, MONDAY, TUESDAY)
    csd.file(f"date,isin,price,currency\n{TUESDAY},{SHARE},dear,PLN\n", "inbox/prices.csv")
    strict = daily(csd, "--strict", status=1)
    assert "'dear'" in strict.stderr and "Nothing was published" in strict.stderr and "Published" not in strict.stdout
    assert "prices.csv" in files_in(inbox) and len(csd.penalties()) == 2
    assert "Published report 1" in daily(csd, status=1).stdout


def test_a_file_that_is_still_growing_is_left_for_the_next_run(csd, inbox, monkeypatch):
    deliver(csd, MONDAY, TUESDAY)
    with monkeypatch.context() as patch:
        patch.setattr(
            inbox_module.time,
            "sleep",
            lambda _: csd.file(pair("M2", TUESDAY) + pair(day=TUESDAY), f"inbox/{TUESDAY}.csv"),
        )
        assert "still being written" in daily(csd, status=1).stderr
    assert len(csd.penalties()) == 1
    daily(csd)
    assert len(csd.penalties()) == 3


def test_two_cycles_do_not_share_an_inbox(csd, inbox):
    with Inbox(inbox).locked():
        assert "Another daily cycle" in daily(csd, status=1).stderr
    assert "no such folder" in csd.run("daily", inbox / "none", status=1).stderr


def test_it_sends_each_reminder_once(csd, inbox):
    csd.add_user("participant", ALDER)
    deliver(csd, "2026-11-30")
    for _ in range(2):
        daily(csd.at("2026-12-11T06:30:00+01:00"), status=1)
    with csd.home.db.read() as connection:
        topics = list(connection.scalars(select(notifications.c.topic)))
    assert topics.count("window") == topics.count("report") == 1

"""Writers at once, and what a load does before its turn."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from app.errors import Refusal
from app.features.billing.close import close_month
from app.features.fails.refresh import OPEN_FAILS
from app.features.loading.load import Loader, commit
from app.features.loading.priority import in_background
from app.ledger import derived, run
from app.rules.month import Month
from tests.appeals.steps import decide
from tests.billing.steps import CLOSING, payments, three_firms
from tests.operation.steps import environ
from tests.support import ALDER, BIRCH, CEDAR, SHARE, pair, text_of


def store(csd, ready):
    with csd.home.db.write() as connection:
        commit(connection, csd.home.act("test"), ready, replace=True)


def test_a_day_is_calculated_before_the_write(csd, monkeypatch):
    ready = Loader(csd.home, "test").prepare(csd.file(pair()))
    monkeypatch.delattr(run, "plan_day")
    store(csd, ready)
    assert list(csd.amounts().values()) == ["50.00 PLN"]


@pytest.mark.parametrize(
    ("meanwhile", "amounts"),
    [
        (lambda csd: csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},60,PLN\n"), ["120.00 PLN"]),
        (lambda csd: csd.load(pair(quantity="30000")), ["100.00 PLN"]),
        (lambda csd: csd.load(pair("M2", sss="OTHER")), ["100.00 PLN", "50.00 PLN"]),
        (lambda csd: csd.run("unload", 3), ["0.00 PLN"]),
        (lambda csd: csd.settings("[rates]\nliquid_shares = 3\n", "--from", "2026-11-01"), ["300.00 PLN"]),
        (lambda csd: decide(csd, "REMOVE", csd.reference()), []),
    ],
    ids=["price", "same day", "other system", "unload", "settings", "decision"],
)
def test_what_changed_since_is_not_overwritten(csd, meanwhile, amounts):
    csd.load(pair())
    ready = Loader(csd.home, "test").prepare(csd.file(pair(quantity="20000")))
    meanwhile(csd)
    store(csd, ready)
    assert list(csd.amounts().values()) == amounts
    csd.run("verify")


def test_a_month_closed_since_stays_closed(csd):
    csd.load(pair())
    ready = Loader(csd.home, "test").prepare(csd.file(pair(quantity="20000")))
    csd.at(CLOSING).run("month", "close", "2026-11", "--no-statements", "--override", "A short month")
    store(csd, ready)
    assert list(csd.amounts().values()) == ["50.00 PLN"]
    csd.run("verify")


@pytest.mark.skipif(sys.platform != "linux", reason="only there has a thread a priority of its own")
def test_reading_gives_way_and_the_write_does_not(monkeypatch):
    monkeypatch.setattr("app.features.loading.priority._NICE", 1)

    def priority():
        return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())

    usual = priority()
    assert in_background(priority) == max(usual, 1) and priority() == usual


def test_of_closes_at_once_one_wins(csd):
    home, together = three_firms(csd).at(CLOSING).home, threading.Barrier(4)

    def close(_):
        together.wait()
        try:
            with home.db.write() as connection:
                close_month(connection, home.act("test"), Month(2026, 11), "A short month")
        except Refusal as refusal:
            return str(refusal)[:32]
        return "closed"

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(close, range(4))) == ["November 2026 was already closed"] * 3 + ["closed"]
    assert [row[:3] for row in payments(csd)] == [
        (ALDER, "COLLECT", "80.00"),
        (BIRCH, "DISTRIBUTE", "30.00"),
        (CEDAR, "DISTRIBUTE", "50.00"),
    ]
    csd.run("verify")


def test_commands_that_start_at_once_migrate_once(new_csd):
    csd = new_csd("empty")
    command = [sys.executable, "-m", "app", "init"]
    racing = [subprocess.Popen(command, env=environ(csd), stderr=subprocess.PIPE, text=True) for _ in range(3)]
    messages = sorted(process.communicate(timeout=120)[1] for process in racing)
    assert messages[0] == "" and all("already" in message for message in messages[1:]), messages
    csd.run("verify")


def test_a_web_worker_leaves_a_large_days_worklist_to_the_job_worker(csd, monkeypatch):
    monkeypatch.setattr(derived, "LARGE_DAY", 2)
    clerk = csd.client("participant", ALDER)
    csd.app.extensions["home"] = replace(csd.home, has_worker=True)
    csd.load(pair("SMALL"))
    assert "SMALL" in text_of(clerk.get("/fails"))

    csd.load(pair("LARGE", "2026-11-03") + pair("SMALL", "2026-11-03"))
    words = text_of(clerk.get("/fails"))
    assert "being brought up to date" in words and "SMALL" in words and "LARGE" not in words
    assert "Try again shortly" in text_of(clerk.get("/fails.csv"))
    OPEN_FAILS.refresh(csd.home)
    words = text_of(clerk.get("/fails"))
    assert "being brought up to date" not in words and "LARGE" in words

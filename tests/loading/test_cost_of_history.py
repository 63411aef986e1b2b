"""A load costs what it changes, however much is stored. Work is counted in SQLite's steps, not timed."""

from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from sqlalchemy import Engine, event

from app.features.appeals.reminders import remind_of_closing_windows
from app.features.fails.refresh import OPEN_FAILS
from app.features.loading.doubts import inputs
from app.ledger.reference import store
from tests.support import BOND, FUND, SHARE, SMALL_CAP, pair

pytestmark = pytest.mark.one_database
PRICES = "date,isin,price,currency\n"
PAST = [date(2026, 10, 30) - timedelta(back) for back in range(1500)]


@contextmanager
def counted_steps():
    steps = []

    def watch(connection, cursor, *_):
        cursor.connection.set_progress_handler(lambda: steps.append(1), 10)

    event.listen(Engine, "before_cursor_execute", watch)
    try:
        yield steps
    finally:
        event.remove(Engine, "before_cursor_execute", watch)


def test_a_days_prices_and_its_forecast_do_not_read_the_old_prices_and_rates(csd):
    def cost(day):
        csd.load(pair(day=day, isd="2026-11-02"))
        with counted_steps() as steps:
            csd.load(f"{PRICES}{day},{SHARE},51,PLN\n")
            OPEN_FAILS.refresh(csd.home)
        return len(steps)

    before = cost("2026-11-02")
    csd.load(PRICES + "".join(f"{day},{isin},50,PLN\n" for day in PAST for isin in (SHARE, BOND)))
    csd.load("Date,USD\n" + "".join(f"{day},1.1\n" for day in PAST))
    assert cost("2026-11-03") < 1.5 * before


def test_one_old_price_does_not_widen_the_read_for_the_other_instruments(csd, monkeypatch):
    monkeypatch.setattr(store, "_KEYS_FOR_OWN_QUERY", 2)
    csd.load(PRICES + "".join(f"{day},{isin},50,PLN\n" for day in PAST for isin in (SHARE, BOND)))

    def cost(price, old=""):
        with counted_steps() as steps:
            csd.load(f"{PRICES}2026-11-30,{SHARE},{price},PLN\n2026-11-30,{BOND},{price},PLN\n{old}")
        return len(steps)

    assert cost(51, f"{PAST[-1]},{FUND},110,USD\n") < 1.5 * cost(52)


def test_only_days_after_a_series_own_jump_are_examined_for_doubts_again(csd, monkeypatch):
    csd.load([row for day in (2, 3, 4, 5) for row in pair(day=f"2026-11-0{day}", isd="2026-11-02", isin=SMALL_CAP)])
    examined, stakes = [], inputs.stakes
    monkeypatch.setattr(inputs, "stakes", lambda *given: examined.append(given[1].day) or stakes(*given))
    csd.load("Date,ISK\n2005-06-29,78\n2005-06-30,780\n")  # no penalty or price is in this currency
    csd.load(f"{PRICES}2026-11-02,{SHARE},51,PLN\n2026-11-05,{FUND},999,USD\n")
    assert examined == []
    csd.load(f"{PRICES}2026-11-02,{SHARE},52,PLN\n2026-11-04,{BOND},999,PLN\n")
    assert examined == [5]


def test_the_reminder_reads_no_penalties_once_every_window_has_closed(csd):
    csd.load(pair())
    read = []
    home = csd.at("2026-12-28T09:00:00+01:00").home
    event.listen(Engine, "before_cursor_execute", watch := lambda _connection, _cursor, sql, *_: read.append(sql))
    try:
        remind_of_closing_windows(home)
    finally:
        event.remove(Engine, "before_cursor_execute", watch)
    assert read
    assert not any("account_totals" in sql for sql in read)

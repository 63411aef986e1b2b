"""A change of prices, rates or instruments recalculates only its own pairs and days, and misses none of them."""

from datetime import date
from random import Random

import pytest
from sqlalchemy import func, select

from app.ledger import archive, run
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import exceptions, revisions
from app.storage.loads import loads
from tests.support import BOND, FUND, SHARE, SMALL_CAP, pair

DAYS = [2, 3, 4, 5, 6, 9]  # business days of November 2026


def nov(number):
    return f"2026-11-{number:02d}"


def late(match_id, day, isd, **columns):
    return pair(match_id, nov(day), isd=nov(isd), matched_at=f"{nov(day)}T10:00:00", **columns)


@pytest.fixture
def recalculated(csd, monkeypatch):
    """Loads a file, and gives the pairs that were calculated again, by day."""
    lasting = {
        "SHARE": {},
        "SMALL": {"isin": SMALL_CAP},
        "FUND": {"isin": FUND},  # priced in USD, charged in PLN
        "CASH": {"d": {"reason": ""}, "r": {"reason": "MONY"}},
    }
    rows = [row for day in DAYS for name, more in lasting.items() for row in pair(name, nov(day), isd=nov(2), **more)]
    csd.load(rows + late("LATE", 9, 5, status="SETTLED"))
    drafts_for, seen = run.drafts_for, {}

    def watched(connection, assessor, day, found, *more):
        seen[day.day] = " ".join(sorted(each.match_id for each in found))
        return drafts_for(connection, assessor, day, found, *more)

    def load(content):
        seen.clear()
        with monkeypatch.context() as patch:
            patch.setattr(run, "drafts_for", watched)
            csd.load(content)
        return seen

    return load


def test_todays_prices_and_an_old_one_reach_what_they_do_apart(recalculated):
    today = "".join(f"{nov(9)},{isin},7,PLN\n" for isin in (SHARE, SMALL_CAP))
    old = f"{nov(3)},{SMALL_CAP},8,PLN\n"
    assert recalculated(f"date,isin,price,currency\n{today}{old}") == {3: "SMALL", 9: "CASH LATE SHARE SMALL"}
    assert recalculated(f"date,isin,price,currency\n{nov(4)},{SHARE},8,PLN\n") == {4: "CASH SHARE"}
    assert recalculated(f"date,isin,price,currency\n{nov(5)},{SHARE},8,PLN\n") == {5: "CASH SHARE", 9: "LATE"}


def test_a_rate_reaches_only_the_penalties_that_use_it(recalculated):
    assert recalculated("Date,USD,ISK\n2005-06-01,1.2,78.85\n") == {}
    assert recalculated(f"Date,USD,ISK\n2005-06-01,1.2,78.86\n{nov(6)},1.2,140\n") == {6: "FUND", 9: "FUND"}
    assert recalculated(f"Date,USD\n{nov(4)},1.3\n") == {4: "FUND", 5: "FUND"}
    assert recalculated(f"valid_from,currency,annual_rate\n{nov(2)},EUR,3\n{nov(9)},PLN,5\n") == {9: "CASH"}


def _random_days(random):
    rows = []
    for number in range(30):
        isd, first, last = sorted(random.choices(DAYS, k=3))
        columns = {
            "isin": random.choice([SHARE, SMALL_CAP, BOND, FUND]),
            "matched_at": f"{nov(first)}T{random.choice([10, 10, 17])}:00:00",
            **random.choice(
                [
                    {},
                    {"currency": "EUR"},
                    {"type": "DFP"},
                    {"type": "DWP"},
                    {"r": {"reason": "HOLD"}, "currency": "EUR"},
                ]
            ),
        }
        for day in DAYS[DAYS.index(first) : DAYS.index(last) + 1]:
            rows += pair(f"M{number}", nov(day), isd=nov(isd), **columns)
    return rows


def _random_change(random, kind):
    isins, currencies = [SHARE, SMALL_CAP, BOND, FUND], ["EUR", "PLN", "USD", "CHF"]
    rows = {}
    for _ in range(random.choice([1, 2, 5])):
        day, value = random.choice([*map(nov, range(1, 11)), "2026-10-01"]), random.randint(1, 90)
        if kind == "prices":
            row = {"date": day, "isin": random.choice(isins), "price": value, "currency": random.choice(currencies)}
        elif kind == "instruments":
            row = {"valid_from": day, "isin": random.choice(isins), "cfi": random.choice(["ESVUFR", "DBFTFB"])}
            row |= {"currency": random.choice(currencies), "in_scope": random.choice("YYYN")}
        elif kind == "cash":
            row = {"valid_from": day, "currency": random.choice(currencies[:2]), "annual_rate": value / 10}
        else:
            row = {"Date": day, "JPY": 170, "USD": "", "CHF": "", random.choice(currencies[1:]): value}
        rows[day] = row
    return list(rows.values())


def _what_a_full_recalculation_would_change(csd):
    with csd.home.db.read() as connection:
        calendar, e = load_calendar(connection), exceptions.c
        for day in archive.loaded_days(connection):
            plan = run.plan_day(connection, calendar, day, run.stored_pairs(connection, day, None), None)
            listed = select(e.sss, e.match_id, e.kind, e.detail).where(e.business_day == day, e.kind != "VANISHED")
            yield from plan.steps
            yield from plan.findings ^ set(map(tuple, connection.execute(listed)))


def _latest(csd, table):
    with csd.home.db.read() as connection:
        return connection.scalar(select(func.max(table.c.id)))


@pytest.mark.parametrize(("seed", "closed"), [(1, False), (2, True)])
def test_the_narrowed_recalculation_gives_the_ledger_of_a_full_one(csd, seed, closed):
    random, standing, with_effect = Random(seed), [4, 5], set()
    csd.run("unload", 3)  # the daily prices: without them, a price stands in for later days
    csd.load(_random_days(random))
    for step in range(48):
        if closed and step == 16:
            csd.at("2026-12-17T09:00:00+01:00").run(
                "month", "close", "2026-11", "--no-statements", "--override", "Test"
            )
        before, kind = _latest(csd, revisions), ("prices", "instruments", "cash", "exchange")[step % 4]
        if step > 8 and random.random() < 0.25:
            csd.run("unload", standing.pop(random.randrange(len(standing))))
        else:
            csd.load(_random_change(random, kind), "--replace")
            standing.append(_latest(csd, loads))
            with_effect |= {kind} if _latest(csd, revisions) > before else set()
        assert list(_what_a_full_recalculation_would_change(csd)) == []
    assert len(with_effect) == 4


def test_a_very_late_match_reads_the_old_prices_of_its_own_instrument_only(csd):
    csd.load(pair("SMALL", nov(30), isin=SMALL_CAP) + late("LATE", 30, 2))
    with csd.home.db.read() as connection:
        day = date(2026, 11, 30)
        book = run.assessor_for(
            connection, load_calendar(connection), day, run.stored_pairs(connection, day, None)
        ).book
    assert book.prices.value(SHARE, date(2026, 11, 2)) and book.prices.value(SMALL_CAP, day)
    assert book.prices.value(SMALL_CAP, date(2026, 11, 29)) is None

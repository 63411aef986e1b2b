"""The roll-ups follow every change of what they rest on."""

import pytest
from sqlalchemy import select

from app.features.efficiency import legs, rollups
from app.features.efficiency.tables import rollup_days
from tests.appeals.steps import approve, decide
from tests.efficiency.steps import daily, euro_pair, fields, settled
from tests.support import ALDER, BIRCH, LINK, SHARE, pair, text_of

MON, TUE, WED = "2026-11-02", "2026-11-03", "2026-11-04"


def efficiencies(csd):
    return {row["participant"]: row["efficiency_by_count"] for row in csd.export("efficiency", "--month", "2026-11")}


@pytest.fixture
def counted(monkeypatch):
    """The days that were counted."""
    days, derive = [], legs.derive
    monkeypatch.setattr(legs, "derive", lambda *arguments: days.extend(map(str, arguments[2])) or derive(*arguments))
    return days


def test_a_load_counts_nothing_and_later_only_the_days_that_changed_are_counted(csd, counted):
    csd.load(settled(1, MON, type="DFP") + settled(1, TUE, type="DFP") + settled(1, WED))
    assert counted == []
    daily(csd)
    csd.load(f"date,isin,price,currency\n{TUE},{SHARE},42.5,PLN\n{WED},{SHARE},1,PLN\n")
    csd.load("isin,cfi\nPLTEST000051,ESVUFR\n")
    assert daily(csd)[TUE] == (2, 0, 200_000, 0)
    assert counted == [MON, TUE, WED, TUE]
    csd.run("unload", 7)
    assert str(daily(csd)[TUE][2]) == "235294.12"


def test_an_instrument_that_arrives_late_is_classed_and_valued_and_may_leave_the_population(csd):
    new = "PLTEST000051"
    csd.load(pair(type="DFP", isin=new, quantity=425))
    assert (daily(csd)[MON], fields(csd)[26, "Other instruments"]) == ((0, 2, 0, 200), 2)  # at its nominal
    csd.load(f"isin,cfi,currency,default_price,in_scope\n{new},ESVUFR,EUR,2,N\n")
    assert (daily(csd)[MON], fields(csd)[26, "Shares"]) == ((0, 2, 0, 1700), 2)
    csd.load(f"isin,cfi,third_country\n{new},ESVUFR,Y\n")
    assert daily(csd)[MON] == (0, 0, 0, 0)


def test_a_closure_or_a_new_cut_off_changes_the_days_that_a_late_match_missed(csd):
    csd.load(euro_pair("L", WED, isd=MON, matched_at=f"{WED}T16:30:00", status="SETTLED"))
    assert [each[1] for each in daily(csd).values()] == [2, 2, 0]
    csd.load(f"date,closed\n{TUE},EUR\n")
    assert {day: each[1] for day, each in daily(csd).items()} == {MON: 2, WED: 0}
    csd.settings('[cut_offs]\nEUR = "16:00"', "--from", WED)
    assert {day: each[1] for day, each in daily(csd).items()} == {MON: 2, WED: 2}


@pytest.mark.parametrize("order", [1, -1])
def test_a_day_that_two_files_claim_counts_once(csd, order):
    files = [euro_pair("L", MON), euro_pair("L", WED, isd=MON, matched_at=f"{WED}T10:00:00", status="SETTLED")]
    for rows in files[::order]:
        csd.load(rows)
        daily(csd)
    assert daily(csd) == {MON: (0, 2, 0, 200), TUE: (0, 2, 0, 200), WED: (2, 0, 200, 0)}


def test_a_withdrawn_late_match_leaves_nothing_in_the_month_before(csd):
    csd.load(euro_pair("L", MON, isd="2026-10-29", matched_at=f"{MON}T10:00:00"))
    assert list(daily(csd, "--month", "2026-10")) == ["2026-10-29", "2026-10-30"]
    csd.run("unload", 6)
    assert daily(csd, "--year", "2026") == {}
    csd.run("verify")


def test_a_reallocation_moves_the_fault_until_it_is_withdrawn(csd):
    csd.load(pair())
    assert efficiencies(csd) == {ALDER: "0.00", BIRCH: "100.00"}
    decide(csd, "REALLOCATE", csd.reference())
    assert efficiencies(csd) == {ALDER: "100.00", BIRCH: "0.00"}
    approve(csd, csd.client("staff").post("/decisions/1/withdraw"))
    assert efficiencies(csd) == {ALDER: "0.00", BIRCH: "100.00"}


def test_an_instruction_with_a_csd_is_cross_csd(csd):
    csd.load(pair("A", receiver=LINK) + pair("B", cross_csd="Y") + pair("C"))
    manager = csd.client("manager")

    def crossing():
        return manager.get("/efficiency/by-link.json").json[0]

    assert (crossing()["link"], crossing()["failed_count"]) == ("CROSS", 4)
    csd.load(f"bic,name,kind\n{BIRCH},Birch,CSD\n")
    assert crossing()["failed_count"] == 6


def test_values_past_64_bits_and_currencies_without_cents_stay_exact(csd):
    csd.load("Date,JPY\n2026-11-02,200\n")
    csd.load(settled(3, amount="999999999999999999.99") + settled(1, TUE, amount="1001", currency="JPY"))
    assert [str(each[2]) for each in daily(csd).values()] == ["5999999999999999999.94", "10.01"]


def test_a_currency_without_a_rate_is_named(csd):
    csd.load(settled(1, currency="SEK"))
    assert "no exchange rate is loaded for SEK" in csd.run("export", "fails", "--day", MON).stderr
    assert "No exchange rate is loaded for SEK" in text_of(csd.client("manager").get("/efficiency"))


def test_a_load_that_overtakes_the_counting_is_not_missed(csd, monkeypatch):
    csd.load(pair("A"))
    derive = legs.derive

    def overtaken(*arguments):
        monkeypatch.setattr(legs, "derive", derive)
        csd.load(pair("A") + pair("B"))
        return derive(*arguments)

    monkeypatch.setattr(legs, "derive", overtaken)
    rollups.refresh(csd.home)
    with csd.home.db.read() as connection:
        assert rollups.is_fresh(connection)
    assert daily(csd)[MON][1] == 4


def test_a_page_does_not_wait_for_a_load(csd):
    manager = csd.client("manager")
    csd.load(pair())
    manager.get("/nets")
    with csd.home.db.write():
        assert "These figures do not have it yet" in text_of(manager.get("/efficiency"))
    assert "0.00% of instructions settled" in text_of(manager.get("/efficiency"))


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("DELETE FROM rollup_sheets WHERE sheet = 'ALDRPLPWXXX'", "2026-11: the fail rates' roll-up differs"),
        ("UPDATE rollup_sheets SET data = (SELECT data FROM rollup_sheets WHERE sheet = 'day')", "2026-11: the fail"),
        ("UPDATE rollup_days SET fails = terms", "2026-11-02: the fail rates' roll-up differs"),
        ("DELETE FROM rollup_days WHERE source > '2026-11-02'", "2026-11-03: the fail rates' roll-up differs"),
        ("UPDATE rollup_days SET totals = substr(totals, 1, 20)", "A roll-up of the fail rates is unreadable"),
    ],
)
def test_verify_finds_a_damaged_roll_up_and_rebuild_repairs_it(csd, statement, finding):
    csd.load(pair() + settled(1, TUE))
    before = daily(csd)
    with csd.home.db.write() as connection:
        connection.exec_driver_sql(statement)
    assert finding in csd.run("verify", status=1).output
    csd.run("efficiency", "rebuild")
    csd.run("verify")
    assert daily(csd) == before


def test_verify_has_no_quarrel_with_roll_ups_that_are_only_behind(csd):
    csd.load(pair(type="DFP"))
    daily(csd)
    csd.load(f"date,isin,price,currency\n{MON},{SHARE},60,PLN\n")
    csd.load(settled(1, TUE))
    csd.run("verify")
    with csd.home.db.read() as connection:
        assert len(connection.scalars(select(rollup_days.c.source)).all()) == 1

"""Reference data that comes late, is corrected, or is withdrawn."""

import dataclasses

import pytest

from app.features.loading.load import Loader, commit
from tests.support import ALDER, BIRCH, LINK, REFERENCE, SHARE, SMALL_CAP, pair

MONDAY = "2026-11-02"


def ledger(csd, *columns):
    return [
        " ".join(row[name] for name in columns or ("revision", "amount", "flags")).strip() for row in csd.penalties()
    ]


def price(day, value):
    return f"date,isin,price,currency\n{day},{SHARE},{value},PLN\n"


def foreign(amount, revision=1, status="ACTIVE", reference="CZ0001", day=MONDAY):
    return (
        "calculated_by,reference,business_day,type,status,revision,payer,payee,match_id,currency,amount\n"
        f"{LINK},{reference},{day},SEFP,{status},{revision},{ALDER},{BIRCH},M1,EUR,{amount}\n"
    )


@pytest.mark.parametrize(
    ("load_id", "name", "missing"),
    [
        (2, "instruments.csv", f"instrument {SHARE}"),
        (3, "prices.csv", f"price of {SHARE}"),
        (4, "cash-rates.csv", "cash rate for EUR"),
        (5, "eurofxref.csv", "exchange rate for PLN"),
    ],
)
def test_missing_data_is_reported_and_charged_when_it_arrives(csd, load_id, name, missing):
    csd.run("unload", load_id)
    assert missing in csd.load(pair(currency="EUR", r={"reason": "HOLD"})).stdout
    assert ledger(csd) == ["1 0.00 MISSING_DATA"]
    assert "missing" not in csd.load(REFERENCE[name]).stdout
    assert ledger(csd) == ["2 8.82 STALE_RATE"]  # 500,000 ÷ 4.25 × 2.7% ÷ 360
    assert f"charged zero for missing data: {missing}" in csd.run("unload", 7).stdout
    assert ledger(csd) == ["3 0.00 MISSING_DATA"]


def test_a_price_reaches_the_days_that_it_stands_in_for_and_a_later_late_match(csd):
    csd.run("unload", 3)
    csd.load(price("2026-06-01", 10) + f"2026-11-04,{SHARE},30,PLN\n")
    late = pair("LATE", "2026-11-09", isd="2026-11-03", matched_at="2026-11-09T10:00:00", status="SETTLED")
    csd.load([row for day in (2, 3, 4) for row in pair(day=f"2026-11-0{day}")] + late)
    assert ledger(csd) == ["1 10.00 STALE_PRICE", "1 10.00 STALE_PRICE", "1 30.00", "1 100.00 STALE_PRICE"]
    csd.load(price(MONDAY, 20))
    assert ledger(csd) == ["2 20.00", "2 20.00 STALE_PRICE", "1 30.00", "2 110.00 STALE_PRICE"]


@pytest.mark.parametrize("next_price", ["", f"2026-11-10,{SMALL_CAP},9,PLN\n"])
def test_each_price_in_a_file_reaches_as_far_as_its_own_next_price(csd, next_price):
    csd.run("unload", 3)
    csd.load(price("2026-11-03", 30) + next_price)
    csd.load(pair(day="2026-11-06", isin=SMALL_CAP))
    csd.load(price(MONDAY, 20) + f"{MONDAY},{SMALL_CAP},2,PLN\n")
    assert ledger(csd) == ["2 1.00 STALE_PRICE"]


def test_an_instruments_row_applies_from_its_date(csd):
    csd.load(pair() + pair(day="2026-11-03") + pair(day="2026-11-04"))
    csd.load(f"isin,cfi,valid_from,in_scope\n{SHARE},ESVUFR,2026-11-03,Y\n{SHARE},ESVUFR,2026-11-04,N\n")
    assert ledger(csd, "status", "amount") == ["ACTIVE 50.00", "ACTIVE 25.00", "REMOVED 0.00"]


def test_an_insolvency_and_its_correction_reach_loaded_days(csd):
    csd.load(pair() + pair(day="2026-11-03") + pair("M2", "2026-11-03", BIRCH, ALDER))
    for since, amounts in ((MONDAY, "0.00 0.00 50.00"), ("2026-11-03", "50.00 0.00 50.00"), ("", "50.00 50.00 50.00")):
        csd.load(f"bic,name,insolvent_from\n{ALDER},Alder Bank,{since}\n")
        assert ledger(csd, "amount") == amounts.split()


def test_withdrawing_one_of_two_files_that_agree_keeps_the_row(csd):
    csd.load(pair())
    csd.load(price(MONDAY, 60))
    csd.load(price(MONDAY, 60), "--replace")
    csd.run("unload", 7)
    assert ledger(csd) == ["2 60.00"]
    csd.run("unload", 8)
    assert ledger(csd) == ["3 50.00"]


def test_a_correction_by_staff_outranks_later_files_until_it_is_withdrawn(csd):
    csd.load(pair())
    ready = dataclasses.replace(Loader(csd.home, "staff").prepare(csd.file(price(MONDAY, 60))), manual=True)
    with csd.home.db.write() as connection:
        commit(connection, csd.home.act("staff"), ready, replace=False)
    assert "1 row not applied" in csd.load(price(MONDAY, 70)).stdout
    assert ledger(csd) == ["2 60.00"]
    csd.run("verify")
    csd.run("unload", 7)
    assert ledger(csd) == ["3 70.00"]


@pytest.mark.parametrize("order", [1, -1])
def test_another_csds_penalty_is_passed_on_and_never_recalculated(csd, order):
    for content in (pair(calculated_by=LINK), foreign("12.34"))[::order]:
        csd.load(content)
    csd.load(price(MONDAY, 60))
    assert ledger(csd, "reference", "link", "amount", "instruction_id") == [f"CZ0001 {LINK} 12.34 ALDR-INS-M1-D"]
    csd.run("verify")


def test_another_csds_highest_revision_wins_in_any_order(csd):
    csd.load(foreign("20", revision=2))
    assert "1 row not applied" in csd.load(foreign("10")).stdout
    assert ledger(csd, "status", "amount") == ["ACTIVE 20.00"]
    csd.load(foreign("0", 3, "REMOVED"))
    assert ledger(csd, "status", "amount") == ["REMOVED 0.00"]
    for load_id, left in ((6, "REMOVED 0.00"), (8, "ACTIVE 10.00"), (7, "REMOVED 0.00")):
        csd.run("unload", load_id)
        assert ledger(csd, "status", "amount") == [left]
    csd.run("verify")


def test_another_csds_penalty_that_moves_to_another_day_is_charged_once(csd):
    csd.load(foreign("10"))
    csd.load(foreign("10", revision=2, day="2026-11-03"))
    assert csd.amounts() == {("2026-11-03", "M1", "SEFP", ALDER): "10.00 EUR"}


def test_another_csds_reference_never_takes_one_of_ours(csd):
    csd.load(foreign("10", reference="P2611030000001"))
    csd.load(pair(day="2026-11-03"))
    assert ledger(csd, "reference", "origin") == ["P2611020000001 P2611030000001", "P2611030000001"]

"""What a penalty records, so that it can explain itself later."""

from decimal import Decimal

import pytest

from app.rules import rates
from app.rules.amount import EuroRate, Terms
from app.rules.book import Instrument
from app.rules.codes import reason_in_words
from tests.rules.cases import LIQUID, LONG_AGO, MONDAY, day, moment, pair, workings

MATCH = "2026-11-04T10:00"


def late(**changes):
    return pair(**{"on": "2026-11-04", "isd": MONDAY, "matched": MATCH, "status": "SETTLED"} | changes)


def terms(of, **data):
    return workings(of, **data)[0].charges[0].terms


def test_the_terms_hold_every_input_of_the_day():
    bond = Instrument("DBFUFB", "USD", in_percent=True)
    assert terms(pair("DWP"), instrument=bond, price={"2026-10-30": "98 USD"}, rounding="up") == Terms(
        day=day(MONDAY),
        method="BOTH",
        currency="PLN",
        rounding="up",
        cfi="DBFUFB",
        category="other_debt",
        security_rate=Decimal("0.20"),
        cash_rate=Decimal("4.5"),
        price=Decimal(98),
        price_currency="USD",
        price_date=day("2026-10-30"),
        in_percent=True,
        from_rate=EuroRate("USD", Decimal("1.10"), day(LONG_AGO)),
        to_rate=EuroRate("PLN", Decimal("4.25"), day(LONG_AGO)),
        stale_rate=True,
    )


def test_the_terms_hold_nothing_that_the_formula_does_not_use():
    assert terms(pair("DPFOD")) == Terms(day(MONDAY), "CASH", "PLN", cfi="ESVUFR", cash_rate=Decimal("4.5"))
    assert terms(pair()).cash_rate is None and terms(pair()).to_rate is None


@pytest.mark.parametrize(
    ("data", "missing"),
    [
        ({"instrument": {}, "cash_rates": {}}, ("instrument ISIN", "cash rate for PLN")),
        ({"price": {}}, ("price of ISIN",)),
        ({"price": "1 USD", "euro_rates": {}}, ("exchange rate for USD", "exchange rate for PLN")),
    ],
)
def test_what_is_missing_is_named(data, missing):
    assert terms(pair("DWP"), **data).missing == missing


def test_a_penalty_has_the_flags_of_all_its_days():
    assert workings(late(), price={"2026-10-30": "1 PLN"}, instrument={"2026-11-03": LIQUID})[0].flags == (
        "MISSING_DATA STALE_PRICE"
    )


@pytest.mark.parametrize(
    ("fail", "rules"),
    [
        (pair(reasons=("HOLD", "HOLD")), "BOTH_HOLD BOTH_HOLD"),
        (pair(reasons=("HOLD", None)), "HOLD"),
        (pair(), "LACK"),
        (pair(reasons=(None, "MONY")), "MONY"),
        (pair(reasons=("MONY", "MONY")), "MONY"),
        (pair(reasons=("LINK", None)), "OWN_REASON"),
        (late(d={"late_party": True}), "LATE_PARTY"),
        (late(already_matched=True), "ALREADY_MATCHED"),
        (late(r={"entered_at": moment(MATCH)}), "SAME_TIME"),
        (late(), "ENTERED_LAST"),
    ],
)
def test_the_rule_that_chose_the_payer_is_recorded(fail, rules):
    found = workings(fail)
    assert [each.rule for each in found] == rules.split()
    assert {(each.type, each.pair) for each in found} == {("SEFP" if fail.status == "PENDING" else "LMFP", fail)}


def test_a_late_match_is_charged_on_all_and_a_fail_on_what_remains():
    both = late(status="PENDING", settled_quantity=4000, settled_amount=2000)
    assert [each.base for each in workings(both)] == [(10_000, 72_000), (6000, 70_000)]


@pytest.mark.parametrize(
    ("fail", "data", "why"),
    [
        (late(), {"activation": day("2026-11-03")}, "BEFORE_ACTIVATION"),
        (late(buy_in_remainder=True, d={"entered_at": moment("2026-11-03T09:00")}), {}, "BUY_IN_REMAINDER"),
        (late(), {"insolvent": {"D": "2026-11-03"}}, "INSOLVENT"),
    ],
)
def test_a_spared_day_has_its_cause(fail, data, why):
    assert [cause for _, cause in workings(fail, **data)[0].spared] == [why]


def test_a_rate_cites_its_point_of_the_annex_unless_it_is_the_csds_own():
    assert rates.citation("sovereign_debt", day(MONDAY), Decimal("0.1")).endswith("2017/389, Annex, point 4")
    assert rates.citation("sme", day(MONDAY), Decimal(1)) == "the CSD's table of rates in force that day"


def test_reasons_are_spelled_out():
    assert [reason_in_words(each) for each in (None, "MONY", "YCOL")] == [
        "None given",
        "Lack of cash",
        "ISO reason YCOL",
    ]


def test_a_deliverer_that_is_marked_late_pays_though_it_entered_first():
    (penalty,) = workings(late(d={"late_party": True, "entered_at": moment("2018-01-01T10:00")}))
    assert (penalty.side, penalty.rule) == ("D", "LATE_PARTY")


def test_a_cash_amount_past_a_floats_precision_is_charged_exactly():
    (penalty,) = workings(pair("DPFOD", amount="720000000000000000080"))  # × 4.5% ÷ 360 = 90,000,000,000,000,000.01
    assert penalty.amount == 9_000_000_000_000_000_001


def test_a_table_of_rates_applies_from_its_first_day():
    assert all(rates.table_on(table.valid_from) is table for table in rates.TABLES)

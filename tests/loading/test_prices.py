"""Which of a feed's prices counts. The pair costs as many PLN a day as its share's price."""

import pytest

from tests.appeals.steps import approve
from tests.formats.files import assert_faults, parse
from tests.formats.messages import firds, fitrs, listing, result
from tests.support import BOND, SHARE, pair

HEADER = "date,isin,price,currency,mic\n"


def quotes(**by_venue):
    return HEADER + "".join(f"2026-11-02,{SHARE},{price},PLN,{mic}\n" for mic, price in by_venue.items())


def market(mic):
    return f"isin,cfi,currency,liquid,price_market\n{SHARE},ESVUFR,PLN,Y,{mic}\n"


def cost(csd):
    csd.load(pair())
    csd.run("verify")
    return csd.penalties()[0]["amount"]


def test_the_instruments_market_counts_in_whatever_file_and_order(csd):
    csd.run("load", "--dry-run", csd.file(market("XETR")), csd.file(quotes(XWAR=51, XETR=52)))
    csd.run("load", csd.file(market("XETR")), csd.file(fitrs("2026-10-30", result(True))))
    assert "left out 2 prices from a venue" in csd.load(quotes(XWAR=51, XETR=52, XPAR=53)).stderr
    assert f"only from other venues for {SHARE}" in csd.load(quotes(XPAR=54).replace("11-02", "11-03")).stderr
    csd.load(quotes(XWAR=55))
    assert cost(csd) == "52.00"


RELEVANT = listing().replace("</TechAttrbts>", "<RlvntTradgVn>XPAR</RlvntTradgVn></TechAttrbts>")


@pytest.mark.parametrize(("with_fitrs", "amount"), [(False, "53.00"), (True, "51.00")])
def test_without_one_esmas_relevant_market_counts(csd, with_fitrs, amount):
    files = [quotes(XWAR=51, XETR=52, XPAR=53), firds("2026-10-24", RELEVANT)] + [
        fitrs("2026-10-30", result(True))
    ] * with_fitrs
    csd.run("load", *map(csd.file, files))
    csd.load(quotes(XETR=54))
    assert cost(csd) == amount


def test_with_neither_one_venue_loads_and_several_are_refused(csd):
    cause = "several venues on 2026-11-02 (XETR, XWAR), but it has no price_market, and ESMA's files name no"
    assert cause in csd.load(quotes(XWAR=51, XETR=52), status=1).stderr
    csd.load(quotes(XWAR=51))
    assert cause in csd.load(quotes(XETR=52), status=1).stderr
    assert cost(csd) == "51.00"


@pytest.mark.parametrize("no_trade", ["0", "-"])
def test_another_venue_does_not_stand_in_on_a_day_without_trades(csd, no_trade):
    csd.load(fitrs("2026-10-30", result(True)))
    csd.load(quotes(XWAR=no_trade, XETR=52))
    assert cost(csd) == "50.00"


def test_staff_can_set_a_true_zero_whatever_the_mapping(csd):
    csd.settings('[mapping.prices]\ncolumns = { price = "currency", currency = "price" }\n')
    csd.load(pair())
    form = {"isin": SHARE, "date": "2026-11-02", "price": "0", "currency": "PLN", "why": "The issuer is wound up"}
    approve(csd, csd.client("staff").post("/corrections/prices", data=form))
    assert cost(csd) == "0.00"


@pytest.mark.parametrize(
    ("spelled", "price", "currency"),
    [
        ("GBp", "10.2", "GBP"),
        ("gbx", "10.2", "GBP"),
        ("ZAc", "10.2", "ZAR"),
        ("ILA", "10.2", "ILS"),
        ("gbp", "1020", "GBP"),
    ],
)
def test_a_price_in_a_minor_unit(spelled, price, currency):
    assert parse(f"{HEADER}2026-11-02,{SHARE},1020,{spelled},\n").rows.select("price", "currency").row(0) == (
        price,
        currency,
    )
    rows = parse(f"isin,cfi,currency,default_price\n{SHARE},ESVUFR,{spelled},1020\n{BOND},DBFTFB,{spelled},98\n").rows
    assert rows.select("default_price", "currency").rows() == [(price, currency), ("98", currency)]


def test_a_price_in_percent_has_no_unit_and_a_mapping_tells_pence_from_pounds(csd):
    csd.settings('[mapping.prices.codes]\ncurrency = { GBp = "GBX" }\n')
    csd.load("Date,GBP\n2026-01-02,0.85\n")
    csd.load(f"{HEADER}2026-11-02,{SHARE},11,GBP,\n2026-11-02,{BOND},99,GBp,\n")
    csd.load(pair() + pair("M2", isin=BOND, quantity="1000000"))
    assert sorted(csd.amounts().values()) == ["55.00 PLN", "9.90 PLN"]


def test_a_minor_unit_is_refused_for_cash_and_a_default_price_of_zero_is_none():
    assert_faults(pair(d={"currency": "GBp"}), (2, "currency", "give the value in GBP"))
    parsed = parse(f"isin,cfi,default_price\n{SHARE},ESVUFR,0.00\n")
    assert parsed.rows["default_price"].item() is None and "default price of zero" in parsed.notices[0]

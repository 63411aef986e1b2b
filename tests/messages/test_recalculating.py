"""A receiver works out each penalty from its message alone, by the formulas of the ECSDA Framework."""

import re
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.messages.steps import (
    DAY,
    LATE,
    assert_keeps_iso_rules,
    assert_well_formed_fin,
    details,
    export,
    fields,
    texts,
    tree,
    varied,
)
from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, SHARE, SMALL_CAP, pair

pytestmark = pytest.mark.one_database


def days_amount(method, currency, quantity, cash, price, is_percent, euro_rates, security_rate, cash_rate):
    """Each value is text, or None. Rates are percent a day."""
    value = Decimal(quantity) * Decimal(price or 0) / (100 if is_percent else 1)
    for code, rate in euro_rates:
        value = value * Decimal(rate) if code == currency else value / Decimal(rate)
    on_value = {"SECU": security_rate, "BOTH": security_rate, "MIXE": cash_rate, "CASH": 0}[method]
    on_cash = Decimal(cash) * Decimal(cash_rate) if method in ("CASH", "BOTH") else 0
    return ((value * Decimal(on_value) + on_cash) / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)


def from_semt044(data):
    def one(node, path):
        return next(iter(texts(node, path)), None)

    for penalty in tree(data).xpath(".//PnltyDtls[Sts/Sts/Cd = 'ACTV' and RltdTx/TxDtls]"):
        [stated] = penalty.xpath("CmptdAmt/Amt")
        terms = one(penalty, "ClctnMtd"), stated.get("Ccy"), one(penalty, "PstngQty/*"), one(penalty, "PstngAmt/Amt")
        days = [
            days_amount(
                *(*terms, one(day, "PricData/Val/*"), one(day, "PricData/Val/Rate")),
                zip(texts(day, "QtdCcy"), texts(day, "XchgRate"), strict=True),
                *(one(day, "SctiesPnltyRateData/Rate"), one(day, "DscntRate/Rate")),
            )
            for day in penalty.iter("ClctnData")
        ]
        yield terms[0], Decimal(stated.text), sum(days)


def from_mt537(data):
    def one(text, pattern):
        found = re.search(pattern, text)
        return found and found[1]

    for penalty in re.findall(r":16R:PENDET(.*?):16S:PENDET", data.decode().replace(",", "."), re.S):
        if ":25D::PNST//ACTV" not in penalty or ":16R:TRAN" not in penalty:
            continue
        currency, stated = re.search(r":19A::AMCO//N?([A-Z]{3})([\d.]+)", penalty).groups()
        terms = one(penalty, r"CALM//(\w+)"), currency, one(penalty, r":36B::PSTA//\w+/([\d.]+)")
        days = [
            days_amount(
                *(*terms, one(penalty, r":19A::PSTA//[A-Z]+([\d.]+)")),
                *(one(day, r"MRKT//\w+/[A-Z]*([\d.]+)"), "PRCT" in day, re.findall(r"EXCH//EUR/(\w+)/([\d.]+)", day)),
                *(one(day, r":92A::(?!PDRA)\w+//([\d.]+)"), one(day, r"PDRA//([\d.]+)")),
            )
            for day in re.findall(r":16R:CALDET(.*?):16S:CALDET", penalty, re.S)
        ]
        yield terms[0], Decimal(stated), sum(days)


@pytest.mark.parametrize(("file_format", "recalculated"), [("semt.044", from_semt044), ("mt537", from_mt537)])
def test_each_penalty_follows_from_its_message(csd, file_format, recalculated):
    varied(csd).settings("disclose_prices = true\n")
    csd.load("valid_from,currency,annual_rate\n2026-11-04,EUR,2.15\n2026-11-03,EUR,-0.5\n")
    csd.load(f"date,isin,price,currency\n2026-11-03,{FUND},111.37,USD\n{DAY},{BOND},97.3125,PLN\n")
    short_of_cash = {"d": {"reason": ""}, "r": {"reason": "MONY"}, "currency": "EUR", "sss": "B"}
    csd.load(
        [
            *pair("DOLLARS", DAY, isin=FUND, quantity="7777", settled_quantity="1234", settled_amount="7", sss="B"),
            *pair("EURO", DAY, isin=BOND, quantity="3456789", **short_of_cash),
            *pair("FLOOR", DAY, isin=FUND, **LATE, **short_of_cash | {"r": {"late_party": "Y"}}),
            *pair("WITH", DAY, isin=SMALL_CAP, type="DWP", amount="987654.32", currency="EUR", sss="B"),
        ]
    )
    found = list(recalculated(export(csd, file_format)))
    assert len(found) == 2 * 13  # both sides of each but the one without a price, and the other CSD's
    assert {method for method, *_ in found} == {"SECU", "MIXE", "CASH", "BOTH"}
    assert [stated for _, stated, _ in found] == [worked_out for *_, worked_out in found]


@pytest.mark.parametrize(("annual", "daily"), [("4.5", "0.0125"), ("0.05", "0.0001388889"), ("-0.5", "0")])
def test_the_cash_rate_is_percent_a_day_after_the_floor(csd, annual, daily):
    """The second is the example of ECSDA 5.7."""
    csd.load(f"valid_from,currency,annual_rate\n2026-11-01,PLN,{annual}\n")
    csd.load(pair("M1", DAY, d={"reason": ""}, r={"reason": "MONY"}))
    assert texts(tree(export(csd, "semt.044")), "DscntRate/Rate") == [daily] * 2
    assert fields(export(csd, "mt537"), ":92A::PDRA//") == [daily.replace(".", ",") + "," * (daily == "0")] * 2


def test_exchange_rates_are_withheld_with_the_prices(csd):
    csd.load(pair("M1", DAY, isin=FUND))
    assert b"FXData" not in export(csd, "semt.044") and b"EXCH" not in export(csd, "mt537")


def test_a_report_keeps_the_rules_that_the_schema_does_not_check(csd):
    varied(csd).settings("disclose_prices = true\n")
    csd.load(f"date,isin,price,currency\n{DAY},{SHARE},50.125,PLN\n")
    data = export(csd, "semt.044", "--day", DAY, "--participant", CEDAR)
    assert_keeps_iso_rules(data)
    assert texts(details(data, "PFOD"), "FinInstrmAttrbts/Id/*") == ["Payment free of delivery"]
    assert not texts(details(data, "BOTH"), "PricData//*")
    assert set(texts(tree(data), "PnltyPerCtrPty/AcctSvcr//AnyBIC")) == {"TESTPLPWXXX"}
    assert_keeps_iso_rules(export(csd, "semt.044"))
    assert_keeps_iso_rules(export(csd, "semt.044", "--month", "2026-11"))


def test_a_report_that_amends_earlier_days_states_the_range(csd):
    csd.load(pair("M1", "2026-11-03"))
    csd.run("publish", "2026-11-03")
    csd.load([*pair("M1", "2026-11-03", quantity="1"), *pair("M2", DAY, BIRCH, CEDAR)])
    csd.run("publish", DAY)
    alder, cedar = csd.client("viewer", ALDER), csd.client("viewer", CEDAR)
    assert texts(tree(alder.get("/reports/2.xml").data), "RptPrd/FrDtToDt/*") == ["2026-11-03", DAY]
    assert texts(tree(cedar.get("/reports/2.xml").data), "RptPrd/Dt") == [DAY]
    assert fields(alder.get("/reports/2.fin").data, ":69A::STAT//") == ["20261103/20261105"]


def test_mt537_uses_the_code_lists_of_iso_15022(csd):
    csd.load([*pair("A", DAY, transaction_type="REBL", d={"reason": "PATD"}), *pair("B", DAY, d={"reason": "OTHR"})])
    own = ("--day", DAY, "--participant", ALDER)
    data = export(csd, "mt537", *own)
    assert_well_formed_fin(data)
    assert fields(data, ":22F::SETR//") + fields(data, ":24B::PENF//") == ["TRAD", "TRAD", "NARR", "NARR"]
    assert fields(data, ":70D::REAS//") == ["ISO 20022 reason PATD", "Other reason"]
    assert texts(details(export(csd, "semt.044", *own), "A"), "TxDtls//Cd") == ["REBL", "PATD"]

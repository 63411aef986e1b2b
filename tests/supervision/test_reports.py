import re
from decimal import Decimal

import pytest
from lxml import etree

from tests.billing import steps as billing
from tests.efficiency.steps import (
    LEIS,
    assert_valid,
    euro_pair,
    fields,
    give_leis,
    message,
    parsed,
    settled,
    sheets,
    workbook,
    write_texts,
)
from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, SHARE, pair, text_of

NOVEMBER, YEAR = ("--month", "2026-11"), ("--year", "2026")
PAGE, JANUARY = "/fails-reports/monthly/2026-11", "2027-01-12T09:00:00+01:00"


@pytest.fixture
def month(csd):
    """Ten instructions worth 2,800 euro. Two fail for 200 of securities, and two for 2,000 of cash."""
    give_leis(csd)
    cash = {"isin": BOND, "transaction_type": "REPU", "d": {"reason": ""}, "r": {"reason": "MONY"}}
    csd.load(euro_pair("A") + pair("B", receiver=CEDAR, amount=4250, **cash) + settled(3, "2026-11-03", isin=FUND))
    return csd


def test_the_monthly_report_has_every_field_of_table_1(month):
    write_texts(month, *NOVEMBER)
    found = fields(month)
    assert {key[0] if isinstance(key, tuple) else key for key in found} == set(range(1, 44))
    assert [found[number] for number in range(1, 17)] == [
        *("PL", "TESTPLPWXXX", "2026-12-01T08:00:00Z", "2026-11-01-2026-11-30", "EXAMPLE0CSD000000073"),
        *("Test Depository", "Reporting Desk", "Head", "48221234567", "r@test.example", 10, 4, 40, 78.57, 2800, 2200),
    ]
    assert [found[17, f"{place}: LEI"] for place in ("1. Cedar Custody", "2. Alder Bank")] == [LEIS[CEDAR], LEIS[ALDER]]
    assert found[18, "2. Alder Bank: value of fails (EUR)"] == 1100
    assert [found[number, "PLN"] for number in range(19, 25)] == [2, 2, 100, 2000, 2000, 100]
    assert [found[number, "Exchange-traded funds"] for number in range(25, 31)] == [6, 0, 0, 600, 0, 0]
    assert [found[number, "Purchase or sale"] for number in range(31, 37)] == [8, 2, 25, 800, 200, 25]
    assert [found[37, "1"], found[37, "2"], (37, "3") in found] == [SHARE, BOND, False]
    assert [found[number] for number in (41, 42, 43)] == [1, "Short sellers", "Partial release"]


def test_auth_100_says_what_the_workbook_does(month):
    write_texts(month, *NOVEMBER)
    document = parsed(message(month))
    totals = list(document.find(".//MnthlyAggt/Ttl").itertext())
    assert totals == ["6", "600.00", "4", "2200.00", "10", "2800.00", "40.00", "78.57"]
    assert document.findtext(".//FlsPerFinInstrmTp/SvrgnDebt/Data/Faild/Val") == "2000.00"
    assert document.findtext(".//FlsPerTxTp/CollMgmtOpr/DataSetActn") == "NOTX"
    assert (document.findtext(".//RptSts"), document.findtext(".//PhneNb")) == ("NEWT", "+48-221234567")
    days = [each.text for each in document.iterfind(".//RptgDt")]
    assert len(days) == 20 and "2026-11-11" not in days


def test_both_messages_are_valid_as_drafts_with_texts_when_empty_and_under_a_header(month, new_csd):
    for period, name in ((NOVEMBER, "auth.100.001.01"), (YEAR, "auth.101.001.01")):
        assert_valid(message(new_csd("bare"), *period), name)
        assert_valid(message(month, *period), name)
        write_texts(month, *period)
        month.run("efficiency", "write", *period, "--reasons", "<b>&\x01\n=1+1 Łódź" + "x" * 2030)
        assert_valid(message(month, *period), name)
        header, payload = etree.fromstring(message(month, *period, "--header"))
        assert_valid(header[0], "head.001.001.02")
        assert_valid(payload[0], name)
        assert parsed(message(month, *period)).findtext(".//MainRsns").startswith("<b>&\n=1+1 Łódź")


def test_what_the_schema_cannot_hold_keeps_the_message_valid(csd):
    """A duration over 9.9 days, participants without an LEI, and buy-sell-backs."""
    csd.at(JANUARY).load(
        euro_pair("L", "2026-12-18", isd="2026-12-01", matched_at="2026-12-18T10:00:00", transaction_type="BSBK")
        + settled(1, "2026-12-18", transaction_type="REPU")
    )
    result = csd.run("export", "fails", "--month", "2026-12", "--format", "auth.100")
    assert f"No LEI is loaded for {ALDER}, {BIRCH}" in result.stderr
    document = parsed(result.stdout_bytes)
    assert document.find(".//AvrgDrtn") is None and "was 14.0 days" in document.findall(".//MainRsns")[1].text
    assert document.findtext(".//FlsPerTxTp/RpAgrmt/Data/Ttl/Vol") == "30"
    found = fields(csd, "--month", "2026-12")
    assert (found[31, "Repurchase"], found[31, "Buy-sell-back or sell-buy-back"], found[41]) == (2, 28, 14)
    assert_valid(result.stdout_bytes, "auth.100.001.01")


def test_the_annual_report_has_the_article_12_test(month):
    found = fields(month, *YEAR)
    assert [found[number] for number in range(13, 20)] == [10, 4, 40, 2800, 2200, 78.57, "NO"]
    month.load(settled(1, "2026-10-01", amount="300000"))
    assert "0.36% by value" in fields(month, *YEAR)[19, "Justification"]
    derogation = parsed(message(month, *YEAR)).find(".//ElgblForDrgtn")
    assert (list(derogation.itertext()), derogation[1][1][0].tag) == (["true", "2200.00", "0.36"], "ValOfInstrs")


def test_penalties_that_an_insolvency_holds_are_not_reported_as_paid(csd):
    billing.three_firms(csd)
    billing.insolvent(csd, CEDAR, "2026-12-02")
    billing.close(csd)
    assert [fields(csd, "--month", "2026-12")[number] for number in (39, 40)] == [1, 11.76]


def test_each_settlement_system_has_its_own_report(month):
    month.load(euro_pair("X", sss="BONDS"))
    refusal = month.run("export", "fails", *NOVEMBER, "--format", "auth.100", status=1).stderr
    assert "Give --sss as one of '', 'BONDS'" in refusal
    assert [fields(month, *NOVEMBER, "--sss", name)[11] for name in ("", "bonds")] == [10, 2]
    assert list(workbook(month, *NOVEMBER)) == ["fails"]
    assert [row["sss"] for row in month.export("fails", "--day", "2026-11-02")] == ["", "BONDS"]
    manager = month.client("manager")
    assert [manager.get(f"{PAGE}?sss={name}").status_code for name in ("", "BONDS", "NONE")] == [200, 200, 404]


def test_a_submitted_report_is_kept_as_sent_and_a_correction_is_an_amendment(month):
    assert "main reasons for the fails are not written" in month.run("efficiency", "submit", *NOVEMBER, status=1).stderr
    write_texts(month, *NOVEMBER)
    assert "Not loaded: 18 business days" in month.run("efficiency", "submit", *NOVEMBER).stderr
    sent = message(month)
    month.at("2026-12-03T09:00:00+01:00")
    assert message(month) == sent
    assert "nothing has changed" in month.run("efficiency", "submit", *NOVEMBER, status=1).stderr

    month.load(euro_pair("C", "2026-11-04"))
    assert message(month, *NOVEMBER, "--submitted", 1) == sent
    assert "Give the reason" in month.run("efficiency", "submit", *NOVEMBER, status=1).stderr
    month.run("efficiency", "submit", *NOVEMBER, "--amend", "A day was missing")
    amended = parsed(message(month, *NOVEMBER, "--submitted", 2))
    assert (amended.findtext(".//RptSts"), amended.findtext(".//Ttl/Faild/Vol")) == ("AMND", "6")
    assert [fields(month, *NOVEMBER, "--submitted", version)[12] for version in (1, 2)] == [4, 6]
    assert (
        "no version 3" in month.run("export", "fails", *NOVEMBER, "--format", "xlsx", "--submitted", 3, status=1).stderr
    )
    month.run("verify")


def test_a_period_that_is_running_or_empty_cannot_be_submitted(month):
    for period, cause in ((YEAR, "has not ended"), (("--month", "2026-09"), "No day of the period")):
        write_texts(month, *period)
        assert cause in month.run("efficiency", "submit", *period, status=1).stderr


def test_staff_write_and_submit_in_the_portal_and_a_manager_only_reads(month):
    staff, manager = month.client("staff"), month.client("manager")
    assert "monthly report for November 2026 on settlement fails is due on 7 Dec 2026" in text_of(staff.get("/"))
    form = {"reasons": "=1+1", "measures": "<i>More</i>", "name": "Desk", "function": "Head", "email": "r@test.example"}
    assert "country code set apart" in text_of(staff.post(PAGE, data=form | {"phone": "221234567"}))
    assert staff.post(PAGE, data=form | {"phone": "0048 (0)22 123 45 67"}).status_code == 302
    page = manager.get(PAGE).text
    assert "&lt;i&gt;More" in page and "48221234567" in page and f'action="{PAGE}' not in page

    def seen():
        return {"seen": re.search(r'name="seen" value="(\w+)"', staff.get(PAGE).text)[1]}

    earlier = seen()
    month.load(euro_pair("C", "2026-11-04"))
    assert "has changed since you opened it" in text_of(staff.post(f"{PAGE}/submit", data=earlier))
    assert staff.post(f"{PAGE}/submit", data=seen()).status_code == 302
    assert "is due on" not in text_of(staff.get("/")) and "Submitted" in text_of(manager.get("/fails-reports"))
    assert manager.get(f"{PAGE}/report.xml?version=1").data == message(month)
    assert (42, "Main reasons for fails", None, "=1+1") in sheets(manager.get(f"{PAGE}/report.xlsx?version=1").data)[
        "Table 1"
    ]
    assert manager.get(f"{PAGE}/report.xml?version=2").status_code == 404
    assert 'value="Desk"' in staff.get("/fails-reports/annual/2026").text


def test_the_public_sees_a_year_only_as_published_and_no_firm(month):
    visitor, public = month.at(JANUARY).app.test_client(), (*YEAR, "--public")
    month.run("efficiency", "write", *public, "--measures", "We wrote to alder bank.")
    assert "name Alder Bank" in month.run("efficiency", "publish", *YEAR, status=1).stderr
    assert "Nothing is published yet" in text_of(visitor.get("/public/fails"))
    month.run("efficiency", "write", *public, "--measures", "Partial <b>release</b>")
    month.run("efficiency", "publish", *YEAR)
    month.load(euro_pair("C", "2026-11-04"))

    page = visitor.get("/public/fails")
    assert "securities 2 200.00 20.00% 7.14% Failure to deliver cash 2 2,000.00 20.00% 71.43% All fails 4" in text_of(
        page
    )
    assert [row["value"] for row in visitor.get("/public/fails.json").json] == [
        *("2026-01-01-2026-12-31", "EXAMPLE0CSD000000073", "TESTPLPWXXX", 10, "2800.00"),
        *(2, "200.00", "20.00", "7.14", 2, "2000.00", "20.00", "71.43", 4, "2200.00", "40.00", "78.57"),
        *("Partial <b>release</b>", "2026-11-02", "2026-11-03", 2, 258),
    ]
    assert not any(mark in page.text for mark in ("<b>", "Alder", "ALDR", "command line"))
    month.run("efficiency", "publish", *YEAR, "--amend", "A day was missing")
    assert "All fails 6" in text_of(visitor.get("/public/fails"))


@pytest.mark.parametrize(
    "arguments",
    [
        "export fails",
        "export fails --year 2026 --format auth.100",
        f"export fails --month 2026-11 --format auth.100 --participant {ALDER}",
        "export fails --month 2026-11 --header",
        "export fails --month 2026-11 --submitted 1",
        "export efficiency",
        "efficiency write --month 2026-11",
        "efficiency write --month 2026-11 --public --measures More",
        "efficiency submit",
    ],
)
def test_wrong_usage(csd, arguments):
    csd.run(*arguments.split(), status=2)


def test_a_text_that_a_message_could_not_carry_is_refused(csd):
    assert "at most 2,048" in csd.run("efficiency", "write", *NOVEMBER, "--reasons", "x" * 2049, status=1).stderr
    assert "not an email" in csd.run("efficiency", "write", *NOVEMBER, "--email", "nobody", status=1).stderr


def test_the_values_of_auth_100_add_up(csd):
    """Each złoty amount is a fraction of a cent at 4.25 to the euro. In all, 2 × 2,401.80 ÷ 4.25 = 1,130.259."""
    give_leis(csd)
    kinds = ({}, {"d": {"reason": ""}, "r": {"reason": "MONY"}}, {"status": "SETTLED"}, {"transaction_type": "REPU"})
    csd.load(
        [
            row
            for day in range(2, 8)
            for n, kind in enumerate(kinds)
            for row in pair(f"M{day}{n}", f"2026-11-{day + 2 * (day > 6):02d}", amount=f"100.{day + 2 * n:02d}", **kind)
        ]
    )
    report = etree.fromstring(re.sub(rb' xmlns="[^"]*"', b"", message(csd, *NOVEMBER)))

    def added(path):
        return sum(map(Decimal, report.xpath(f"{path}/Val/text()")))

    whole = {part: added(f"//MnthlyAggt/Ttl/{part}") for part in ("Sttld", "Faild", "Ttl")}
    assert whole["Sttld"] + whole["Faild"] == whole["Ttl"] == Decimal("1130.26")
    for breakdown in ("FlsPerCcy", "FlsPerFinInstrmTp", "FlsPerTxTp"):
        assert {part: added(f"//{breakdown}//{part}") for part in whole} == whole
    assert added("//DalyData//Faild") == whole["Faild"]
    for heading in ("FaildScties", "FaildCsh"):
        assert [added(f"//{heading}//{part}") for part in ("Sttld", "Ttl")] == [whole["Sttld"], whole["Ttl"]]
    for block in report.xpath("//MnthlyAggt//*[Sttld]"):
        settled_value, failed, total = (Decimal(block.findtext(f"{part}/Val")) for part in whole)
        assert settled_value + failed == total

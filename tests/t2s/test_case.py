"""The two lists of `tests/cases/t2s`, through the whole portal."""

import csv
import html
import re

import pytest

from tests.api.program import Program
from tests.billing import steps as billing
from tests.support import ALDER, BIRCH, CASES, CEDAR, text_of
from tests.t2s.steps import DAILY, MODIFIED, OTHER, OWN, ZINC, global_nets

CLOSING = "2026-12-18T09:00:00+01:00"


def expected(name, after):
    with (CASES / "t2s" / name).open() as file:
        return [row for row in csv.DictReader(file) if row.pop("after") == after]


def assert_as_expected(csd, after):
    rows = expected("expected-penalties.csv", after)
    found = Program(csd, "staff").all("/penalties", limit=10, month="2026-11")
    for each in found:
        each |= {"counterparty_csd": each["link"] or OWN, "days": str(each["days"])}
        each["reason"] = "" if each["reason"] == "NEWP" else each["reason"]
    assert sorted([each[name] for name in rows[0]] for each in found) == [list(row.values()) for row in rows]
    nets = expected("expected-global-nets.csv", after)
    assert global_nets(csd) == {(row["party"], row["counterparty_csd"]): row["net"] for row in nets}
    csd.run("verify")


def test_the_case_gives_its_penalties_and_nets(csd):
    assert "charged 3 new penalties: 87.65 EUR" in csd.run("load", DAILY).output
    assert_as_expected(csd, "1")
    assert billing.nets(csd)[ALDER, ZINC, OTHER] == "-40.00"
    assert "T2S states" not in csd.run("load", MODIFIED).output
    assert_as_expected(csd, "2")


def test_what_t2s_removed_is_listed_for_the_supervisor(csd):
    csd.run("load", DAILY, MODIFIED)
    [row] = csd.export("removals", "--month", "2026-11")
    assert (row["reference"], row["reason"], row["amount_removed"]) == ("202611030000001", "TECH", "12.00")


def test_in_the_other_order_too(csd):
    assert "T2S states" not in csd.run("load", MODIFIED).output
    csd.run("load", DAILY)
    assert_as_expected(csd, "2")


def test_unloading_undoes_each_list(csd):
    csd.run("load", MODIFIED, DAILY)
    before = global_nets(csd)
    csd.run("unload", 7)
    assert [row["amount"] for row in csd.penalties()] == ["12.00", "35.65", "40.00"]
    csd.run("unload", 6)
    assert csd.amounts() == {}
    csd.run("verify")
    csd.run("load", DAILY, MODIFIED)
    assert global_nets(csd) == before and len(csd.penalties()) == 3


def test_the_month_ends_in_four_payments_and_each_pot_is_collected_before_it_is_paid(csd):
    csd.run("load", DAILY, MODIFIED)
    billing.month(csd.at(CLOSING), "close", "--no-statements", "--override", "Two lists are all there is")
    rows = csd.export("payments", "--month", "2026-11")
    assert [
        [row[name] for name in ("participant", "link", "direction", "amount", "already_matched")] for row in rows
    ] == [
        [ALDER, OTHER, "COLLECT", "40.00", "Y"],
        [BIRCH, "", "COLLECT", "35.95", "Y"],
        [CEDAR, "", "DISTRIBUTE", "35.95", "Y"],
        [OTHER, OTHER, "DISTRIBUTE", "40.00", "N"],
    ]
    assert {row["trade_date"] for row in rows} == {"2026-12-22"}  # penalty business day 16
    csd.at(billing.PAYDAY)
    billing.month(csd, "collect", csd.file(f"participant,currency,amount\n{ALDER},EUR,40.00\n"))
    billing.month(csd, "distribute")
    assert [each[3] for each in billing.payments(csd)] == ["COLLECTED", "LATE", "DELAYED", "DISTRIBUTED"]
    words, attached = billing.read_pdf(billing.statement(csd, ALDER))
    assert f"with {OTHER}" in words and ZINC in words and "202611030000003" in attached
    staff = csd.client("staff")
    for url in ("/", "/nets?month=2026-11", "/month-end/2026-11", "/month-end/2026-11/payments"):
        assert staff.get(url).status_code == 200, url
    assert OTHER in csd.run("export", "payments", "--month", "2026-11", "--format", "sese.023").stdout
    csd.run("verify")


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("202611030000001", ["Removed: technical impossibility", "Alder Bank lacked the securities", "10,000 units"]),
        ("202611030000002", ["charged for 2 settlement days", "0.0075% a day", "18.30 EUR", "about 12.20 EUR"]),
        (
            "202611030000003",
            ["had its instruction on hold", "2,000,000 nominal × about 100.00%", f"settles at {OTHER}"],
        ),
    ],
)
def test_the_page_explains_a_penalty_from_the_list(csd, reference, words):
    csd.run("load", DAILY, MODIFIED)
    page = text_of(csd.client("staff").get(f"/penalties/{reference}"))
    assert [each for each in words if each not in page] == []


def test_a_firm_sees_its_own_references_and_no_implied_price(csd):
    csd.run("load", DAILY)
    birch = csd.client("viewer", BIRCH)
    page = text_of(birch.get("/penalties/202611030000001"))
    detail = Program(csd, "viewer", BIRCH).get("/penalties/202611030000001")
    assert detail["explanation"]["days"][0]["security_rate"] == "1.00" and detail["trade"]["quantity"] == "10000"
    for shown in (page, str(detail)):
        assert "BRCH-TX-1" in shown and "0.01% a day" in shown and "not disclosed" in shown
        assert not [each for each in ("ALDR-TX-1", "ALDR-001", "T2S1000000000001", "about") if each in shown]
    assert birch.get("/penalties/202611030000003").status_code == 404

    def finds(text):
        return "202611030000001</a>" in birch.get(f"/penalties?month=2026-11&q={text}").text

    assert all(map(finds, ("202611030000001", "N202611030000001", "T2S0000000000001", "T2S2000000000001", "BRCH-TX-1")))
    assert not any(map(finds, ("T2S1000000000001", "ALDR-TX-1")))


def test_they_are_in_the_daily_report_and_in_the_supervisors(csd):
    csd.run("load", DAILY)
    assert "Warning" not in csd.run("publish", "2026-11-03").output
    assert len(csd.export("reports", "--day", "2026-11-03")) == 3
    for role, bics in (("viewer", [ALDER]), ("manager", [])):
        client = csd.client(role, *bics)
        for url in ("/", "/reports/1", "/nets?month=2026-11", "/penalties?month=2026-11", "/efficiency"):
            assert client.get(url, follow_redirects=True).status_code == 200, url
    page = text_of(csd.at("2027-01-05T09:00:00+01:00").client("staff").get("/fails-reports/monthly/2026-12"))
    assert "87.65" in page


def test_every_figure_of_the_nets_opens_a_page(csd):
    csd.run("load", DAILY)
    staff = csd.client("staff")
    links = set(re.findall(f'href="([^"]*{OTHER}[^"]*)"', staff.get("/nets?month=2026-11").text))
    assert len(links) == 4 and {staff.get(html.unescape(each)).status_code for each in links} == {200}

import csv
import html
import re
from collections import Counter
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.billing.steps import MONTH, close, fail, foreign, insolvent, month, nets, payments, three_firms
from tests.support import ALDER, BIRCH, CASES, CCP, CEDAR, LINK, text_of


def test_the_first_month_gives_its_expected_nets(new_csd):
    case, csd = CASES / "first-month", new_csd("empty")
    csd.run("init", case / "csd.toml")
    csd.run("load", case / "input")
    expected = list(csv.DictReader((case / "expected-nets.csv").read_text().splitlines()))
    for status in ("PROVISIONAL", "FINAL"):
        found = csd.export("nets", "--month", MONTH)
        assert [{name: row[name] for name in expected[0]} for row in found] == expected
        assert {(row["link"], row["status"]) for row in found} == {("", status)}
        if status == "PROVISIONAL":
            close(csd)
    csd.run("verify")


DAYS = ("2026-11-26", "2026-11-27", "2026-11-30")
FIRMS = st.sampled_from((ALDER, BIRCH, CEDAR, CCP))
FAILS = st.tuples(FIRMS, FIRMS, st.integers(1, 999), st.sampled_from(DAYS), st.sampled_from(("PLN", "EUR")))


@settings(max_examples=8)
@given(st.lists(FAILS, min_size=5, max_size=25), st.sampled_from((None, *DAYS)), st.sampled_from(DAYS))
def test_nets_sum_to_zero_and_days_add_up_to_the_month(installation, fails, failed_from, ccp_from):
    def sums(rows, *by):
        found = Counter()
        for row in rows:
            for measure in ("credit", "debit", "net"):
                found[*(row[name] for name in by), measure] += Decimal(row[measure])
        return found

    with installation() as csd:
        csd.settings(f"ccp_collected_from = {ccp_from}\n")
        csd.load([leg for n, each in enumerate(fails) for leg in fail(f"M{n}", *each[:4], currency=each[4])])
        if failed_from:
            insolvent(csd, BIRCH, failed_from)
        key = ("participant", "counterparty", "currency", "collected_by")
        monthly, held = csd.export("nets", "--month", MONTH), csd.export("held", "--month", MONTH)
        assert sums(monthly, *key) == sums([row for day in DAYS for row in csd.export("nets", "--day", day)], *key)
        netted = [row for row in monthly if row["collected_by"] == "CSD"]
        assert not any(total for (_, measure), total in sums(netted, "currency").items() if measure == "net")
        by = ("participant", "currency")
        assert sums(csd.export("global-nets", "--month", MONTH), *by) == sums(netted, *by)
        for currency in ("PLN", "EUR"):
            charged = sum(Decimal(row["amount"]) for row in csd.penalties() if row["currency"] == currency)
            assert sums(monthly + held, "currency")[currency, "debit"] == charged
        close(csd)
        instructed = {
            (row["participant"], row["currency"], "net"): Decimal(row["amount"])
            * (-1) ** (row["direction"] == "COLLECT")
            for row in csd.export("payments", "--month", MONTH)
        }
        assert instructed == {key: net for key, net in sums(netted, *by).items() if key[2] == "net" and net}


def test_a_penalty_between_own_accounts_is_reported_and_nets_to_zero(csd):
    csd.load(fail("AA", ALDER, ALDER, 7))
    [row] = csd.export("nets", "--month", MONTH)
    assert (row["counterparty"], row["credit"], row["debit"], row["net"]) == (ALDER, "7.00", "7.00", "0.00")
    close(csd)
    assert payments(csd) == []


def test_nothing_is_netted_across_links(csd):
    csd.load(fail("AL", ALDER, LINK, 50))
    csd.load(foreign((LINK, "L1", LINK, ALDER, "50.00")))
    close(csd)
    assert nets(csd)[ALDER, LINK, ""] == "-50.00" and nets(csd)[ALDER, LINK, LINK] == "50.00"
    matched = {(row["participant"], row["already_matched"]) for row in csd.export("payments", "--month", MONTH)}
    assert len(payments(csd)) == 4 and matched == {(ALDER, "Y"), (LINK, "N")}


def test_a_ccp_collects_for_itself_until_the_csd_takes_over(csd):
    csd.settings("ccp_collected_from = 2026-11-30\n")
    csd.load([*fail("EARLY", ALDER, CCP, 11, "2026-11-27"), *fail("LATE", ALDER, CCP, 5)])
    close(csd)
    rows = csd.export("nets", "--month", MONTH, "--participant", ALDER)
    assert {row["collected_by"]: row["net"] for row in rows} == {"CCP": "-11.00", "CSD": "-5.00"}
    assert payments(csd) == [(ALDER, "COLLECT", "5.00", "PENDING"), (CCP, "DISTRIBUTE", "5.00", "PENDING")]

    assert f"the monthly report of {CCP} is not received" in month(csd, "status").stdout
    report = f"ccp,participant,currency,collected,distributed\n{CCP},{ALDER},PLN,%s,0\n"
    assert "reports 10.00\xa0PLN, and the ledger has 11.00" in month(csd, "reconcile", csd.file(report % 10)).stdout
    assert "it agrees" in month(csd, "reconcile", csd.file(report % 11)).stdout
    assert "Agrees" in text_of(csd.client("viewer", CCP).get(f"/nets?month={MONTH}"))
    wrong = month(csd, "reconcile", csd.file((report % 11).replace(CCP, BIRCH)), status=1)
    assert f"line 2, column ccp: {BIRCH} is not known as a CCP" in wrong.stderr


def test_an_insolvents_earlier_penalties_are_held_both_ways_and_later_credits_are_paid(csd):
    before = "2026-11-27"
    csd.load([*fail("BA", BIRCH, ALDER, 9, before), *fail("CB", CEDAR, BIRCH, 4, before), *fail("AB", ALDER, BIRCH, 6)])
    insolvent(csd, BIRCH, "2026-11-30")
    assert nets(csd) == {(ALDER, BIRCH, ""): "-6.00", (BIRCH, ALDER, ""): "6.00"}
    assert {key[1]: net for key, net in nets(csd, "held").items() if key[0] == BIRCH} == {ALDER: "-9.00", CEDAR: "4.00"}
    assert "Held apart for insolvency" in text_of(csd.client("viewer", CEDAR).get("/nets"))


def test_each_figure_of_the_page_leads_to_its_penalties(csd):
    client = three_firms(csd).client("participant", BIRCH)
    page = client.get(f"/nets?month={MONTH}")
    assert "Provisional" in text_of(page) and "To receive in BRCH-CASH on 28 Dec 2026" in text_of(page)
    links = re.findall(r'<a href="(/penalties\?[^"]+)"[^>]*>(?:<span[^>]*>)?([+−]?[\d.]+)', page.text)
    assert len(links) == 12
    for url, figure in links:
        rows = csv.DictReader(client.get(html.unescape(url).replace("?", ".csv?")).text.splitlines())
        total = sum(Decimal(row["amount"]) * (1 if row["side"] == "CREDIT" else -1) for row in rows)
        assert abs(total) == Decimal(figure.lstrip("+−"))


def test_a_user_limited_to_accounts_sees_their_nets_and_nothing_of_the_whole_firm(csd):
    csd.load([*fail("A1", ALDER, BIRCH, 50), *fail("A2", ALDER, BIRCH, 7, d={"account": "ALDR-ACC-2"})])
    close(csd)
    client = csd.client("participant", ALDER, accounts=["ALDR-ACC-2"])
    page = text_of(client.get(f"/nets?month={MONTH}"))
    assert "−7.00 PLN" in page and "57.00" not in page + text_of(client.get("/")) and "ALDR-CASH" not in page
    assert client.get(f"/statements/{MONTH}.pdf").status_code == 403
    assert len(client.get(f"/payments.csv?month={MONTH}").text.splitlines()) == 1


def test_on_a_phone_the_amounts_and_the_due_date_are_in_view(csd, browse):
    close(three_firms(csd))
    page = browse("participant", ALDER)
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"/nets?month={MONTH}")
    assert "To fund in ALDR-CASH by 28 Dec 2026" in page.locator(".tile").inner_text()
    payments, nets = (page.get_by_role("group", name=name) for name in ("Payments", "Nets per counterparty"))
    for table, text in ((payments, "80.00"), (payments, "28 Dec 2026"), (nets, "−50.00"), (nets, "−80.00")):
        box = table.get_by_text(text).bounding_box()
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390, text

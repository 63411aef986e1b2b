"""The month end when accounts, dates or steps are not as planned."""

import pytest

from tests.appeals.steps import approve, number_in
from tests.approvals.steps import account_of
from tests.billing.steps import CLOSING, MONTH, PAYDAY, close, collect, fail, month, reissue, three_firms
from tests.support import ALDER, BIRCH, CEDAR, SHARE, text_of


@pytest.fixture
def closed(csd):
    close(three_firms(csd))
    return csd.at(PAYDAY)


def accounts(csd):
    return [(row["cash_account"], row["status"]) for row in csd.export("payments", "--month", MONTH)]


def test_an_account_corrected_after_the_close_stops_its_payment_until_the_reissue(closed):
    staff = closed.client("staff")
    collect(closed, (ALDER, 80))
    closed.load(account_of(ALDER, "Alder Bank", "ALDR-NEW"))  # it has paid already
    assert "nothing to reissue" in reissue(closed, status=1).stderr
    closed.load(account_of(CEDAR, "Cedar Custody", "CDAR-NEW"))
    assert "Out of date CDAR-CASH" in text_of(staff.get(f"/month-end/{MONTH}/payments"))
    assert f"account was changed in the payments of {CEDAR}" in month(closed, "distribute", status=1).stderr
    assert (
        "has since changed"
        in closed.run("export", "payments", "--month", MONTH, "--format", "sese.023", status=1).stderr
    )
    assert "has since changed" in closed.run("messages", closed.folder / "out", "--month", MONTH, status=1).stderr
    assert "has since changed" in text_of(closed.client("participant", CEDAR).get(f"/payments/{MONTH}.xml"))
    assert "BRCH-CASH" in closed.client("participant", BIRCH).get(f"/payments/{MONTH}.xml").text
    proposed = staff.post(f"/month-end/{MONTH}/reissue", data={"reason": "A new account"})
    page = text_of(staff.get(f"/approvals/{number_in(proposed)}"))
    assert page.index("to cancel") < page.index("CDAR-CASH") < page.index("to issue") < page.index("CDAR-NEW")
    approve(closed, proposed)
    assert accounts(closed) == [
        ("ALDR-CASH", "COLLECTED"), ("BRCH-CASH", "PENDING"), ("CDAR-CASH", "CANCELLED"), ("CDAR-NEW", "PENDING")
    ]  # fmt: skip
    closed.run("verify")


def test_the_csds_own_new_account_outdates_the_payments_too(closed):
    closed.settings('[billing.accounts]\nPLN = "CSD-NEW"\n')
    reissue(closed)
    rows = closed.export("payments", "--month", MONTH)
    assert [row["csd_account"] for row in rows if row["status"] == "PENDING"] == ["CSD-NEW"] * 3


def test_cancelled_payments_are_neither_collected_nor_distributed(closed):
    month(closed, "cancel", "--reason", "The payment system is down")
    staff = closed.client("staff")
    page = text_of(staff.get(f"/month-end/{MONTH}"))
    assert "Everything is collected 1 payment to collect cancelled, and not yet reissued To do" in page
    assert "Everything is distributed 2 payments to distribute cancelled, and not yet reissued To do" in page
    assert "Not yet reissued Out of date" in text_of(staff.get("/month-end"))
    reissue(closed)
    collect(closed, (ALDER, 80))
    assert "Everything is collected Done" in text_of(staff.get(f"/month-end/{MONTH}"))


def test_cash_cannot_come_before_its_instruction(closed):
    reference = closed.export("payments", "--month", MONTH)[0]["reference"]
    cause = f"2026-12-16 is before {reference} was instructed, on 2026-12-17"
    form = {"reference": reference, "value_date": "2026-12-16"}
    assert cause in text_of(closed.client("staff").post(f"/month-end/{MONTH}/collect", data=form))
    file = closed.file(f"participant,currency,amount,value_date\n{ALDER},PLN,80,2026-12-16\n")
    assert f"line 2, column value_date: {cause}" in month(closed, "collect", file, status=1).stderr
    month(closed, "collect", "--reference", reference, "--value-date", "2026-12-17")


def test_distributing_nothing_is_proposed_only_to_give_notice(closed):
    url = f"/month-end/{MONTH}/distribute"
    early = closed.at("2026-12-28T08:00:00+01:00").client("staff")
    assert "There is nothing to distribute" in text_of(early.post(url))
    assert "covers no payment" in month(closed, "distribute").stdout
    late = closed.at(PAYDAY).client("staff")
    approve(closed, late.post(url))
    assert "There is nothing to distribute" in text_of(late.post(url))


def test_the_close_publishes_only_its_months_rest_in_a_report_that_says_so(csd):
    three_firms(csd).at(CLOSING).load(f"date,isin,price,currency\n2026-12-01,{SHARE},50,PLN\n")
    csd.load(fail("DEC", ALDER, BIRCH, 9, "2026-12-01"))
    firm = csd.client("viewer", ALDER)
    close(csd)
    lines = csd.export("reports", "--year", "2026")
    assert {(row["report_day"], row["business_day"]) for row in lines} == {("2026-11-30", "2026-11-30")}
    for address in ("/reports", "/reports/1", "/notifications"):
        assert "1, at the close of November 2026" in text_of(firm.get(address))
    csd.run("publish", "2026-12-01")
    assert "3 new" not in text_of(firm.get("/reports/2")) and "for 1 Dec 2026" in text_of(firm.get("/reports/2"))
    csd.run("verify")

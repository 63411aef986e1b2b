"""What another CSD's message says beyond the amount, and what that does to payment."""

import itertools
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.ledger.entries import decode_details
from app.ledger.tables import revisions
from tests.formats.messages import mt537, semt044
from tests.support import ALDER, BIRCH, CASES, CEDAR, LINK, text_of

BOTH = pytest.mark.parametrize("write", [semt044, mt537])
AMENDMENTS = sorted((CASES / "real-files/amendments-out-of-order").iterdir())
NOT_FOR_COLLECTION = CASES / "real-files/mt537-not-for-collection/report.fin"


@pytest.fixture(autouse=True)
def _sender(csd):
    csd.load("bic,name,kind\nLINKDEFFXXX,Another Linked Depository,CSD\n")


def latest_details(csd):
    with csd.home.db.read() as connection:
        return decode_details(connection.scalar(select(revisions.c.details).order_by(revisions.c.id.desc())))


def global_nets(csd):
    return {row["participant"]: row["net"] for row in csd.export("global-nets", "--month", "2026-11")}


def test_a_penalty_that_is_not_for_collection_is_reported_but_not_paid(csd):
    csd.run("load", NOT_FOR_COLLECTION)
    assert [(row["amount"], row["flags"]) for row in csd.penalties()] == [("40.00", ""), ("60.00", "NOT_COLLECTED")]
    assert global_nets(csd) == {ALDER: "-40.00", CEDAR: "40.00"}
    details = latest_details(csd)
    assert (details.not_collected, details.payer.reason, details.payer.type) == (True, "LACK", "DVP")
    assert details.days[0].security_rate == Decimal("0.002")
    viewer = csd.client("viewer", ALDER)
    assert "Not for collection" in text_of(viewer.get("/nets?month=2026-11"))
    assert "It is not for collection" in text_of(viewer.get("/penalties/261116000000002"))
    csd.at("2026-12-18T09:00:00+01:00").run("month", "close", "2026-11", "--override", "No instructions")
    paid = {row["participant"]: row["amount"] for row in csd.export("payments", "--month", "2026-11")}
    assert paid == {ALDER: "40.00", CEDAR: "40.00"}
    csd.run("verify")


def test_the_latest_word_on_an_insolvency_decides_payment(csd):
    def marked(issued):
        return semt044(issued=issued).replace("</Tp>", "</Tp><Inslvncy>true</Inslvncy>")

    csd.load(marked("2026-11-03T09:00:00Z"))
    assert global_nets(csd) == {}
    csd.load(semt044(issued="2026-11-05T09:00:00Z"))
    csd.load(marked("2026-11-04T09:00:00Z"))
    assert global_nets(csd) == {ALDER: "-12.50", BIRCH: "12.50"}


@pytest.mark.parametrize(
    "files", list(itertools.permutations(AMENDMENTS)), ids=lambda files: "".join(f.name[0] for f in files)
)
def test_amendments_follow_their_order_in_time(csd, files):
    for file in files:
        csd.run("load", file)
    assert [(row["status"], row["amount"]) for row in csd.penalties()] == [("REMOVED", "0.00")]
    assert latest_details(csd).reason == "TECH"


def test_a_report_with_neither_date_nor_period_is_ordered_by_its_header(csd):
    for created, amount in (("2026-11-06", "7"), ("2026-11-05", "9")):
        body = semt044({"amount": amount}, issued="").partition("\n")[2]
        csd.load(f"<Envlp><AppHdr><CreDt>{created}T08:00:00Z</CreDt></AppHdr>{body}</Envlp>")
    assert [row["amount"] for row in csd.penalties()] == ["7.00"]


@BOTH
def test_amounts_with_three_decimals_are_rounded_once(csd, write):
    def report(*days):
        return write(*({"reference": f"R{day}", "day": f"2026-11-0{day}", "amount": "0.335"} for day in days))

    csd.load(report(3, 4))
    csd.load(report(2))
    assert global_nets(csd) == {ALDER: "-1.01", BIRCH: "1.01"}  # 1.005; rounding each would give 1.02
    assert latest_details(csd).exact == Decimal("0.335")
    csd.run("verify")
    csd.run("unload", 8)
    assert global_nets(csd) == {ALDER: "-0.67", BIRCH: "0.67"}
    csd.run("verify")


@pytest.mark.parametrize("named", [":95R::REPA/LINK/12345", ":95Q::REPA//FAR BANK\r\nPRAGUE"])
def test_a_counterparty_without_a_bic_is_paid_through_its_csd(csd, named):
    csd.load(mt537().replace(f":95P::REPA//{BIRCH}", named))
    assert global_nets(csd) == {ALDER: "-12.50", LINK: "12.50"}
    assert latest_details(csd).counterparty in ("LINK/12345", "FAR BANK PRAGUE")


def test_a_party_without_a_bic_is_the_owner_of_the_account(csd):
    report = mt537().replace(f":95P::REPA//{ALDER}", ":95R::REPA/LINK/777")
    assert "is for this CSD" in csd.load(report, status=1).stderr
    csd.load(report.replace(":97A::SAFE//NONREF", f":95P::ACOW//{ALDER}\r\n:97A::SAFE//NONREF"))
    assert global_nets(csd) == {ALDER: "-12.50", BIRCH: "12.50"}

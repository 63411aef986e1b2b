"""An appeal's status follows the facts, and whoever was told the old one is told the new."""

import pytest

from app.features.appeals import sequels
from tests.appeals.steps import approve, decide, lodge, number_in, propose_acceptance
from tests.support import ALDER, BIRCH, SHARE, pair, text_of


class Desk:
    """Alder has appealed M1, for removal unless a test asks for something else."""

    def __init__(self, csd):
        csd.load([*pair(), *pair("M2", "2026-11-03")])
        self.csd, self.reference = csd, csd.reference()
        self.staff, self.clerk = csd.client("staff"), csd.client("participant", ALDER)
        self.other = csd.client("participant", BIRCH)

    def appeal(self):
        lodge(self.clerk, self.reference)

    def appeal_the_price(self, *references):
        expected = {f"expected-{each}": "40" for each in references or [self.reference]}
        form = {"recalculation_ground": "PRICE", "calculation": "At 40.", **expected}
        lodge(self.clerk, *(references or [self.reference]), request="RECALCULATE", **form)

    def accept(self):
        approve(self.csd, propose_acceptance(self.staff, 1, self.reference))

    def correct(self, day="2026-11-02"):
        price = {"isin": SHARE, "date": day, "price": "40", "currency": "PLN", "why": "A notice."}
        approve(self.csd, self.staff.post("/corrections/prices?appeal=1", data=price))

    def withdraw(self):
        approve(self.csd, self.staff.post("/decisions/1/withdraw", data={"late_reason": "A mistake."}))

    def reinclude(self):
        decide(self.csd, "REINCLUDE", self.reference)

    def remove(self):
        decide(self.csd, "REMOVE", self.reference)

    def unload_the_correction(self):
        self.csd.run("unload", "7")
        sequels.catch_up(self.csd.home)

    def close(self):
        self.csd.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test.")

    def book(self, how="book"):
        form = {"all": "1", "reason": "As decided.", "how": how}
        approve(self.csd, self.staff.post("/month-end/2026-11/adjust", data=form))

    def waive(self):
        self.book("waive")

    def status(self):
        return self.clerk.get("/appeals.csv").text.splitlines()[-1].split(",")[4]


@pytest.fixture
def desk(csd):
    yield Desk(csd)
    csd.run("verify")


@pytest.mark.parametrize(
    ("steps", "status", "news", "timeline"),
    [
        ("appeal accept withdraw", "REVERSED", "was undone", "reversed the accepted change"),
        ("appeal accept reinclude", "REVERSED", "was undone", "was undone"),
        ("appeal accept reinclude remove", "ACCEPTED", "is in force again", "is in force again"),
        ("appeal accept close withdraw", "REVERSED", "was undone", "was undone"),
        ("appeal_the_price correct unload_the_correction", "REVERSED", "was undone", "was undone"),
        ("appeal close accept", "ACCEPTED", "the refund or charge waits", "waits to be booked"),
        ("appeal close accept book", "ACCEPTED", "is booked", "was booked as an adjustment"),
        ("appeal close accept waive", "WAIVED", "was waived", "nothing is refunded"),
    ],
)
def test_whatever_becomes_of_an_accepted_appeal_shows_and_is_told(desk, steps, status, news, timeline):
    for step in steps.split():
        for user in (desk.clerk, desk.other):
            user.post("/notifications/read", data={"up_to": 999})
        getattr(desk, step)()
    assert desk.status() == status
    page = text_of(desk.clerk.get("/appeals/1"))
    assert timeline in page
    assert all(news in text_of(user.get("/notifications")) for user in (desk.clerk, desk.other))
    with desk.csd.home.db.write() as connection:
        sequels.follow(connection, desk.csd.home.act("again"))
    assert text_of(desk.clerk.get("/appeals/1")).partition("Timeline")[2] == page.partition("Timeline")[2] != ""


def test_a_correction_leaves_the_appeal_open_for_its_other_penalties(desk):
    desk.appeal_the_price(desk.reference, desk.csd.reference("M2"))
    desk.correct()
    page = text_of(desk.clerk.get("/appeals/1"))
    assert desk.status() == "OPEN" and "stays open for the rest" in page and "Rejected" not in page
    desk.correct("2026-11-03")
    assert desk.status() == "ACCEPTED"


def test_rejecting_the_rest_keeps_what_a_correction_granted(desk):
    desk.appeal_the_price(desk.reference, desk.csd.reference("M2"))
    desk.correct()
    desk.staff.post("/appeals/1/decide", data={"action": "reject", "answer": "That day's price was right."})
    assert desk.status() == "PARTLY_ACCEPTED"


def test_an_appeal_of_an_adjustment_can_be_accepted_and_that_undone(desk):
    csd = desk.csd
    desk.close()
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},70,PLN\n")
    desk.book()
    adjustment = csd.penalties()[-1]
    assert adjustment["amount"] == "20.00"  # 10,000 × (70 − 50) at 1 bp
    lodge(desk.clerk, adjustment["reference"])
    assert "makes up for a difference" in text_of(desk.staff.get("/appeals/1"))
    approve(csd, propose_acceptance(desk.staff, 1, adjustment["reference"]))
    assert (desk.status(), csd.penalties()[-1]["amount"]) == ("ACCEPTED", "0.00")
    [removal] = csd.export("removals", "--day", adjustment["business_day"])
    assert (removal["reference"], removal["amount_removed"]) == (adjustment["reference"], "20.00")
    assert "0 open differences" in text_of(desk.staff.get("/month-end/2026-11/differences"))
    csd.run("verify")
    desk.withdraw()
    assert (desk.status(), csd.penalties()[-1]["amount"]) == ("REVERSED", "20.00")


@pytest.mark.parametrize("ending", ["reject", "withdraw"])
def test_a_proposal_to_accept_lapses_with_its_appeal(desk, ending):
    desk.appeal()
    number = number_in(propose_acceptance(desk.staff, 1, desk.reference))
    if ending == "reject":
        desk.csd.client("staff").post("/appeals/1/decide", data={"action": "reject", "answer": "No."})
    else:
        desk.clerk.post("/appeals/1/withdraw")
    page = text_of(desk.staff.get(f"/approvals/{number}"))
    assert "Lapsed" in page and "Appeal 1 has ended" in page
    assert "Nothing here" in text_of(desk.staff.get("/approvals"))
    assert "lapsed" in text_of(desk.staff.get("/notifications")).lower()


def test_a_batch_that_loses_one_appeal_can_be_proposed_again_for_the_rest(desk):
    desk.appeal()
    lodge(desk.clerk, desk.csd.reference("M2"))
    number = number_in(desk.staff.post("/appeals", data={"action": "accept", "appeal": [1, 2]}))
    desk.clerk.post("/appeals/2/withdraw")
    again = desk.staff.post(f"/approvals/{number}/again")
    assert "Passes over appeal 2" in text_of(desk.staff.get(again.location))
    approve(desk.csd, again)
    assert [key[1] for key in desk.csd.amounts()] == ["M2"]


def test_naming_a_leg_lapses_when_its_exception_is_dismissed(desk):
    desk.csd.load(pair("M3", "2026-11-04", reason=""))
    url = "/exceptions/resolve?day=2026-11-04&kind=NO_REASON&match_id=M3"
    number = number_in(desk.staff.post(url, data={"side": "R", "note": "No cash."}))
    desk.staff.post(url, data={"dismiss": "1", "note": "Both were ready."})
    assert "Lapsed" in text_of(desk.staff.get(f"/approvals/{number}"))

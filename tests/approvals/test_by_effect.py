"""Whether a second user is needed goes by what an action does, and that user sees it."""

from datetime import date

import pytest

from app.features.loading.unload import unload
from app.site import context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.approvals.guard import Unapproved
from tests.appeals.steps import approve, number_in, propose
from tests.approvals.steps import account_of, approve_upload, send, upload
from tests.billing.steps import CLOSING, MONTH, close, fail, foreign, three_firms
from tests.support import ALDER, BIRCH, CEDAR, LINK, REFERENCE, SHARE, pair, text_of
from tests.t2s.steps import DAY, T2S, A, B, on_t2s, penalty, texts

PRICES, INSTRUMENTS = "date,isin,price,currency\n", "isin,name,cfi,currency,liquid,valid_from\n"
INSOLVENT = f"bic,name,cash_account_pln,insolvent_from\n{ALDER},Alder Bank,ALDR-CASH,2026-12-01\n"
# What the approver must be shown of each.
PROPOSED = {
    "account": (account_of(CEDAR, "Cedar Custody", "MINE-1"), "Cash account in PLN CDAR-CASH MINE-1"),
    "no account": (f"bic,name\n{CEDAR},Cedar Custody\n", "Cash account in PLN CDAR-CASH None"),
    "new firm": (account_of("NEWWPLPWXXX", "New", "MINE-2"), "Cash account in PLN None MINE-2"),
    "insolvency": (INSOLVENT, "Alder Bank 2026-11 +80.00 PLN Brzoza (Łódź) 2026-11 −50.00 PLN"),
    "another CSD": (
        foreign((LINK, "L1", ALDER, BIRCH, "500")),
        "Alder Bank 2026-11 −80.00 PLN −500.00 PLN −580.00 PLN",
    ),
    "coming rate": (
        "valid_from,currency,annual_rate\n2026-12-02,PLN,90\n",
        "From 2 Dec 2026 Cash rate, % a year 4.5 90",
    ),
    "coming class": (f"{INSTRUMENTS}{SHARE},Test Energy,ESVUFR,PLN,N,2026-12-02\n", "From 2 Dec 2026 Liquid Yes No"),
    "closure": ("date,closed\n2026-12-03,PLN\n", "PLN On 3 Dec 2026 Closure None Yes"),
    "unused price": (f"{PRICES}2026-11-02,{SHARE},51,PLN\n", "On 2 Nov 2026 Price 50 51"),
    "new system": (fail("X", BIRCH, ALDER, 7, sss="MINE"), "Brzoza (Łódź) Alder Bank – 7.00 PLN"),
}
LOADED = {
    "day": pair("N", "2026-11-27"),
    "price": f"{PRICES}2026-12-01,{SHARE},51,PLN\n",
    "exchange rate": "Date,USD,PLN,\n2026-12-01,1.11,4.26,\n",
    "instrument": f"{INSTRUMENTS}PLDEMO000019,New,ESVUFR,PLN,N,\n",
    "the same participants": REFERENCE["participants.csv"] + "\n",
    "the same cash rate": "valid_from,currency,annual_rate\n2026-12-01,PLN,4.5\n",
}


@pytest.fixture
def staff(csd):
    return three_firms(csd).client("staff")


def shown(staff, number=1):
    return text_of(staff.get(f"/approvals/{number}"))


def test_an_upload_with_any_other_effect_than_a_new_day_waits_and_shows_it(csd, staff):
    for number, (name, (content, effect)) in enumerate(PROPOSED.items(), 1):
        assert "another staff user must approve" in upload(csd, staff, content), name
        assert effect in shown(staff, number), name
    assert staff.get("/loads/7").status_code == 404
    for number in (4, 1, 6, 7, 8, 9):
        approve_upload(csd, number)
        assert "Approved on" in shown(staff, number)
    csd.run("verify")


def test_a_new_days_data_loads_at_once(csd, staff):
    for name, content in LOADED.items():
        assert "Stored as load" in upload(csd, staff, content), name


def test_t2s_adds_to_a_listed_day_only_with_an_approval(csd):
    staff, first, more = on_t2s(csd).client("staff"), penalty(1, A, B, 100), penalty(2, B, A, 50_000)
    assert "Stored as load" in upload(csd, staff, texts(T2S.daily(DAY, [first]))[0])
    for pages in (T2S.daily(DAY, [first, more]), T2S.modified(date(2026, 12, 1), [more], [first, more])):
        assert "must approve" in upload(csd, staff, texts(pages)[0])
    assert list(csd.amounts().values()) == ["1.00 EUR"]


def test_the_approver_sees_the_uploads_warnings(csd, staff):
    send(csd, staff, [*fail("AB", ALDER, BIRCH, 50, reason=""), *fail("AC", ALDER, CEDAR, 30)], replace="y")
    assert "Attention 1 pair failed with no reason on either leg" in shown(staff)


def test_withdrawing_a_load_shows_the_account_that_comes_back(csd, staff):
    csd.load(account_of(CEDAR, "Cedar Custody", "CDAR-NEW"))
    assert "CDAR-NEW CDAR-CASH" in shown(staff, number_in(staff.post("/loads/7/withdraw")))


def test_a_change_in_a_closed_month_waits_and_shows_its_amounts(csd, staff):
    close(csd)
    staff = csd.client("staff")
    assert "must approve" in upload(csd, staff, pair("N", "2026-11-27"))
    assert "Alder Bank 2026-11 −50.00 PLN Brzoza (Łódź) 2026-11 +50.00 PLN" in shown(staff)
    csd.load(f"{PRICES}2026-11-30,{SHARE},40,PLN\n")
    removal = propose(staff, "REMOVE", csd.reference("AB"), late_reason="An outage")
    page = shown(staff, number_in(removal))
    assert "Alder Bank 2026-11 +40.00 PLN" in page and "40.00 PLN 0.00 PLN Removed" in page
    approve(csd, removal)
    waiver = staff.post(f"/month-end/{MONTH}/adjust", data={"how": "waive", "all": "1", "reason": "Small"})
    assert "not made Participant Change Alder Bank 2026-11 +56.00 PLN" in shown(staff, number_in(waiver))


def test_a_close_shows_its_payments_and_report_and_lapses_with_an_account(csd, staff):
    staff = csd.at(CLOSING).client("staff")
    proposal = number_in(staff.post(f"/month-end/{MONTH}/close", data={"override": "Short"}))
    page = shown(staff, proposal)
    assert "CDAR-CASH 28 Dec 2026 +50.00 PLN It receives" in page
    assert "The report that the close publishes: 3 penalties, up to 30 Nov 2026" in page
    csd.load(account_of(CEDAR, "Cedar Custody", "CDAR-NEW"))
    assert "has changed since" in text_of(csd.client("staff").post(f"/approvals/{proposal}/approve"))


def test_a_route_that_acts_instead_of_proposing_fails_and_stores_nothing(csd):
    @csd.app.post("/shortcut")
    @allow(Permission.OPERATE)
    def shortcut():
        with context.write() as connection:
            return unload(connection, act(), 6).name

    csd.load(pair())
    with pytest.raises(Unapproved):
        csd.client("staff").post("/shortcut")
    assert list(csd.amounts().values()) == ["50.00 PLN"]


def test_only_the_proposer_is_told_how_a_proposal_ended(csd, staff):
    second, third = csd.client("staff"), csd.client("staff")
    for match_id, step in (("AB", "approve"), ("AC", "turn-down")):
        number = number_in(propose(staff, "REMOVE", csd.reference(match_id)))
        second.post(f"/approvals/{number}/{step}", data={"note": "No outage then."})
    told = text_of(staff.get("/notifications"))
    assert "Proposal 1: approved" in told and "Proposal 2: declined" in told and "No outage then." in told
    assert "Proposal 1: approved" not in text_of(third.get("/notifications"))

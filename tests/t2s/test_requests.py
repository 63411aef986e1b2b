"""From an appeal or a decision, through a request, to T2S's answer."""

import csv
import io
from datetime import date

import pytest

from app.features.loading.load import Loader
from app.portal.worker import run_chores
from tests.appeals.steps import approve, decide, go_on, lodge, propose_acceptance
from tests.support import ALDER, BIRCH, LINK, pair, text_of
from tests.t2s.steps import DAY, T2S, A, B, Z, load, penalty, texts

ONE, TWO = penalty(1, A, B, 1200), penalty(2, A, Z, 4000)
FIRST, SECOND = date(2026, 12, 1), date(2026, 12, 2)


@pytest.fixture
def staff(csd):
    csd.at("2026-12-03T09:00:00+01:00")
    load(csd, T2S.daily(DAY, [ONE, TWO]))
    return csd.client("staff")


@pytest.fixture
def clerk(csd, staff):
    return csd.client("participant", ALDER)


def rows(response):
    return list(csv.DictReader(io.StringIO(response.text)))


def states(staff):
    return [row["state"] for row in rows(staff.get("/requests.csv?state=ALL"))]


def appeal_rows(clerk):
    return [(row["status"], row["granted"]) for row in rows(clerk.get("/appeals.csv"))]


def accepted(csd, clerk, staff, *penalties, **fields):
    references = [each.reference for each in penalties]
    appeal_id = lodge(clerk, *references, **fields)
    approve(csd, propose_acceptance(staff, appeal_id, *references))
    return appeal_id


def record(staff, step, *numbers, note=""):
    form = {"step": step, "request": list(numbers), "note": note}
    return text_of(staff.post("/requests", data=form, follow_redirects=True))


def ask(staff, kind, *references, **fields):
    return staff.post("/requests/new", data={"kind": kind, "references": " ".join(references)} | fields)


def answer(csd, day, *changed):
    return load(csd, T2S.modified(day, changed, changed))


def last_load(csd):
    return csd.run("loads").stdout.splitlines()[-1].partition(",")[0]


def test_the_confirming_list_ends_the_appeal_and_unloading_it_reopens_it(csd, clerk, staff):
    appeal_id = lodge(clerk, ONE.reference)
    proposed = propose_acceptance(staff, appeal_id, ONE.reference)
    shown = text_of(staff.get(proposed.location))
    assert f"{ALDER} pays 12.00 EUR to {BIRCH}. It would pay nothing." in shown
    assert states(staff) == []
    approve(csd, proposed)
    (request,) = rows(staff.get("/requests.csv"))
    assert [request[name] for name in ("addressee", "kind", "origin", "amount", "reason", "state")] == [
        *("T2S", "REMOVE", ONE.reference, "12.00", "TECH", "TO_SEND")
    ]
    assert appeal_rows(clerk) == [("OPEN", "")]
    assert "Passed to T2S" in text_of(clerk.get("/appeals/1"))
    assert "to decide" not in text_of(staff.get("/"))
    assert "already accepted" in text_of(propose_acceptance(staff, appeal_id, ONE.reference))
    assert "1 request marked as sent" in record(staff, "send", 1, note="Ticket 7")
    assert "Passed over" in record(staff, "send", 1)

    assert "Appeal 1 has ended" in answer(csd, FIRST, ONE.removed())
    assert (states(staff), appeal_rows(clerk)) == (["CONFIRMED"], [("ACCEPTED", "Y")])
    assert "Appeal 1 was accepted" in text_of(clerk.get("/notifications"))

    assert "no longer confirmed" in csd.run("unload", last_load(csd)).output
    assert (states(staff), appeal_rows(clerk)) == (["SENT"], [("OPEN", "")])
    assert "Appeal 1 is open again" in text_of(clerk.get("/notifications"))
    answer(csd, FIRST, ONE.removed())
    assert appeal_rows(clerk) == [("ACCEPTED", "Y")]
    assert [row["state"] for row in csd.export("requests", "--month", "2026-11")] == ["CONFIRMED"]


def test_a_later_reinclusion_leaves_the_removal_confirmed(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE)
    answer(csd, FIRST, ONE.removed())
    decide(csd, "REINCLUDE", ONE.reference)
    assert states(staff) == ["CONFIRMED", "TO_SEND"]
    answer(csd, SECOND, ONE.recalculated())
    assert (states(staff), appeal_rows(clerk)) == (["CONFIRMED", "CONFIRMED"], [("ACCEPTED", "Y")])
    csd.run("unload", last_load(csd))
    assert states(staff) == ["CONFIRMED", "TO_SEND"]


def test_unloading_the_daily_list_confirms_no_removal(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE)
    csd.run("unload", last_load(csd))
    assert (states(staff), appeal_rows(clerk)) == (["TO_SEND"], [("OPEN", "")])


def test_a_refusal_ends_the_appeal_until_it_is_undone_or_a_list_says_otherwise(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE, TWO)
    record(staff, "send", 1, 2)
    answer(csd, FIRST, ONE.removed())
    assert appeal_rows(clerk) == [("OPEN", "")] * 2
    assert "Give the reason" in record(staff, "refuse", 2)
    record(staff, "refuse", 2, note="No outage that day.")
    assert appeal_rows(clerk) == [("PARTLY_ACCEPTED", "Y"), ("PARTLY_ACCEPTED", "N")]
    assert f"T2S refused to change {TWO.reference}. No outage that day." in text_of(clerk.get("/appeals/1"))
    record(staff, "undo", 2)
    assert (states(staff), appeal_rows(clerk)) == (["CONFIRMED", "SENT"], [("OPEN", "")] * 2)
    record(staff, "refuse", 2, note="Still no.")
    answer(csd, SECOND, TWO.removed())
    assert appeal_rows(clerk) == [("ACCEPTED", "Y")] * 2
    csd.run("unload", last_load(csd))
    assert appeal_rows(clerk) == [("PARTLY_ACCEPTED", "Y"), ("PARTLY_ACCEPTED", "N")]


def test_a_switch_and_a_correction(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE, request="REALLOCATE")
    expected = {f"expected-{TWO.reference}": "36", "recalculation_ground": "PRICE", "calculation": "At 36."}
    accepted(csd, clerk, staff, TWO, request="RECALCULATE", **expected)
    asked = [(row["kind"], row["expected"]) for row in rows(staff.get("/requests.csv"))]
    assert asked == [("SWITCH", ""), ("RECALCULATE", "36.00")]
    answer(csd, FIRST, ONE.switched(), TWO.recalculated(3600))
    assert appeal_rows(clerk) == [("ACCEPTED", "Y")] * 2


def test_withdrawing_either_the_appeal_or_its_request(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE)
    record(staff, "withdraw", 1, note="Accepted by mistake.")
    assert "Propose to accept" in text_of(staff.get("/appeals/1"))
    approve(csd, propose_acceptance(staff, 1, ONE.reference))
    clerk.post("/appeals/1/withdraw")
    assert states(staff) == ["WITHDRAWN", "WITHDRAWN"]
    answer(csd, FIRST, ONE.removed())
    assert appeal_rows(clerk) == [("WITHDRAWN", "")]


def test_two_appeals_for_one_change_share_a_request(csd, clerk, staff):
    other = csd.client("participant", BIRCH)
    accepted(csd, clerk, staff, ONE)
    accepted(csd, other, staff, ONE)
    assert "has request 1, for its removal" in text_of(ask(staff, "SWITCH", ONE.reference))
    clerk.post("/appeals/1/withdraw")
    assert states(staff) == ["TO_SEND"]
    answer(csd, FIRST, ONE.removed())
    assert appeal_rows(other) == [("ACCEPTED", "Y")]


def test_staffs_own_request_is_checked(csd, staff):
    for fields, cause in (
        ({"kind": "REINCLUDE"}, "is not removed"),
        ({"kind": "REMOVE"}, "Choose the reason"),
        ({"kind": "RECALCULATE"}, "Give the right amount"),
        ({"kind": "RECALCULATE", "expected": "12"}, "is the one charged"),
        ({"kind": "RECALCULATE", "expected": "1.234"}, "like 1234.50"),
    ):
        assert cause in text_of(ask(staff, fields.pop("kind"), ONE.reference, **fields))
    approve(csd, ask(staff, "RECALCULATE", ONE.reference, expected="10.50"))
    assert f"Correction of {ONE.reference}" in text_of(staff.get(f"/penalties/{ONE.reference}"))
    assert "Correction" not in text_of(csd.client("participant", ALDER).get(f"/penalties/{ONE.reference}"))


def test_an_unanswered_request_is_raised_near_the_deadline(csd, staff):
    decide(csd, "REMOVE", ONE.reference)
    assert "1 request to send to T2S by 15 Dec 2026" in text_of(staff.get("/"))
    record(staff, "send", 1)
    raised = "1 request that T2S has yet to answer, due 17 Dec 2026"
    assert run_chores(csd.home) == []
    assert raised not in text_of(staff.get("/notifications"))
    csd.at("2026-12-15T09:00:00+01:00")
    staff = csd.client("staff")
    assert run_chores(csd.home) == run_chores(csd.home) == []
    assert text_of(staff.get("/notifications")).count(raised) in (1, 2)  # its subject, and its text
    assert "BLOCKS      1 request to T2S is not answered" in csd.run("month", "status", "2026-11").output


def test_the_worker_follows_an_uploaded_list(csd, clerk, staff):
    accepted(csd, clerk, staff, ONE)
    (page,) = texts(T2S.modified(FIRST, [ONE.removed()], []))
    Loader(csd.home, "test").load(csd.file(page, "list.xml"))
    assert "done        Every request to T2S" in csd.run("month", "status", "2026-11").output
    assert run_chores(csd.home) == []
    assert appeal_rows(clerk) == [("ACCEPTED", "Y")]


def test_t2s_is_asked_to_remove_its_penalty_for_a_pair_that_settles_outside(csd, staff):
    head = "calculated_by,reference,business_day,type,payer,payee,currency,amount,match_id\n"
    csd.load(f"{head}{LINK},LND1,{DAY},SEFP,{ALDER},{LINK},EUR,9.99,T2S0{ONE.reference[-12:]}\n")
    assert "Ask T2S to remove 1 penalty" in text_of(staff.get("/"))
    assert ONE.reference in text_of(staff.get("/requests/new?outside=1"))
    approve(csd, ask(staff, "REMOVE", ONE.reference, reason="INTS"))
    assert "Ask T2S to remove" not in text_of(staff.get("/requests"))


def test_an_appeal_of_our_own_and_a_linked_csds_penalty(new_csd):
    csd = new_csd()
    head = "calculated_by,reference,business_day,type,payer,payee,currency,revision,status,amount\n"
    row = f"{LINK},LND1,{DAY},SEFP,{ALDER},{LINK},EUR,"
    csd.load(pair("M1", str(DAY)))
    csd.load(f"{head}{row}1,ACTIVE,9.99\n")
    clerk, staff, references = csd.client("participant", ALDER), csd.client("staff"), (csd.reference(), "LND1")
    approve(csd, propose_acceptance(staff, lodge(clerk, *references), *references))
    assert list(csd.amounts().values()) == ["9.99 EUR"]
    assert "Passed to a linked CSD" in text_of(clerk.get("/appeals"))
    assert [each["addressee"] for each in rows(staff.get("/requests.csv"))] == [LINK]
    csd.load(f"{head}{row}2,REMOVED,0\n")
    assert appeal_rows(clerk) == [("ACCEPTED", "Y")] * 2
    csd.run("unload", last_load(csd))
    assert (states(staff), appeal_rows(clerk)) == (["TO_SEND"], [("OPEN", "")] * 2)


def test_a_request_for_many_passes_over_those_that_it_cannot_be_made_for(csd, staff):
    three, four = penalty(3, A, B, 500, day=FIRST), penalty(4, A, B, 700, day=FIRST)
    load(csd, T2S.daily(FIRST, [three, four]))
    approve(csd, ask(staff, "SWITCH", ONE.reference))
    ask(staff, "SWITCH", three.reference)
    named = [ONE.reference, TWO.reference, three.reference, four.reference, "NOSUCH"]
    asked = ask(staff, "REMOVE", *named, reason="TECH")
    for words in (
        "3 penalties will be passed over, which leaves 2",
        f"{ONE.reference} has request 1, for its switch",
        f"{three.reference} is in proposal 2",
        "NOSUCH is no penalty known here",
    ):
        assert words in text_of(asked)
    assert states(staff) == ["TO_SEND"]
    approve(csd, go_on(staff, asked, {"kind": "REMOVE", "references": " ".join(named), "reason": "TECH"}))
    made = {(row["origin"], row["kind"]) for row in rows(staff.get("/requests.csv"))}
    assert made == {(ONE.reference, "SWITCH"), (TWO.reference, "REMOVE"), (four.reference, "REMOVE")}

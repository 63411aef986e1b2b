"""An appeal counts from when it first reached the portal. November's window closes on 14 December at 21:00."""

import pytest

from app.api import idempotency
from app.features.appeals import arrivals
from app.site import context
from tests.api.program import Program
from tests.appeals.steps import post_appeal
from tests.billing.steps import CLOSING, close, month
from tests.reconciliation.test_reconciling import HEAD, upload
from tests.support import ALDER, SHARE, pair, text_of

IN_TIME, LATE = "2026-12-14T20:59:51+01:00", "2026-12-14T21:00:20+01:00"


@pytest.fixture(autouse=True)
def penalties(csd, monkeypatch):
    for module in (context, idempotency):
        monkeypatch.setattr(module, "WAIT_SECONDS", 0.01)
    csd.load(pair("M1") + pair("M2"))


def sender(csd, way):
    """A function that sends an appeal in that way, and gives the status; and a program of the same user."""
    clerk = csd.client("participant", ALDER)
    program, reference = Program(csd, "participant", email=clerk.email), csd.reference()
    found = upload(clerk, f"{HEAD}\n2026-11-02,M1,PLN,25\n").location

    def api(path, body):
        headers = {"Authorization": f"Bearer {program.token}"}
        return csd.app.test_client().post(f"/api/v1{path}", json=body, headers=headers)

    removal = {"request": "REMOVE", "ground": "TECH", "penalties": [{"reference": reference}]}
    ways = {
        "form": lambda why: post_appeal(clerk, reference, explanation=why),
        "reconcile": lambda why: clerk.post(
            f"{found}/appeal", data={"submission": why.encode().hex(), "position": 1, "explanation": why}
        ),
        "api": lambda why: api("/appeals", removal | {"explanation": why}),
        "api reconcile": lambda why: api(f"{found}/appeals", {"positions": [1], "explanation": why}),
    }
    return lambda why="The outage.": ways[way](why), program


@pytest.mark.parametrize("way", ["form", "reconcile", "api", "api reconcile"])
def test_an_appeal_that_met_a_busy_database_in_time_is_lodged_late_but_no_other_is(csd, way):
    send, program = sender(csd, way)
    with csd.at(IN_TIME).home.db.write():
        busy = send()
    assert busy.status_code == 503 and "arrived in time, on 14 Dec 2026 at 20:59:51" in text_of(busy)
    assert program.get("/appeals")["items"] == []
    csd.close()
    csd.at(LATE)  # with new connections, as after a restart
    assert "too late" in send("Another case.").text
    assert "too late" in sender(csd, way)[0]().text  # from a colleague
    assert send().status_code in (201, 302)
    [appeal] = program.get("/appeals")["items"]
    assert appeal["lodged_at"] == "2026-12-14T19:59:51Z"


def test_an_arrival_is_used_once_even_if_the_process_dies_before_it_is_deleted(csd, monkeypatch):
    send, program = sender(csd, "api")
    monkeypatch.setattr(arrivals, "forget", lambda *_: None)
    csd.at(IN_TIME)
    assert send().status_code == 201
    program.post("/appeals/1/withdrawal")
    csd.at(LATE)
    assert "too late" in send().text


def test_an_arrival_lapses_when_the_next_business_day_ends(csd):
    send, _ = sender(csd, "api")
    with csd.at(IN_TIME).home.db.write():
        assert "by 15 Dec 2026 at 21:00" in send().json["detail"]
    with csd.at("2026-12-15T21:00:00+01:00").home.db.write():
        assert send().status_code == 503  # which does not prolong it
    csd.at("2026-12-15T21:00:01+01:00")
    assert "too late" in send().text


def test_an_appeal_that_would_be_refused_keeps_no_time(csd):
    send, _ = sender(csd, "api")
    with csd.at(LATE).home.db.write():
        assert send().status_code == 409
    csd.at(IN_TIME)
    assert send().status_code == 201


def test_the_close_waits_for_an_appeal_that_has_arrived_and_an_override_does_not_lose_it(csd):
    send, program = sender(csd, "api")
    csd.at(CLOSING).load(f"date,isin,price,currency\n2026-11-02,{SHARE},60,PLN\n")  # which opens the window again
    with csd.home.db.write():
        assert send().status_code == 503
    assert f"1 appeal arrived in time but not yet lodged: {ALDER}" in month(csd, "close", status=1).output
    close(csd)
    assert "too late" in send("Another case.").text
    assert send().status_code == 201 and len(program.get("/appeals")["items"]) == 1

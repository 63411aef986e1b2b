"""Uploading a mapping, checking it first, and going back."""

import io
import random
import re

import pytest

from app.features.clients import rules_file
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.ledger.clients import client_ranges
from app.rules.clients import ranges
from tests.clients.steps import HEADER, OMNIBUS, custodian, nets_by, put_in_force, seen_in, send
from tests.support import ALDER, BIRCH, EXAMPLES, SEED, text_of

MAPPED = {"ANNA": "-3.00", "BORIS": "-24.00", "CARLA": "-40.00", "": "-100.00"}


@pytest.fixture
def clerk(csd):
    return custodian(csd).client("participant", ALDER)


def test_a_file_is_previewed_and_then_put_in_force_without_choosing_it_again(clerk):
    preview = send(clerk, OMNIBUS + "OMNY,,,DORA,\n")
    words = text_of(preview)
    assert "New: 5. Changed: 0. Removed: 0." in words and "From 6 to 1, out of 6 in November 2026" in words
    assert "check their spelling: OMNY" in words
    assert nets_by(clerk) == {"": "-167.00"}
    held = re.search(r'name="form_file" value="([^"]+)"', preview.text)[1]
    ticket = re.search(r'name="form_ticket" value="([^"]+)"', preview.text)[1]
    confirmed = {"form_ticket": ticket, "form_file": held, "mode": "replace", "seen": seen_in(preview)}
    assert [clerk.post("/clients/mapping", data=confirmed).status_code for _ in range(2)] == [302, 302]
    assert nets_by(clerk) == MAPPED


def test_what_was_not_previewed_is_not_stored(csd, clerk):
    seen = seen_in(send(clerk, OMNIBUS))
    assert send(clerk, HEADER + "OMNI,,,OTHER,\n", seen=seen).status_code == 200
    put_in_force(csd.client("participant", ALDER), HEADER + "SEG,,,COLLEAGUE,\n")
    assert "Changed: 1" in text_of(send(clerk, OMNIBUS, seen=seen))
    assert nets_by(clerk) == {"COLLEAGUE": "-40.00", "": "-127.00"}


def test_adding_replacing_going_back_and_removing(csd, clerk):
    put_in_force(clerk, OMNIBUS)
    put_in_force(clerk, HEADER + "OMNI,,,ANNA,\nSEG,,,BORIS,Boris II\n", mode="add")
    assert nets_by(clerk) == {"ANNA": "-103.00", "BORIS": "-64.00"}
    rules = clerk.get("/clients/mapping.csv").text
    assert "OMNI,,,ANNA,Anna Fund" in rules and "OMNI,,B/,BORIS,Boris II" in rules
    assert "the mapping already says this" in text_of(send(clerk, clerk.get("/clients/mapping.xlsx").data))

    stale = clerk.post("/clients/mapping/restore", data={"number": 0, "over": 1}, follow_redirects=True)
    assert "A colleague has changed the mapping" in stale.text
    clerk.post("/clients/mapping/restore", data={"number": 1, "over": 2})
    assert nets_by(clerk) == MAPPED
    clerk.post("/clients/mapping/restore", data={"number": 0, "over": 3})
    assert nets_by(clerk) == {"": "-167.00"}
    assert clerk.get("/clients/mapping.csv?version=2").text == rules
    csd.run("verify")


def test_verify_finds_a_lookup_that_differs_from_the_mapping(csd, clerk):
    put_in_force(clerk, OMNIBUS)
    with csd.home.db.write() as connection:
        connection.execute(client_ranges.delete().where(client_ranges.c.account == "SEG"))
    assert f"Clients of {ALDER}" in csd.run("verify", status=1).output


def test_each_fault_is_named_and_nothing_is_stored(clerk):
    rows = ["OMNI,,A/,ANNA,Anna", "OMNI,,A/,BORIS,", "SEG,,,ANNA,Anne", "SEG,X,Y,ANNA,", "X,,,-,", ",,,ANNA,"]
    answer = send(clerk, HEADER + "\n".join(rows))
    words = text_of(answer)
    assert answer.status_code == 422 and "has 5 faults" in words
    for fault in (
        "3 client line 2 already gives the same penalties to 'ANNA'",
        "4 client_name line 2 gives this client another name, 'Anna'",
        "5 ref_prefix must be empty",
        "6 client",
        "7 account",
    ):
        assert fault in words
    assert nets_by(clerk) == {"": "-167.00"}


def test_too_many_rules_are_refused_also_when_they_come_in_parts(clerk, monkeypatch):
    put_in_force(clerk, OMNIBUS)
    monkeypatch.setattr("app.features.clients.mapping.MOST_RULES", 4)
    assert "would have 5 rules, and the limit is 4" in text_of(send(clerk, HEADER + "X,,,X,\n", mode="add"))
    assert "limit of 50,000 rows" in text_of(send(clerk, HEADER + "X,,,X,\n" * 50_001))


def test_who_may_see_and_change_it(csd, clerk):
    put_in_force(clerk, OMNIBUS)
    limited, viewer = csd.client("participant", ALDER, accounts=["SEG"]), csd.client("viewer", ALDER)
    assert limited.get("/clients/mapping.csv").text == HEADER + "SEG,,,CARLA,Carla SA\n"
    assert limited.get("/clients/mapping.csv?version=1").status_code == 403
    assert "Anna" not in limited.get("/clients/mapping").text and "Anna" in viewer.get("/clients/mapping").text
    for client in (limited, viewer):
        assert send(client, OMNIBUS).status_code == 403
        assert client.post("/clients/mapping/restore", data={"number": 0, "over": 1}).status_code == 403
    both = csd.client("participant", ALDER, BIRCH)
    assert both.get(f"/clients/mapping.csv?participant={BIRCH}").text == HEADER


def test_text_stays_text_and_comes_back_unchanged(clerk):
    put_in_force(clerk, HEADER + "(none),,,=1+1,<b>Bold</b>\nOMNI,,@A,007,+48 Żółć\n")
    assert "<b>Bold" not in clerk.get("/clients/mapping").text
    assert clerk.get("/clients/mapping.csv").text == HEADER + "(none),,,'=1+1,<b>Bold</b>\nOMNI,,'@A,007,'+48 Żółć\n"
    assert "already says this" in text_of(send(clerk, clerk.get("/clients/mapping.csv").data))


def test_a_garbled_file_is_refused_or_gives_rules_that_can_be_stored():
    dice, outcomes = random.Random(int(SEED)), set()
    pieces = [
        b",",
        b"\n",
        b'"',
        b";",
        b"\0",
        b"\xff",
        b"-",
        b" ",
        *(c.encode() for c in "\U0010ffff\ud7ff\u200b\t\x1f"),
    ]
    for _ in range(int(EXAMPLES or 120)):
        data = bytearray(OMNIBUS.encode())
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(data))
            data[at : at + dice.choice((0, 0, 1, 9))] = dice.choice(pieces)
        try:
            rules = rules_file.read(io.BytesIO(data), "garbled.csv", Hints()).rules
        except BadFile as refusal:
            outcomes.add("refused")
            assert refusal.faults
        else:
            outcomes.add("read")
            assert all(rule.client and not re.search("[\0-\x1f]", rule.client + rule.reference) for rule in rules)
            assert b"\0" not in "".join(first for first, _ in ranges(rules)).encode()
    assert outcomes == {"read", "refused"}

"""The feed of changes misses none."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api.resources import changes
from app.features.loading.load import Loader
from app.site.accounts.tables import user_participants
from tests.api.program import Program
from tests.appeals.steps import decide
from tests.billing.steps import PAYDAY, close, collect
from tests.buyins.helpers import MANDATORY, failing, morning
from tests.support import ALDER, BIRCH, CEDAR, pair


class Mirror:
    """A back office's copy of its penalties."""

    def __init__(self, program, limit):
        self.program, self.limit, self.cursor, self.copy, self.seen = program, limit, None, {}, []

    def step(self):
        page = self.program.get("/changes", limit=self.limit, cursor=self.cursor)
        for each in page["items"]:
            self.seen.append((each["reference"], each["side"], each["revision"]))
            self.copy[each["reference"], each["side"]] = each["penalty"]
        self.cursor = page["next_cursor"]
        return page["has_more"]

    def check(self):
        while self.step():
            pass
        listed = {(each["reference"], each["side"]): each for each in self.program.all("/penalties", 100)}
        for each in listed.values():
            del each["provisional"], each["disputed"]
        assert listed and {key: each for key, each in self.copy.items() if each} == listed
        assert len(set(self.seen)) == len(self.seen)


def random_day(chance, number):
    day, firms = f"2026-11-0{number}", [(ALDER, BIRCH), (BIRCH, ALDER), (ALDER, ALDER), (BIRCH, CEDAR)]
    return [
        row | {"account": chance.choice("AB")}
        for each in chance.sample(range(8), 6)
        for row in pair(f"M{each}", day, *firms[each % 4], quantity=chance.choice(["200", "400"]))
    ]


@pytest.mark.parametrize("stretch", [5, changes.STRETCH])
def test_a_mirror_equals_the_list_however_reads_and_loads_interleave(csd, monkeypatch, stretch):
    monkeypatch.setattr(changes, "STRETCH", stretch)
    chance = random.Random(stretch)
    mirrors = [
        Mirror(Program(csd, "viewer", ALDER), 1),
        Mirror(Program(csd, "viewer", ALDER, BIRCH), 3),
        Mirror(Program(csd, "viewer", ALDER, accounts=["A"]), 2),
        Mirror(Program(csd, "manager"), 4),
    ]
    for _ in range(8):
        csd.load(random_day(chance, chance.randint(2, 4)), "--replace")
        for mirror in chance.choices(mirrors, k=8):
            mirror.step()
    for mirror in mirrors:
        mirror.check()
    assert None in mirrors[2].copy.values()  # one did move out of its sight
    assert len(mirrors[3].seen) == sum(int(row["revision"]) for row in csd.penalties())


def test_none_is_missed_while_several_writers_load_at_once(csd):
    mirror, chance = Mirror(Program(csd, "manager"), 5), random.Random(1)
    csd.settings("[api]\nrequests_per_minute = 100000\n")
    files = [csd.file(random_day(chance, day)) for day in (2, 3, 4) * 3]
    with ThreadPoolExecutor(3) as pool:
        loads = [pool.submit(Loader(csd.home, "test", replace=True).load, path) for path in files]
        while not all(each.done() for each in loads):
            mirror.step()
    assert {each.result().outcome for each in loads} == {"loaded"}
    mirror.check()
    assert len(mirror.seen) == sum(int(row["revision"]) for row in csd.penalties()) > 18


def test_a_change_says_what_happened_and_the_same_cursor_gives_it_again(csd):
    csd.load(pair())
    birch = Program(csd, "viewer", BIRCH)
    now = birch.get("/changes", start="now")
    assert (now["items"], now["has_more"]) == ([], False)
    decide(csd, "REMOVE", csd.reference(), note="The outage")
    page = birch.get("/changes", cursor=now["next_cursor"])
    (change,) = page["items"]
    assert (change["kind"], change["side"], change["note"]) == ("REVISED", "CREDIT", "The outage")
    assert (change["what"], change["penalty"]["amount"]) == ("Removed: technical impossibility", "0.00")
    assert birch.get("/changes", cursor=now["next_cursor"]) == page
    assert birch.get("/changes", cursor=page["next_cursor"]) == page | {"items": []}


def test_a_cursor_that_would_skip_changes_is_refused(csd, new_csd):
    csd.load([*pair("M1"), *pair("M2", deliverer=CEDAR)])
    alder = Program(csd, "viewer", ALDER)
    cursor = alder.get("/changes")["next_cursor"]

    restored = new_csd().at("2026-12-02T09:00:00+01:00")  # another history under the same ids
    again = Program(restored, "viewer", ALDER)
    assert again.get("/changes", 409, cursor=cursor)["code"] == "bad_cursor"
    restored.load([*pair("M3"), *pair("M4"), *pair("M5")])
    again.get("/changes", 409, cursor=cursor)

    with csd.home.db.write() as connection:
        connection.execute(user_participants.insert().values(user_id=1, bic=CEDAR))
    assert "from the beginning" in alder.get("/changes", 409, cursor=cursor)["detail"]
    assert alder.get("/changes", cursor=cursor, participant=ALDER)["items"] == []


def test_each_side_gets_the_events_that_it_may_know_of_once(csd):
    csd.settings(MANDATORY)
    csd.load(failing(6))
    alder, birch, cedar = (Program(morning(csd, 9), "participant", bic) for bic in (ALDER, BIRCH, CEDAR))
    limited, staff = Program(csd, "viewer", ALDER, accounts=["ALDR-OTHER"]), csd.client("staff")
    cursors, seen = {}, {each: [] for each in (alder, birch, cedar, limited, Program(csd, "manager"))}

    def catch_up():
        for program, events in seen.items():
            page = {"has_more": True}
            while page["has_more"]:
                page = program.get("/events", limit=1, cursor=cursors.get(program))
                cursors[program] = page["next_cursor"]
                events += [f"{each['subject']} {each['what']}" for each in page["items"]]
                assert all(program.open("GET", each["path"]).json for each in page["items"])

    csd.run("publish", "2026-11-06")
    birch.post("/buy-ins/pair/steps?match_id=M1", {"step": "VERIFIED"})
    morning(csd, 10)
    alder.post("/appeals", {"penalties": [{"reference": csd.reference()}], "request": "REALLOCATE", "explanation": "-"})
    catch_up()
    later = alder.get("/events", start="now")
    birch.post("/disputes/1/answer", {"agree": True})
    staff.post("/appeals/1/decide", data={"action": "reject", "answer": "No."})
    close(csd)
    collect(csd.at(PAYDAY), (ALDER, "50.00"))
    catch_up()
    report, step, closed, paid = "REPORT PUBLISHED", "BUY_IN VERIFIED", "MONTH CLOSED", "PAYMENT SETTLED"
    assert list(seen.values()) == [
        [report, step, "APPEAL LODGED", "APPEAL REJECTED", closed, paid],
        [report, step, "DISPUTE LODGED", "DISPUTE REJECTED", closed],
        [report, closed],
        [report, closed],
        [report, step, "APPEAL LODGED", "APPEAL AGREED", "APPEAL REJECTED", closed, paid],
    ]
    assert later["items"] == [] and len(alder.get("/events", cursor=later["next_cursor"])["items"]) == 3
    birch.get("/events", 409, cursor=later["next_cursor"])


def test_the_events_of_a_buy_in_follow_its_pair_to_another_account(csd):
    csd.settings(MANDATORY)
    csd.load(failing(6, sss="Main"))
    Program(morning(csd, 9), "participant", BIRCH).post(
        "/buy-ins/pair/steps?match_id=M1&sss=Main", {"step": "VERIFIED"}
    )
    morning(csd, 10).load(failing(9, sss="Main", r={"account": "BRCH-ACC-2"}))
    old, new = (Program(csd, "viewer", BIRCH, accounts=[each]) for each in ("BRCH-ACC-1", "BRCH-ACC-2"))
    assert old.get("/events")["items"] == [] and [each["what"] for each in new.get("/events")["items"]] == ["VERIFIED"]
    assert new.get("/fails/pair", match_id="M1", sss="Main")

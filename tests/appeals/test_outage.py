"""The standing removal by days. Each day of the default pair costs its deliverer 50.00 PLN."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from app.demo.t2s_lists import Charge
from tests.appeals.steps import approve, decide, lodge, number_in
from tests.support import ALDER, BIRCH, CEDAR, SMALL_CAP, pair, text_of
from tests.t2s import steps as t2s

OUTAGE = "2026-11-03"
REMOVE = ("remove", "--from", OUTAGE, "--to", OUTAGE, "--reason", "TECH")
FORM = {"first": OUTAGE, "last": OUTAGE, "reason": "TECH"}
LATE = pair("LATE", "2026-11-05", isd="2026-11-02", matched_at="2026-11-05T10:00:00", status="SETTLED")
SUMMARY = ("match_id", "reason", "amount_removed", "days_removed", "amount_left")


def removals(csd, *period, columns=SUMMARY):
    return [[row[name] for name in columns] for row in csd.export("removals", *(period or ("--month", "2026-11")))]


def amounts(csd):
    return {match_id: amount for (_, match_id, _, _), amount in csd.amounts().items()}


def statuses(csd):
    rows = csd.client("staff").get("/appeals.csv?status=ALL").text.splitlines()[1:]
    return {int(row.split(",")[0]): row.split(",")[4] for row in rows}


def test_a_day_is_removed_in_later_loads_and_inside_late_matches_until_it_is_withdrawn(csd):
    csd.load([*pair("BEFORE", "2026-11-02"), *pair("M1", OUTAGE)])
    assert "Nothing was stored" in csd.run(*REMOVE, "--dry-run").stdout and len(amounts(csd)) == 2
    assert f"{ALDER}: +50.00" in csd.run(*REMOVE).stdout
    assert "Decision 1 already says this" in csd.run(*REMOVE).stdout
    csd.load(LATE)
    assert amounts(csd) == {"BEFORE": "50.00 PLN", "LATE": "100.00 PLN"}
    assert removals(csd) == [["M1", "TECH", "50.00", "1", "0.00"], ["LATE", "TECH", "50.00", "1", "100.00"]]
    page = text_of(csd.client("participant", ALDER).get(f"/penalties/{csd.reference('LATE')}"))
    assert "The CSD removed 1 more day: 3 Nov 2026" in page and "Removed by the CSD: technical impossibility" in page
    csd.run("verify")
    staff = csd.client("staff")
    assert "Every penalty" in text_of(staff.get("/decisions"))
    approve(csd, staff.post("/decisions/1/withdraw"))
    assert (amounts(csd), removals(csd)) == ({"BEFORE": "50.00 PLN", "M1": "50.00 PLN", "LATE": "150.00 PLN"}, [])
    csd.run("verify")


@pytest.mark.parametrize(
    ("options", "removed"),
    [
        (("--isin", SMALL_CAP), {"SMALL"}),
        (("--participant", CEDAR), {"PAYS", "GETS"}),
        (("--participant", CEDAR, "--side", "debit"), {"PAYS"}),
        (("--currency", "eur"), {"EURO"}),
        (("--kind", "FOP"), {"FREE"}),
        (("--kind", "APMT", "--currency", "PLN"), {"SMALL", "PAYS", "GETS", "LATE"}),
        (("--kind", "LMFP"), {"LATE"}),
    ],
)
def test_it_can_be_narrowed(csd, options, removed):
    csd.load(
        pair("SMALL", OUTAGE, isin=SMALL_CAP) + pair("PAYS", OUTAGE, CEDAR) + pair("GETS", OUTAGE, ALDER, CEDAR)
        + pair("EURO", OUTAGE, currency="EUR") + pair("FREE", OUTAGE, type="DFP") + LATE
    )  # fmt: skip
    csd.run(*REMOVE, *options)
    assert {row[0] for row in removals(csd)} == removed
    csd.run("verify")


def test_what_cannot_be_meant_is_refused(csd):
    csd.load(pair("M1", OUTAGE))
    for options, cause in (
        (("--to", "2026-11-02"), "after the last"),
        (("--isin", "US0378331005"), "not among the loaded instruments"),
        (("--participant", "NONEPLPWXXX"), "not among the loaded participants"),
        (("--side", "DEBIT"), "Name the participant"),
        (("--reason", "OTHR"), "in words"),
    ):
        assert cause in csd.run(*REMOVE, *options, status=1).stderr
    assert "Record a reason" in csd.at("2026-12-21T09:00:00+01:00").run(*REMOVE, status=1).stderr
    assert amounts(csd) == {"M1": "50.00 PLN"}
    assert "The reason: Found in the audit." in csd.run(*REMOVE, "--note", "Found in the audit.").stdout


@pytest.mark.parametrize("closure_first", [True, False])
@pytest.mark.parametrize("closed", ["ALL", "PLN"])
def test_a_closure_of_the_same_day_hides_nothing_from_the_supervisor(csd, closure_first, closed):
    csd.load(pair("M1", OUTAGE) + LATE)
    steps = [lambda: csd.run(*REMOVE), lambda: csd.load(f"date,closed\n{OUTAGE},{closed}\n")]
    for step in reversed(steps) if closure_first else steps:
        step()
    assert removals(csd) == [["M1", "TECH", "50.00", "1", "0.00"], ["LATE", "TECH", "50.00", "1", "100.00"]]
    csd.run("verify")


def test_it_accepts_the_appeals_that_it_satisfies_even_if_lodged_after_the_proposal(csd):
    csd.load([*pair("OTHER", "2026-11-02"), *(row for name in "ABC" for row in pair(name, OUTAGE)), *LATE])
    alder, birch, late = csd.client("participant", ALDER), csd.client("participant", BIRCH), csd.reference("LATE")
    whole = lodge(alder, csd.reference("A"))
    more = lodge(alder, csd.reference("B"), csd.reference("OTHER"))
    all_days = lodge(birch, late)
    asked = {"recalculation_ground": "DAYS", "calculation": "2 × 50", f"expected-{late}": "100.00"}
    one_day = lodge(alder, late, request="RECALCULATE", **asked)
    staff = csd.client("staff")
    proposed = staff.post("/decisions/days", data=FORM)
    shown = text_of(staff.get(f"/approvals/{number_in(proposed)}"))
    assert (
        f"accepts 2 appeals that it satisfies: numbers {whole}, {one_day}" in shown
        and f"open: numbers {more}, {all_days}" in shown
    )
    meanwhile = lodge(alder, csd.reference("C"))
    assert set(statuses(csd).values()) == {"OPEN"}
    approve(csd, proposed)
    assert statuses(csd) == {
        whole: "ACCEPTED",
        more: "OPEN",
        all_days: "OPEN",
        one_day: "ACCEPTED",
        meanwhile: "ACCEPTED",
    }
    assert "removed the penalties charged for 3 Nov 2026" in text_of(alder.get(f"/appeals/{whole}"))


def test_a_removal_after_the_close_is_listed_unless_it_is_waived(csd):
    csd.load(pair("M1", OUTAGE) + pair("M2", OUTAGE) + LATE)
    csd.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test.")
    decide(csd, "REMOVE", csd.reference("M2"), late_reason="Late.")
    csd.run("month", "adjust", "2026-11", "--waive", "--reason", "Too late.")
    assert removals(csd) == []
    csd.run(*REMOVE, "--note", "The outage.")
    columns = (*SUMMARY, "after_close", "refunded_on")
    listed = [["M1", "TECH", "50.00", "1", "0.00"], ["LATE", "TECH", "50.00", "1", "100.00"]]
    assert removals(csd, columns=columns) == [[*row, "WAITING", ""] for row in listed]
    assert removals(csd, "--month", "2026-12") == []
    csd.run("month", "adjust", "2026-11", "--reason", "Refund.")
    for period in (("--month", "2026-11"), ("--month", "2026-12"), ("--year", "2026")):
        assert removals(csd, *period, columns=columns) == [[*row, "REFUNDED", "2026-12-17"] for row in listed]
    assert removals(csd, "--month", "2026-11", "--participant", CEDAR) == []
    csd.run("verify")


def test_closing_a_loaded_day_raises_an_exception_only_for_a_pair_that_no_file_accounts_for(csd):
    due = {"isd": "2026-11-02"}
    csd.load(pair("SETTLES") + pair("LOST") + pair("GOES_ON"))
    csd.load(
        pair("SETTLES", OUTAGE, status="SETTLED", **due) + pair("GOES_ON", OUTAGE, **due) + pair("LOST", OUTAGE, **due)
    )
    csd.load(pair("GOES_ON", "2026-11-04", **due))
    csd.load(f"date,closed\n{OUTAGE},ALL\n")
    assert csd.client("staff").get("/exceptions.csv").text.splitlines()[1:] == [f"2026-11-04,,LOST,VANISHED,{OUTAGE}"]


def test_on_t2s_it_asks_t2s_and_the_appeals_wait_for_the_answer(new_csd):
    csd = t2s.on_t2s(new_csd()).at("2026-12-03T09:00:00+01:00")
    charged = [t2s.penalty(serial, t2s.A, t2s.B, 1200) for serial in (1, 2, 3)]
    t2s.load(csd, t2s.T2S.daily(t2s.DAY, charged))
    decide(csd, "REMOVE", charged[2].reference)
    number, before = lodge(csd.client("participant", ALDER), charged[0].reference), csd.amounts()
    command = ("remove", "--from", t2s.DAY, "--to", t2s.DAY, "--reason", "TECH")
    said = csd.run(*command).stdout
    assert "passes over 1 penalty" in said and f"ends when T2S answers: number {number}" in said
    assert len(csd.client("staff").get("/requests.csv?state=ALL").text.splitlines()) == 1 + 3
    assert (csd.amounts(), statuses(csd)) == (before, {number: "OPEN"})
    assert "there is none to ask for" in csd.run(*command, status=1).stderr
    csd.run("verify")


def test_on_t2s_a_late_match_goes_by_the_days_that_it_is_charged_for(new_csd):
    csd = t2s.on_t2s(new_csd()).at("2026-12-03T09:00:00+01:00")
    before, outage, after = date(2026, 11, 25), date(2026, 11, 26), date(2026, 11, 27)

    def late(serial, day, *charged):
        charges = tuple(Charge(each, 100 * serial, Decimal("0.01")) for each in charged)
        return replace(t2s.penalty(serial, t2s.A, t2s.B, 0, day), type="LMFP", charges=charges, isd=charged[0])

    untouched, whole, partly = late(1, outage, before), late(2, after, outage), late(3, after, before, outage)
    t2s.load(csd, t2s.T2S.daily(outage, [untouched, t2s.penalty(4, t2s.A, t2s.B, 900, outage)]))
    t2s.load(csd, t2s.T2S.daily(after, [whole, partly, late(5, after, after)]))
    said = csd.run("remove", "--from", outage, "--to", outage, "--reason", "TECH").stdout
    assert "2 penalties" in said and "11.00 EUR" in said and whole.reference in said
    assert f"1 late match that is also charged for other days: {partly.reference}." in said

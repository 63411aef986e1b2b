"""What staff decisions do to a pair's penalties, and until when a penalty can be appealed."""

import pytest

from app.rules.appeal_window import Window, appeal_window, decision_limit
from app.rules.decisions import Cover, Decision, Rulings, StandingRemoval
from app.rules.month import Month
from app.rules.penalty import Assessor
from tests.rules.cases import MONDAY, book, calendar, day, moment, pair

NOVEMBER = Month(2026, 11)
LATE = pair(on="2026-11-05", isd=MONDAY, matched="2026-11-05T10:00", status="SETTLED")  # three days of 50.00


def suspension(number, first, last, reason="SUSP"):
    return StandingRemoval(number, day(f"2026-11-{first:02d}"), day(f"2026-11-{last:02d}"), reason, f"rule {number}")


def outcomes(of, decisions=(), standing=(), about="SEFP", left_out=None, **data):
    assessor, rulings = Assessor(book(**data)), Rulings(standing={"ISIN": list(standing)} if standing else {})
    for number, (kind, side) in decisions:
        rulings.add("", "M1", about, Decision(number, kind, side, "TECH", f"decision {number}"))
    return [rulings.rule(assessor, of, blame, left_out) for blame in rulings.blames(assessor, of)]


def in_brief(ruled):
    return [(each.workings.side, each.workings.rule, each.workings.amount, *each[1:]) for each in ruled]


@pytest.mark.parametrize(
    ("decisions", "expected"),
    [
        ("", ("D", "LACK", 5000, False, None, "")),
        ("REMOVE D", ("D", "LACK", 5000, True, "TECH", "decision 1")),
        ("REMOVE R", ("D", "LACK", 5000, False, None, "")),
        ("REMOVE D,REINCLUDE D", ("D", "LACK", 5000, False, None, "")),
        ("REALLOCATE D", ("R", "REALLOCATE", 6250, False, None, "")),
        ("REALLOCATE D,REMOVE R", ("R", "REALLOCATE", 6250, True, "TECH", "decision 2")),
        ("REMOVE R,REALLOCATE D", ("R", "REALLOCATE", 6250, False, None, "")),
        ("REALLOCATE D,REALLOCATE R", ("D", "LACK", 5000, False, None, "")),
        ("NAME R", ("R", "NAME", 6250, False, None, "")),
    ],
)
def test_decisions_apply_in_their_order(decisions, expected):
    numbered = enumerate((each.split() for each in decisions.split(",") if each), 1)
    assert in_brief(outcomes(pair(), numbered)) == [expected]


@pytest.mark.parametrize("changes", [{"status": "SETTLED"}, {"exempt": True}])
def test_a_named_leg_pays_only_while_the_fail_stands(changes):
    assert outcomes(pair(**changes), [(1, ("NAME", "R"))]) == []


def test_reallocating_the_late_match_leaves_the_fail_alone():
    both = pair(on="2026-11-03", isd=MONDAY, matched="2026-11-03T10:00")
    found = outcomes(both, [(1, ("REALLOCATE", "D"))], about="LMFP")
    assert [(each.workings.type, each.workings.side) for each in found] == [("LMFP", "R"), ("SEFP", "D")]


def test_a_decision_makes_no_penalty_for_a_spared_day():
    assert outcomes(pair(), [(1, ("REMOVE", "D"))], insolvent={"D": MONDAY}) == [None]


@pytest.mark.parametrize(
    ("standing", "expected", "spared"),
    [
        ([suspension(1, 5, 9)], (15000, False, None, ""), ""),
        ([suspension(1, 3, 3)], (10000, False, "SUSP", "rule 1"), "3 REMOVED_SUSP"),
        (
            [suspension(1, 4, 4), suspension(2, 1, 2, "TECH")],
            (5000, False, "TECH", "rule 2"),
            "2 REMOVED_TECH,4 REMOVED_SUSP",
        ),
        ([suspension(1, 1, 30)], (15000, True, "SUSP", "rule 1"), ""),
    ],
)
def test_a_standing_removal_takes_out_the_days_that_it_covers(standing, expected, spared):
    (ruled,) = outcomes(LATE, standing=standing)
    assert (ruled.workings.amount, *ruled[1:]) == expected
    assert ",".join(f"{when.day} {why}" for when, why in ruled.workings.spared) == spared


def test_a_standing_removal_keeps_other_days_left_out():
    left_out = {day("2026-11-03"): "ALREADY_FAILING"}
    assert in_brief(outcomes(LATE, standing=[suspension(1, 3, 3)], left_out=left_out))[0][2:5] == (10000, False, None)
    assert in_brief(outcomes(LATE, standing=[suspension(1, 2, 2)], left_out=left_out))[0][2:5] == (5000, False, "SUSP")


@pytest.mark.parametrize(
    ("decision", "rule", "removed"),
    [((2, ("REINCLUDE", "D")), 1, False), ((2, ("REINCLUDE", "D")), 3, True), ((2, ("REINCLUDE", "R")), 1, True)],
)
def test_a_reinclusion_outranks_only_earlier_standing_removals(decision, rule, removed):
    assert [each.removed for each in outcomes(pair(), [decision], [suspension(rule, 2, 2)])] == [removed]


# December 2026 begins on a Tuesday, so its penalty business days 10, 11 and 12 are the 14th, 15th and 16th.
@pytest.mark.parametrize(
    ("now", "changed", "linked", "closed", "expected"),
    [
        ("14T21:00:00.999", None, False, False, (14, True, False)),
        ("14T21:00:01", None, False, False, (14, False, False)),
        ("15T21:00:00", "15T09:00", True, False, (15, True, False)),
        ("15T21:00:01", "14T21:00:00", True, False, (15, False, False)),
        ("20T09:00", "14T21:00:01", False, False, (14, True, True)),
        ("20T09:00", "14T21:00:01", False, True, (14, False, False)),
        ("10T09:00", None, False, True, (14, False, False)),
    ],
)
def test_the_window_closes_to_the_second_unless_the_penalty_changed_later(now, changed, linked, closed, expected):
    changed_at, last = changed and moment(f"2026-12-{changed}"), f"2026-12-{expected[0]}"
    window = appeal_window(NOVEMBER, calendar(), moment(f"2026-12-{now}"), changed_at, linked_csd=linked, closed=closed)
    assert window == Window(day(last), moment(f"{last}T21:00"), *expected[1:])


def test_staff_have_a_day_longer_to_recalculate_than_to_decide():
    assert [decision_limit(NOVEMBER, calendar(), recalculation=each).day for each in (False, True)] == [15, 16]


@pytest.mark.parametrize(
    ("name", "others", "covered", "not_covered"),
    [
        ("isin", {}, [None, "ISIN"], ["OTHER"]),
        ("participant", {}, ["D", "R"], ["X"]),
        ("participant", {"side": "DEBIT"}, ["D"], ["R"]),
        ("participant", {"side": "CREDIT"}, ["R"], ["D"]),
        ("currency", {}, ["PLN"], ["EUR"]),
        ("only_kind", {}, ["APMT", "SEFP"], ["FOP", "LMFP"]),
    ],
)
def test_a_standing_removal_covers_only_what_meets_all_that_it_names(name, others, covered, not_covered):
    def removes(value):
        rule = suspension(1, 2, 2)._replace(cover=Cover(**{name: value}, **others))
        return outcomes(pair(), standing=[rule])[0].removed

    assert [value for value in (*covered, *not_covered) if removes(value)] == covered


def test_a_cover_follows_the_payer_the_kind_and_the_currency_of_the_penalty():
    (free,) = outcomes(pair("DFP", reasons=(None, "PREA")))
    assert Cover("ISIN", "R", "DEBIT", "PLN", "FOP").covers(free.workings)
    assert Cover(participant="D", side="CREDIT").covers(free.workings)
    assert not Cover(only_kind="APMT").covers(free.workings)
    assert Cover(only_kind="LMFP").covers(outcomes(LATE)[0].workings)


@pytest.mark.parametrize(
    ("standing", "expected"),
    [
        ({None: [suspension(1, 3, 3)]}, (10000, False, "SUSP", "rule 1")),
        ({"OTHER": [suspension(1, 3, 3)]}, (15000, False, None, "")),
        ({None: [suspension(1, 2, 3)], "ISIN": [suspension(2, 4, 4, "TECH")]}, (15000, True, "TECH", "rule 2")),
    ],
)
def test_removals_for_any_instrument_join_those_for_the_pairs_own(standing, expected):
    assessor = Assessor(book())
    ruled = Rulings(standing=standing).rule(assessor, LATE, assessor.blames(LATE)[0], None)
    assert (ruled.workings.amount, *ruled[1:]) == expected


def test_of_two_standing_removals_of_one_day_the_later_gives_the_cause():
    (ruled,) = outcomes(LATE, standing=[suspension(2, 3, 3, "TECH"), suspension(1, 3, 3)])
    assert ruled.workings.spared == ((day("2026-11-03"), "REMOVED_TECH"),)

from decimal import Decimal

import pytest

from app.rules.reported import Details, ReportedDay, ReportedLeg
from app.rules.t2s import Listed, Page, Penalty, PenaltyList, SidesDiffer, lists_of, together
from tests.rules.cases import MONDAY, day

FIRST, NEXT = day(MONDAY), day("2026-11-03")
LEG_A, LEG_B = ReportedLeg("A's"), ReportedLeg("B's")
DAYS = (ReportedDay(FIRST, security_rate=Decimal("0.01")),)
UNSTATED = dict.fromkeys(("method", "days", "isin", "match_id"))
BOTH_LEGS = Details(payer=LEG_A, payee=LEG_B)
A_PAYS_B = Penalty(FIRST, "LMFP", "A", "B", "", False, "EUR", 500, "SECU", 3, "ISIN", "M1", BOTH_LEGS)


def page(id, number=1, is_last=True, kind="DAILY", on=FIRST, report_id="R1", reported="10:00"):
    return Page(id, kind, on, report_id, number, is_last, reported)


def side(party="A", counterparty="B", pays=True, **changes):
    usual = {"day": FIRST, "type": "LMFP", "link": "", "currency": "EUR", "amount": 500, "method": "SECU", "days": 3}
    usual |= {"isin": "ISIN", "match_id": "M1", "details": Details(), "leg": ReportedLeg(f"{party}'s")}
    return Listed(party=party, counterparty=counterparty, pays=pays, **usual | changes)


def both(**changes):
    return [side(**changes), side("B", "A", False, **changes)]


@pytest.mark.parametrize(
    ("numbers", "last", "lacking"),
    [([1], 1, []), ([1], None, [2]), ([4, 2], 4, [1, 3]), ([3, 1], None, [2, 4]), ([3, 2, 1], 3, [])],
)
def test_a_list_knows_which_pages_it_lacks(numbers, last, lacking):
    [found] = lists_of(page(id, number, number == last) for id, number in enumerate(numbers))
    assert found.lacking == lacking


def test_a_page_loaded_again_replaces_the_earlier_and_a_last_page_those_after_it():
    old = [page(1, 1, False), page(2, 2, False), page(3, 3)]
    again, last = page(4, 1, False), page(5, 2)
    assert lists_of([again, *old]) == [PenaltyList("DAILY", FIRST, "R1", {1: again, 2: old[1], 3: old[2]})]
    assert lists_of([last, *old]) == [PenaltyList("DAILY", FIRST, "R1", {1: old[0], 2: last})]


def test_lists_rank_by_kind_then_day_then_time_of_report_then_loading():
    ranked = [
        page(4, report_id="R3"),
        page(5, report_id="R2"),
        page(3, reported="11:00"),
        page(2, on=NEXT),
        page(1, kind="MODIFIED"),
    ]
    assert [each.page_ids for each in lists_of(ranked)] == [[4], [5], [3], [2], [1]]


def test_a_list_ranks_by_the_time_on_its_first_page_and_by_its_latest_load():
    [found] = lists_of([page(7, 2, reported="11:00"), page(8, 1, False)])
    assert found.rank == (False, FIRST, "10:00", 8)


def test_titles():
    assert PenaltyList("MODIFIED", FIRST, "R1", {}).title == "modified list of 2026-11-02"
    assert PenaltyList("MONTHLY", day("2026-11-30"), "R1", {}).title == "monthly list of 2026-11"


@pytest.mark.parametrize("order", [list, reversed])
def test_two_sides_make_one_penalty_with_the_payers_calculation(order):
    sides = [side(details=Details(days=DAYS)), side("B", "A", False, **UNSTATED)]
    assert together([list(order(sides))]) == A_PAYS_B._replace(details=Details(days=DAYS, payer=LEG_A, payee=LEG_B))


@pytest.mark.parametrize("marked", [0, 1])
def test_insolvency_on_either_side_marks_the_penalty(marked):
    sides = both()
    sides[marked] = both(details=Details(insolvency=True))[marked]
    assert together([sides]).details == Details(insolvency=True, payer=LEG_A, payee=LEG_B)


@pytest.mark.parametrize("lists", [1, 2])
def test_what_no_list_states_is_empty_and_one_day(lists):
    assert together([both(**UNSTATED)] * lists) == A_PAYS_B._replace(method="", days=1, isin=None, match_id="")


@pytest.mark.parametrize(
    "changes",
    [
        {"type": "SEFP"},
        {"party": "C"},
        {"counterparty": "C"},
        {"pays": False},
        {"link": "CSD"},
        {"currency": "DKK"},
        {"amount": 501},
        {"details": Details("REMO")},
    ],
)
def test_sides_that_differ_are_refused(changes):
    with pytest.raises(SidesDiffer):
        together([[side(**changes), side("B", "A", False)]])


def test_a_side_that_does_not_say_who_pays_is_passed_over_until_a_list_does():
    assert together([]) is None
    assert together([[side(pays=None)]]) is None
    assert together([[side(pays=None, amount=0), *both()]]) == A_PAYS_B
    assert together([both(), []]) == A_PAYS_B


def test_a_removal_keeps_the_direction_and_all_that_it_leaves_out():
    zero = {"pays": None, "amount": 0, "details": Details("REMO"), "leg": None} | UNSTATED
    found = together([both(details=Details(days=DAYS)), [side(**zero), side("B", "A", **zero)]])
    assert found == A_PAYS_B._replace(amount=0, details=Details("REMO", days=DAYS, payer=LEG_A, payee=LEG_B))


@pytest.mark.parametrize("counterparty", ["B", "A"])  # one firm may be a participant of both CSDs
@pytest.mark.parametrize("pays", [True, False])
def test_across_a_link_the_direction_is_kept_by_which_csd_pays(pays, counterparty):
    payer, payee = ("A", counterparty) if pays else (counterparty, "A")
    details = Details(payer=LEG_A) if pays else Details(payee=LEG_A)
    expected = A_PAYS_B._replace(payer=payer, payee=payee, link="CSD", outsider_pays=not pays, details=details)
    first, zero = side("A", counterparty, pays, link="CSD"), side("A", counterparty, None, link="CSD", amount=0)
    assert together([[first]]) == expected
    assert together([[first], [zero]]) == expected._replace(amount=0)


def test_a_later_list_changes_the_terms_but_neither_the_day_nor_the_match():
    new = {"type": "SEFP", "currency": "DKK", "amount": 7, "method": "MIXE", "days": 2, "isin": "OTHER"}
    assert together([both(), both(day=NEXT, match_id="M2", **new)]) == A_PAYS_B._replace(**new)
    assert together([both(match_id=None), both()]) == A_PAYS_B


@pytest.mark.parametrize(("amount", "days"), [(500, DAYS), (501, ())])
def test_the_earlier_calculation_stays_only_with_the_same_amount(amount, days):
    assert together([both(details=Details(days=DAYS)), both(amount=amount)]).details.days == days


def test_a_switch_swaps_the_legs_and_drops_the_calculation():
    found = together([both(details=Details(days=DAYS)), [side(pays=False, leg=None)]])
    assert found == A_PAYS_B._replace(payer="B", payee="A", details=Details(payer=LEG_B, payee=LEG_A))


def test_a_switch_between_one_firms_accounts_in_two_csds_is_a_switch():
    found = together([[side("A", "A", link="CSD")], [side("A", "A", False, link="CSD", leg=None)]])
    assert (found.outsider_pays, found.details) == (True, Details(payee=LEG_A))


def test_a_new_party_inherits_no_instruction():
    found = together([both(), [side("C", "B", leg=None)]])
    assert found == A_PAYS_B._replace(payer="C", details=Details())

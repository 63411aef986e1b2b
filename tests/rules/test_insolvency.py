"""What an insolvency holds. The month is paid on the 26th."""

from datetime import date

import pytest

from app.rules.insolvency import after_issue, insolvent_before_payment
from app.rules.netting import BY_CCP, HELD, NETTED, Apart, Line, Position

A, B = Position("A", "", "PLN"), Position("B", "", "PLN")


def on(number):
    return date(2026, 10, number)


def owes(amount, treatment=NETTED):
    return [Line("A", "B", "PLN", "", treatment, 1, 0, amount), Line("B", "A", "PLN", "", treatment, 1, amount, 0)]


@pytest.mark.parametrize(("today", "found"), [(20, "AB"), (26, "AB"), (27, "ABC")])
def test_an_insolvency_counts_if_it_begins_before_the_month_can_be_paid(today, found):
    firms = {"A": on(1), "B": on(26), "C": on(27), "D": None}
    assert insolvent_before_payment(firms, on(26), on(today)) == {bic: firms[bic] for bic in found}


@pytest.mark.parametrize(
    ("amount", "moved", "since", "reopened", "is_held"),
    [
        (80, 0, 27, (), True),
        (80, -30, 27, (), True),
        (80, -80, 27, (), False),
        (80, -80, 20, (), False),  # it had paid before the CSD knew
        (1, -1, 20, (), False),
        (80, -80, 27, (A,), True),
        (0, 0, 26, (), True),
        (0, 0, 27, (), False),
    ],
)
def test_only_what_is_unpaid_is_held(amount, moved, since, reopened, is_held):
    cash = {A: moved} if moved else {}
    now, changed = after_issue(Apart(ccps=frozenset("C")), {"A": on(since)}, owes(amount), cash, reopened, on(26))
    assert now == Apart({"A": on(since)}, frozenset(() if is_held else [A]), frozenset("C"))
    assert changed == ({A} if is_held else set())


def test_what_was_held_stays_held_until_the_insolvency_is_withdrawn():
    was = Apart({"A": on(27)})
    assert after_issue(was, {"A": on(27)}, owes(80, HELD), {}, (), on(26)) == (was, set())
    assert after_issue(was, {}, owes(80, HELD), {}, (), on(26)) == (Apart(), {A})


def test_what_was_paid_stays_paid_when_anothers_insolvency_changes_its_net():
    was = Apart({"A": on(27)}, frozenset([A]))
    assert after_issue(was, {"A": on(27)}, owes(50), {A: -80}, (), on(26)) == (was, set())


def test_a_position_with_nothing_to_pay_through_the_csd():
    assert after_issue(Apart(), {"A": on(20)}, owes(80, BY_CCP), {}, (), on(26))[1] == set()
    assert after_issue(Apart({"B": on(1)}), {"A": on(27), "B": on(1)}, owes(80, HELD), {}, (), on(26))[0].paid == {A}

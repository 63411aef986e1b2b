import pytest

from app.rules.dealt_with import DealtWith


def test_payments_add_up_and_waivers_are_kept_apart_by_direction():
    dealt = DealtWith()
    for amount, is_paid in (70, True), (30, False), (-8, False), (-20, True), (1, False), (-1, False), (0, False):
        dealt = dealt.adding(amount, is_paid=is_paid)
    assert dealt == DealtWith(paid=50, waived_charges=31, waived_refunds=-9)


@pytest.mark.parametrize(("difference", "waived"), [(500, 30), (130, 30), (129, 29), (100, 0), (93, -7), (-500, -8)])
def test_a_waiver_spares_what_is_unpaid_up_to_its_own_size(difference, waived):
    dealt = DealtWith(paid=100, waived_charges=30, waived_refunds=-8)
    assert (dealt.waived_of(difference), dealt.part_of(difference)) == (waived, 100 + waived)


def test_a_waiver_spares_nothing_in_the_other_direction():
    assert DealtWith(waived_charges=30).part_of(-10) == 0
    assert DealtWith(waived_refunds=-30).part_of(10) == 0

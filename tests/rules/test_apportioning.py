from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from app.rules.apportioning import adding_up, in_cents
from app.rules.efficiency import Figures, Tally

VALUE = st.one_of(st.just(0), st.integers(0, 2000)).map(lambda n: Fraction(n, 425))


def figures(settled, securities, cash):
    return Figures(by_value=Tally(settled, securities + cash, cash=cash))


def test_settled_is_the_rounded_total_less_the_rounded_fails():
    value = in_cents(figures(Fraction("1.005"), Fraction("2.005"), 0)).by_value
    assert (value.settled, value.failed, value.total) == (1, Fraction("2.01"), Fraction("3.01"))


@given(st.lists(st.builds(figures, VALUE, VALUE, VALUE), max_size=8))
def test_the_parts_add_up_to_the_whole_and_stay_within_a_cent(parts):
    whole = Figures()
    for each in parts:
        whole = whole.plus(each)
    rounded = adding_up(dict(enumerate(parts))).values()
    for name in ("settled", "securities", "cash"):
        values = [getattr(each.by_value, name) for each in rounded]
        assert sum(values) == getattr(in_cents(whole).by_value, name)
        for value, exact in zip(values, parts, strict=True):
            assert value >= 0 and (value * 100).denominator == 1
            assert abs(value - getattr(exact.by_value, name)) < Fraction(1, 100)

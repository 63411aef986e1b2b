import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.writers import fin


@pytest.mark.parametrize(
    ("value", "text"),
    [("11.00", "11,"), ("-0.050", "0,05"), ("1E+3", "1000,"), ("1" * 14, "1" * 14 + ","), ("1" * 14 + ".5", None)],
)
def test_a_decimal_always_has_its_comma_and_is_never_rounded(value, text):
    assert fin.decimal(Decimal(value)) == text and fin.decimal(None) is None


def test_a_reference_is_kept_whole_or_not_at_all():
    for text in ("A/1 (b)", "X" * 16):
        assert fin.reference(text) == text
    assert fin.reference("X" * 35, 35) == "X" * 35
    for text in ("", "X" * 17, "/A", "A/", "A//B", " A", "A ", "A_B", "Ł"):
        assert fin.reference(text) is None


def test_prose_loses_its_accents_and_never_starts_a_field():
    assert fin.narrative("Łódź  &\nSöhne: 5 €", 6) == ["Lodz + Sohne: 5 ."]
    assert fin.narrative(f":{'a' * 34} -{'b' * 34} c", 2) == ["." + "a" * 34, "." + "b" * 34]
    assert fin.narrative(f"{'a' * 25} over-the-counter", 6) == ["a" * 25, "over-the-counter"]


def test_references_are_spelled_out_as_far_as_the_lines_go():
    values = {"COMM": "ż ?", "ACOW": "a" * 30 + "b" * 34 + "c", "ASRF": "x"}
    first, long, last = ["COMM/?C5?BC?20?3F"], ["ACOW/" + "a" * 30, "+" + "b" * 34, "+c"], ["ASRF/x"]
    assert fin.spell_out(values, 5) == first + long + last
    assert fin.spell_out(values, 3) == first + last
    assert fin.spelled_out("\n".join(["some prose", *first, *long, *last])) == values


@given(st.text(st.characters(codec="utf-8"), min_size=1, max_size=25))
def test_a_reference_in_any_script_survives_a_narrative(value):
    lines = fin.spell_out({"COMM": value}, 10)
    assert all(re.fullmatch(r"[A-Z+][A-Za-z0-9/\-?:().,'+]{0,34}", line) for line in lines)
    assert fin.spelled_out("\n".join(lines)) == {"COMM": value}


@given(st.text())
def test_any_prose_fits_a_narrative(text):
    lines = fin.narrative(text, 6)
    assert len(lines) <= 6 and all(re.fullmatch(r"(?![:-])[A-Za-z0-9/\-?:().,'+ ]{1,35}", line) for line in lines)

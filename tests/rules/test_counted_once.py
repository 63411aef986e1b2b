"""A pair due on Monday 2 November, which Thursday's file says matched that morning."""

import pytest

from app.rules.counted_once import days_accounted_for
from app.rules.penalty import Assessor
from tests.rules.cases import MONDAY, book, pair


def row(number, **changes):
    return pair(on=f"2026-11-0{number}", isd=MONDAY, **changes)


@pytest.mark.parametrize(
    ("history", "days"),
    [
        ([], []),
        ([row(2), row(4)], [2, 4]),
        ([row(4, matched="2026-11-04T10:00")], [2, 3, 4]),
        ([row(3, matched="2026-11-03T18:00")], [2, 3]),
        ([row(4, matched="2026-11-03T10:00")], [4]),  # only the file of the match's own day makes it late
        ([row(4, matched="2026-11-04T10:00", status="CANCELLED")], []),
        ([row(2, matched="2026-11-03T10:00")], []),
        ([row(5), row(6)], []),
    ],
)
def test_days_that_earlier_files_account_for(history, days):
    late = row(5, matched="2026-11-05T10:00")
    assert sorted(each.day for each in days_accounted_for(Assessor(book()), late, history)) == days

"""The target, and the split of a change into its contributors."""

import random
from decimal import Decimal
from fractions import Fraction

from app.features.efficiency import progress, rollups
from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Rates
from app.ledger.reference.queries import load_calendar
from app.rules.efficiency import percent, rounded_to_add_up
from app.rules.month import Month
from app.storage.scope import EVERYONE, Scope
from tests.efficiency.steps import euro_pair, settled
from tests.support import ALDER, BIRCH, CEDAR

OCTOBER, NOVEMBER = "2026-10-30", "2026-11-02"


def rates_of(connection, scope=EVERYONE):
    return Rates(connection, scope, Selection(Month(2026, 11)), load_calendar(connection).settings.latest)


def test_the_worked_example_of_the_manual(csd):
    """October: 2 of 20 pairs fail, one by Alder and one by Cedar. November: 5 of 25, four by Alder and one by Cedar."""
    held = {"deliverer": CEDAR, "d": {"reason": "HOLD"}}
    rows = euro_pair("A", OCTOBER) + euro_pair("C", OCTOBER, **held) + settled(18, OCTOBER)
    rows += [row for number in range(4) for row in euro_pair(f"A{number}")] + euro_pair("D", **held) + settled(20)
    csd.load(rows)
    csd.settings("[efficiency]\ntarget_by_count = 85\n", "--from", "2026-01-01")
    csd.settings("[efficiency]\ntarget_by_count = 92.5\n", "--from", "2026-11-01")
    rollups.refresh(csd.home)
    with csd.home.db.read() as connection:
        rates = rates_of(connection)
        found = progress.progress(rates, "count")
        assert (found.before.efficiency, found.now.efficiency, found.last_year) == (90, 80, None)
        assert [point.target for point in progress.trend(rates, "count")] == [85, Decimal("92.5")]
        assert progress.progress(rates, "value").target is None
        for by in ("count", "value"):
            assert progress.contributors(rates, "caused_by", by) == [(ALDER, -11, 2, 8), (CEDAR, 1, 2, 2)]
        assert progress.contributors(rates, "reason", "count") == [("LACK", -11, 2, 8), ("HOLD", 1, 2, 2)]
        assert progress.contributors(rates, "reason", "count", most=0) == [(None, -10, 4, 10)]
        of_birch = rates_of(connection, Scope.of(BIRCH))
        assert progress.contributors(of_birch, "caused_by", "count") == [(ALDER, -11, 1, 4), (CEDAR, 1, 1, 1)]


def test_a_month_that_only_a_late_match_reaches_is_not_compared_with(csd):
    csd.load(euro_pair("LATE", isd=OCTOBER, matched_at=f"{NOVEMBER}T10:00:00", status="SETTLED"))
    rollups.refresh(csd.home)
    with csd.home.db.read() as connection:
        rates = rates_of(connection)
        assert rates.earlier(1).figures.by_count.failed == 2
        assert progress.progress(rates, "count").before is None and not progress.contributors(rates, "reason", "count")


def test_rounded_parts_add_up_to_the_change_as_shown_and_stay_near_their_exact_values():
    chance = random.Random(16)
    for _ in range(300):
        wholes = [chance.randint(200, 9000) for _ in range(2)]
        before, now = ([Fraction(chance.randint(0, 40), whole) for _ in range(5)] for whole in wholes)
        exact, change = [a - b for a, b in zip(before, now, strict=True)], percent(sum(before)) - percent(sum(now))
        rounded = rounded_to_add_up(exact, change)
        assert sum(rounded) == change
        assert all(abs(Fraction(a) - 100 * b) <= Fraction(1, 100) for a, b in zip(rounded, exact, strict=True))

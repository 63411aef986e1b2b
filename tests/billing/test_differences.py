"""A closed month's difference that changes again after it was dealt with. Only money that moved is ever paid back."""

import pytest

from app.ledger.differences import open_counts
from tests.appeals.steps import approve, decide
from tests.billing.steps import MONTH, close, fail, month
from tests.support import ALDER, BIRCH

JANUARY = "2027-01-20T09:00:00+01:00"


@pytest.fixture
def closed(csd):
    """Alder was charged 50.00 PLN."""
    csd.load(fail("AB", ALDER, BIRCH, 50))
    close(csd)
    yield csd
    csd.run("verify")


def now_due(csd, zloty):
    csd.load(fail("AB", ALDER, BIRCH, zloty), "--replace")
    return differences(csd)


def differences(csd, of=MONTH):
    found = [row["difference"] for row in csd.export("differences", "--month", of)]
    with csd.home.db.read() as connection:
        assert {str(key): count for key, count in open_counts(connection).items()}.get(of, 0) == len(found)
    return found


def book(csd, *options):
    month(csd, "adjust", "--reason", "Corrected", *options)
    assert differences(csd) == []


def booked(csd):
    return [row["reference"] for row in csd.penalties("--month", "2026-12")]


def close_december(csd):
    csd.at(JANUARY).run("month", "close", "2026-12", "--no-statements", "--override", "A test's month is short")


def test_a_waived_refund_is_not_charged_when_the_removal_is_withdrawn(closed):
    decide(closed, "REMOVE", closed.reference("AB"), late_reason="An outage")
    book(closed, "--waive")
    approve(closed, closed.client("staff").post("/decisions/1/withdraw", data={"late_reason": "No outage"}))
    assert differences(closed) == []


def test_a_waiver_covers_its_own_direction_up_to_its_amount(closed):
    assert now_due(closed, 80) == ["30.00"]
    book(closed, "--waive")
    assert [now_due(closed, zloty) for zloty in (60, 50, 45, 100)] == [[], [], ["-5.00"], ["20.00"]]
    book(closed)  # Alder has now paid 70.00
    assert now_due(closed, 50) == ["-20.00"]
    book(closed, "--waive")
    assert [now_due(closed, zloty) for zloty in (49, 100, 101)] == [["-1.00"], [], ["1.00"]]


def test_an_adjustment_that_was_removed_is_not_refunded(closed):
    now_due(closed, 80)
    book(closed)
    decide(closed, "REMOVE", *booked(closed))
    assert (differences(closed), now_due(closed, 50)) == ([], [])
    decide(closed, "REINCLUDE", *booked(closed))
    assert differences(closed) == ["-30.00"]


@pytest.mark.parametrize(("options", "left"), [((), []), (("--waive",), ["-30.00"])])
def test_an_adjustment_removed_after_its_own_close_is_refunded_once(closed, options, left):
    now_due(closed, 80)
    book(closed)
    close_december(closed)
    decide(closed, "REMOVE", *booked(closed), late_reason="On appeal")
    assert (now_due(closed, 50), differences(closed, "2026-12")) == ([], ["-30.00"])
    closed.run("month", "adjust", "2026-12", "--reason", "Removed", *options)
    assert differences(closed) == left


def test_two_adjustments_of_one_penalty_and_day_are_each_refunded(closed):
    for zloty in (80, 87):
        now_due(closed, zloty)
        book(closed)
    close_december(closed)
    for reference in booked(closed):
        decide(closed, "REMOVE", reference, late_reason="On appeal")
    assert differences(closed, "2026-12") == ["-30.00", "-7.00"]

"""What may be asked or decided of a penalty."""

import pytest

from app.rules.decidable import Charged, Obstacle, Standing, against_appeal, against_decision, is_met

KINDS = ("REMOVE", "REINCLUDE", "REALLOCATE", "RECALCULATE")
GONE = Obstacle.ALREADY_REMOVED


@pytest.mark.parametrize(
    ("status", "reason", "obstacles"),
    [
        ("ACTIVE", "NEWP", [None, Obstacle.NOT_REMOVED, None, None]),
        ("ACTIVE", "RALO", [None, Obstacle.NOT_REMOVED, None, None]),
        ("ACTIVE", "TECH", [None, None, None, None]),  # some days of a late match are removed
        ("REMOVED", "TECH", [GONE, None, GONE, None]),
        ("REMOVED", "RALO", [GONE, Obstacle.REALLOCATED, GONE, None]),
        ("REMOVED", "UPDT", [GONE, Obstacle.NO_LONGER_ARISES, GONE, None]),
    ],
)
def test_the_csds_own_penalty(status, reason, obstacles):
    for against in (against_appeal, against_decision):
        assert [against(kind, Standing(status, reason)) for kind in KINDS] == obstacles


@pytest.mark.parametrize(
    ("status", "obstacles"),
    [("ACTIVE", [None, Obstacle.NOT_REMOVED, None, None]), ("REMOVED", [GONE, None, GONE, None])],
)
def test_a_reported_penalty_can_be_appealed_but_not_changed(status, obstacles):
    penalty = Standing(status, "UPDT", is_reported=True)
    assert [against_appeal(kind, penalty) for kind in KINDS] == obstacles
    assert {against_decision(kind, penalty) for kind in KINDS} == {Obstacle.REPORTED}


def test_an_adjustment_can_be_removed_but_neither_reallocated_nor_recalculated():
    penalty = Standing("ACTIVE", "NEWP", is_adjustment=True)
    assert {kind: against_decision(kind, penalty) for kind in KINDS} == {
        "REMOVE": None,
        "REINCLUDE": Obstacle.NOT_REMOVED,
        "REALLOCATE": Obstacle.ADJUSTMENT,
        "RECALCULATE": Obstacle.ADJUSTMENT,
    }


@pytest.mark.parametrize(
    ("status", "now", "met"),
    [
        ("ACTIVE", Charged(2, 5000, "PLN"), ""),
        ("ACTIVE", Charged(3, 5000, "PLN"), "REINCLUDE"),
        ("ACTIVE", Charged(3, 5001, "PLN"), "REINCLUDE RECALCULATE"),
        ("ACTIVE", Charged(3, 5000, "EUR"), "REINCLUDE RECALCULATE"),
        ("REMOVED", Charged(3, 0, "PLN"), "REMOVE REALLOCATE RECALCULATE"),
    ],
)
def test_an_appeal_is_met_by_the_change_that_it_asks_for(status, now, met):
    assert [kind for kind in KINDS if is_met(kind, status, now, Charged(2, 5000, "PLN"))] == met.split()

"""Invariants over seeded random files, judged by an oracle that shares no code with the product."""

from collections import Counter
from random import Random

import pytest
from sqlalchemy import select

from app.ledger import posting
from app.ledger.entries import decode_workings
from app.ledger.tables import exceptions, penalties, revisions
from tests.rules.world import Run, World, interleaved


def rows_of(csd, *columns):
    with csd.home.db.read() as connection:
        return set(map(tuple, connection.execute(select(*columns))))


def loaded(csd, chains, order):
    run = Run(csd)
    for file in interleaved(chains, order):
        run.take(*file)
    return run


@pytest.mark.parametrize("seed", [1])
def test_amounts_equal_the_oracles_and_no_day_is_charged_twice(new_csd, seed):
    run = loaded(new_csd("bare"), World(seed).chains(500), seed)
    found = run.found()
    assert found == run.expected()
    assert {each[2] for each in found.values()} == {"SECU", "MIXE", "CASH", "BOTH"}
    assert {each[4] for each in found.values()} == {"EUR", "PLN", "JPY"}
    assert sum(kind == "LMFP" for _, _, kind in found) > 100

    with run.csd.home.db.read() as connection:
        active = [
            decode_workings(each.workings) for each in posting.entries(connection, penalties.c.status == "ACTIVE")
        ]
    days = {
        kind: Counter((w.pair.sss, w.pair.match_id, c.terms.day) for w in active if w.type == kind for c in w.charges)
        for kind in ("LMFP", "SEFP")
    }
    assert not days["LMFP"].keys() & days["SEFP"].keys()
    assert max(days["LMFP"].values()) == 1


@pytest.mark.parametrize("seed", [3])
def test_each_load_and_unload_leaves_the_right_amounts_and_only_adds_to_history(new_csd, seed):
    run, history = Run(new_csd("bare")), set()

    def check():
        nonlocal history
        assert run.found() == run.expected()
        run.csd.run("verify")
        now = rows_of(run.csd, revisions) | rows_of(run.csd, *penalties.c["id", "reference", "payer", "business_day"])
        assert history <= now
        history = now

    for file in interleaved(World(seed).chains(40), seed):
        run.take(*file)
        check()
    for load_id in Random(seed).sample(sorted(run.standing)[1:], 10):
        run.unload(load_id)
        check()
    assert len(history) > 100


def test_any_order_ends_in_the_same_amounts_and_exceptions(new_csd):
    chains = World(5).chains(60)
    # Most pairs of the second day go missing, some of them pending the day before.
    chains[1].append(("instructions", chains[1][-1][1][:4] + chains[1][-1][1][-2:]))
    # Reference data before the days, after them, and among them.
    days_first = [[file for chain in chains for file in chain]]
    days_last = [[file for chain in reversed(chains) for file in chain]]
    first, *others = (loaded(new_csd("bare"), each, 0) for each in (days_first, days_last, chains))
    assert first.found() == first.expected()
    assert {row[3] for row in rows_of(first.csd, exceptions)} == {"NO_REASON", "VANISHED", "MISSING_DATA"}
    for other in others:
        assert other.found() == first.found()
        assert rows_of(other.csd, exceptions) == rows_of(first.csd, exceptions)


def test_loading_twice_changes_nothing(new_csd):
    chains = World(6).chains(40)
    run = loaded(new_csd("bare"), chains, 0)
    before = rows_of(run.csd, revisions)
    for kind, rows in (chain[-1] for chain in chains):
        if kind != "settings":
            assert "skipped" in run.csd.load(rows).stderr
            assert "no penalty arose or changed" in run.csd.load(rows, "--replace").stdout
    assert before and rows_of(run.csd, revisions) == before


def test_unload_undoes_a_load_of_any_kind(new_csd):
    run = loaded(new_csd("bare"), World(7).chains(40), 0)
    before, changed = (run.found(), rows_of(run.csd, exceptions)), set()
    for kind, rows in (chain[0] for chain in World(8).chains(40)[5:-1]):
        run.take(kind, rows)
        if run.found() != before[0]:
            changed.add(kind)
        run.unload(run.last_id)
        assert (run.found(), rows_of(run.csd, exceptions)) == before
    assert len(changed) == 7

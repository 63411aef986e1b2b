"""Random months of lists against sums that are kept here; and damaged lists."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.demo.t2s_lists import DRAFT_NAMESPACE, NAMESPACE, Party, Writer, invent
from app.errors import Refusal
from app.features.loading.load import Loader, commit
from app.ledger import t2s_posting
from app.rules.month import Month
from tests.billing import steps as billing
from tests.formats.test_damage import EDITS, edited, fuzzing
from tests.support import BIRCH, SEED, SHARE
from tests.t2s.steps import DAILY, MODIFIED, OTHER, OWN, T2S, A, B, C, Z, global_nets, on_t2s, penalty, texts

DAYS = [date(2026, 11, day) for day in (23, 24, 25, 26, 27, 30)]
OUTSIDERS = [Z, Party(BIRCH, OTHER), Party(Z.bic, "THRDITMMXXX"), Party("IRONITMMXXX", "THRDITMMXXX")]


def a_month(random):
    """Its pages, and its penalties as they end."""
    now, pages = {}, []
    for day in DAYS:
        namespace = random.choice([NAMESPACE, DRAFT_NAMESPACE])
        writer = Writer(OWN, random.choice([3, 7, 100]), random.random() < 0.5, namespace)
        changed = []
        for each in random.sample(list(now.values()), min(len(now), 3)):
            changes = [each.removed(), each.switched(), each.recalculated(), each.recalculated(random.randint(0, 9999))]
            now[each.reference] = random.choice(changes)
            changed.append(now[each.reference])
        new = list(invent(random, day, random.randint(0, 4), [A, B, C], OUTSIDERS, [SHARE]))
        pages += texts(writer.modified(day, changed, now.values())) + texts(writer.daily(day, new))
        now |= {each.reference: each for each in new}
    return pages, list(now.values())


def nets_of(penalties):
    cents = Counter()
    for each in penalties:
        pot = next((party.csd for party in (each.payer, each.payee) if party.csd != OWN), OWN)
        for party, sign in ((each.payer, -1), (each.payee, 1)):
            cents[party.bic if party.csd == OWN else party.csd, pot] += sign * each.amount
    return {key: f"{Decimal(net) / 100:.2f}" for key, net in cents.items() if net}


@pytest.mark.parametrize("number", range(4))
def test_lists_and_pages_in_any_order_end_in_the_same_nets_and_every_pot_sums_to_zero(csd, monkeypatch, number):
    monkeypatch.setattr(t2s_posting, "_STEP", 3)
    random = Random(f"{SEED} {number}")
    pages, penalties = a_month(random)
    random.shuffle(pages)
    loader = Loader(csd.home, "a test")
    for page in pages:
        report = loader.load(csd.file(page))
        if random.random() < 0.15:
            csd.run("unload", report.load_id)
            pages.append(page)
        pots = Counter()
        for (_, pot), net in global_nets(csd).items():
            pots[pot] += Decimal(net)
        assert not any(pots.values())
    assert global_nets(csd) == nets_of(penalties)
    assert "agrees with the ledger" in csd.load(texts(T2S.monthly(Month(2026, 11), penalties))[0]).output
    billing.month(csd.at("2026-12-18T09:00:00+01:00"), "close", "--no-statements", "--override", "No later lists")
    assert nets_of(penalties) == {
        (row["participant"], row["link"] or OWN): "-" * (row["direction"] == "COLLECT") + row["amount"]
        for row in csd.export("payments", "--month", "2026-11")
    }
    csd.run("verify")


SAMPLES = [DAILY.read_text(), MODIFIED.read_text(), *texts(T2S.monthly(Month(2026, 11), [penalty(1, A, Z, 5)]))]
ODD = ["", "0", "-1", "9" * 18, "0.001", "1990-01-01", "2026-11-30", "XXX", "REMO", "BOTH", "true", "é", OWN, BIRCH]


@pytest.fixture(scope="module")
def shared_csd(installation):
    with installation() as csd:
        yield on_t2s(csd)


def assert_loaded_or_refused(csd, data):
    with suppress(Refusal), csd.home.db.write(keep=False) as connection:
        ready = Loader(csd.home, "a test").prepare(csd.file(data, "garbled.xml"))
        commit(connection, csd.home.act("a test"), ready, replace=False)


@pytest.mark.one_database
@fuzzing(60)
@given(st.sampled_from(SAMPLES), EDITS)
def test_garbled_bytes_are_loaded_or_refused(shared_csd, sample, edits):
    assert_loaded_or_refused(shared_csd, edited(sample.encode(), edits))


@pytest.mark.one_database
@fuzzing(150)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 999), st.sampled_from(ODD)), min_size=1, max_size=3))
def test_odd_values_are_loaded_or_refused(shared_csd, sample, changes):
    parts = re.split(r"(?<=>)([^<\s]+)(?=</)", sample)
    for position, value in changes:
        parts[2 * (position % (len(parts) // 2)) + 1] = value
    assert_loaded_or_refused(shared_csd, "".join(parts))

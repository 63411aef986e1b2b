import csv
import io

import pytest

from tests.buyins.helpers import failing, nov, page, table
from tests.support import ALDER, BIRCH, BOND, CEDAR, pair, text_of


@pytest.fixture
def month(csd):
    late = {"matched_at": f"{nov(4)}T09:00:00", "status": "SETTLED"}
    csd.load(
        failing(2, 3)
        + pair("BOND", deliverer=CEDAR, isin=BOND, quantity="1000000")
        + pair("CASH", d={"reason": ""}, r={"reason": "MONY"})
        + failing(4, match_id="LATE", deliverer=BIRCH, receiver=CEDAR, **late)
    )
    return csd


def changes(rows):
    return {row["name"]: (row["paid"], row["would_pay"], row["change"]) for row in rows}


def test_a_replay_shows_the_change_per_participant_and_class_and_writes_nothing(month):
    before, manager = month.penalties(), month.client("manager")
    url = manager.post("/replays", data={"month": "2026-11", "liquid_shares": "2.5"}).location
    assert "Waiting for the worker" in page(manager, url)
    month.work()
    assert changes(table(manager, url + ".csv")) == {
        ALDER: ("100.00", "250.00", "-150.00"),
        BIRCH: ("162.50", "312.50", "0.00"),  # it pays 150 more for the late match, and gets 150 more from Alder
        CEDAR: ("9.80", "9.80", "150.00"),
        "SHRS": ("262.50", "562.50", "300.00"),
        "SOVR": ("9.80", "9.80", "0.00"),
    }
    words = page(manager, url)
    assert "All in PLN 5 272.30 PLN 572.30 PLN +300.00 PLN" in words and "2.5 bp" in words
    assert month.penalties() == before


def test_adopting_the_replayed_rates_charges_what_the_replay_showed(month):
    result = month.run("replay", "2026-11", "--rate", "liquid_shares=1.37", "--rate", "sovereign_debt=0.33")
    would = {row["name"]: row["would_pay"] for row in csv.DictReader(io.StringIO(result.stdout))}
    assert (would[ALDER], would[CEDAR]) == ("137.00", "32.34")
    month.settings("[rates]\nliquid_shares = 1.37\nsovereign_debt = 0.33\n", "--from", nov(1))
    paid = month.amounts()
    assert (paid[nov(2), "M1", "SEFP", ALDER], paid[nov(2), "BOND", "SEFP", CEDAR]) == ("68.50 PLN", "32.34 PLN")


def test_a_replay_needs_known_and_sane_rates(csd):
    assert "is not a rate" in csd.run("replay", "2026-11", "--rate", "shares=1", status=1).output
    assert "liquid_shares=2.5" in csd.run("replay", "2026-11", "--rate", "2", status=2).output
    manager = csd.client("manager")
    for data, cause in (({}, "at least one rate"), ({"sme": "10001"}, "from 0 to 10,000"), ({"sme": "x"}, "finite")):
        answer = manager.post("/replays", data={"month": "2026-11"} | data)
        assert answer.status_code == 422 and cause in text_of(answer)

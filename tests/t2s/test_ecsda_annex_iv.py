"""CSDs IV to VI of Annex IV of ECSDA's penalties framework, which settle in T2S."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from app.demo.t2s_lists import Party
from tests.support import CASES
from tests.t2s.steps import OWN, T2S, load, penalty

DAYS = {"1": date(2026, 11, 2), "15": date(2026, 11, 23), "22": date(2026, 11, 30)}
CSDS = {"IV": "CSDDBEBBXXX", "V": "CSDEITMMXXX", "VI": "CSDFESMMXXX"}


def table(name):
    with (CASES / f"ecsda-annex-iv/{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["place_of_settlement"] == "T2S"]


def bic(party):
    return f"{party * 4}PLPWXXX"


@pytest.mark.parametrize("own", CSDS)
def test_each_party_and_each_other_csd_has_one_net_for_each_pair_of_csds(csd, own):
    csds, by_day = CSDS | {own: OWN}, defaultdict(list)
    parties = [row for row in table("expected-global-nets") if row["csd"] == own]
    csd.load([{"bic": bic(party), "name": f"Party {party}"} for party in {row["party"] for row in parties}])
    for serial, row in enumerate(table("penalties"), 1):
        payer, payee = (Party(bic(row[role]), csds[row[f"{role}_csd"]]) for role in ("payer", "payee"))
        day = DAYS[row["business_day_number"]]
        by_day[day].append(penalty(serial, payer, payee, int(row["amount"]) * 100, day))
    for day, penalties in by_day.items():
        load(csd, T2S.daily(day, penalties))

    expected = {(bic(row["party"]), csds[row["counterparty_csd"]]): Decimal(row["net"]) for row in parties}
    for row in table("expected-csd-nets"):
        if row["counterparty_csd"] == own:
            expected[csds[row["csd"]], csds[row["csd"]]] = Decimal(row["net"])
    found = csd.export("global-nets", "--month", "2026-11")
    assert {(row["participant"], row["link"]): Decimal(row["net"]) for row in found} == expected

"""The nets of Annex IV of ECSDA's penalties framework, from the books of each CSD that calculates."""

import csv
from collections import Counter
from contextlib import ExitStack
from decimal import Decimal

import pytest

from tests.support import CASES, pair

FOLDER, MONTH = CASES / "ecsda-annex-iv", "2026-10"
CSDS = {"I": "EXCDPLPWXXX", "II": "CSDBDEFFXXX", "III": "CSDCFRPPXXX"}
DAYS = {
    "1": "2026-10-01",
    "3": "2026-10-05",
    "5": "2026-10-07",
    "10": "2026-10-14",
    "15": "2026-10-21",
    "22": "2026-10-30",
}


def table(name):
    with (FOLDER / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def bic(own, csd, party):
    """In one CSD's books, another CSD stands for all its parties."""
    return f"{party * 4}PLPWXXX" if csd == own else CSDS[csd]


def link(own, row):
    return "" if row["place_of_settlement"] in ("intra", own) else CSDS[row["place_of_settlement"]]


def load_share(csd, own):
    """As `csd-i/` has it for CSD I: its own penalties are failing payments of 1,000 times as much, at 36% a year."""
    csd.run("init", csd.file((FOLDER / "csd-i/csd.toml").read_text().replace(CSDS["I"], CSDS[own]), "csd.toml"))
    firms = [{"bic": bic(own, own, party), "name": f"Party {party}", "kind": ""} for party in "ABCD"]
    csd.load(firms + [{"bic": CSDS[name], "name": f"CSD {name}", "kind": "CSD"} for name in CSDS if name != own])
    csd.run("load", FOLDER / "csd-i/input/cash-rates.csv")
    legs, foreign = [], []
    for row in (row for row in table("penalties") if own in (row["payer_csd"], row["payee_csd"])):
        payer, payee = (bic(own, row[f"{role}_csd"], row[role]) for role in ("payer", "payee"))
        day, reference = DAYS[row["business_day_number"]], row["id"].upper().replace("-", "N")
        if link(own, row):
            who = {"calculated_by": link(own, row), "reference": reference, "payer": payer, "payee": payee}
            foreign.append(
                who | {"business_day": day, "type": "SEFP", "currency": row["currency"], "amount": row["amount"]}
            )
        else:
            cash = {"isin": "", "quantity": "", "amount": row["amount"] + "000", "currency": row["currency"]}
            times = dict.fromkeys(("entered_at", "matched_at"), "2026-09-28T09:00:00")
            legs += pair(reference, day, payer, payee, {"reason": "MONY"}, type="DPFOD", **cash, **times)
    csd.load(legs)
    csd.load(foreign)


@pytest.fixture(scope="module")
def books(installation):
    with ExitStack() as stack:
        found = {name: stack.enter_context(installation("empty")) for name in CSDS}
        found["I"].run("init", FOLDER / "csd-i/csd.toml")
        found["I"].run("load", FOLDER / "csd-i/input")
        for own in ("II", "III"):
            load_share(found[own], own)
        yield found


def added(nets):
    sums = Counter()
    for key, net in nets:
        sums[key] += Decimal(net)
    return {key: net for key, net in sums.items() if net}


def annex(own, rows, *, bilateral):
    def key(row):
        other = [bic(own, row["counterparty_csd"], row["counterparty"])] if bilateral else []
        return (bic(own, own, row["party"]), *other, row["currency"], link(own, row))

    return added((key(row), row["net"]) for row in rows if row["csd"] == own)


def exported(rows, *columns):
    parties = (row for row in rows if row["participant"] not in CSDS.values())
    return added(
        (tuple(row[name] for name in ("participant", *columns, "currency", "link")), row["net"]) for row in parties
    )


@pytest.mark.parametrize("own", CSDS)
def test_the_daily_bilateral_nets(books, own):
    for number, day in DAYS.items():
        expected = [row for row in table("expected-daily-bilateral-nets") if row["business_day_number"] == number]
        assert exported(books[own].export("nets", "--day", day), "counterparty") == annex(own, expected, bilateral=True)


@pytest.mark.parametrize("own", CSDS)
def test_the_monthly_bilateral_nets(books, own):
    expected = annex(own, table("expected-monthly-bilateral-nets"), bilateral=True)
    assert exported(books[own].export("nets", "--month", MONTH), "counterparty") == expected != {}


@pytest.mark.parametrize("own", CSDS)
def test_the_global_nets_are_one_for_each_place_of_settlement(books, own):
    """The annex shows two where the CSD itself calculates; its glossary and footnotes 47 and 48 ask for their sum."""
    expected = annex(own, table("expected-global-nets"), bilateral=False)
    assert exported(books[own].export("global-nets", "--month", MONTH)) == expected != {}


@pytest.mark.parametrize("own", CSDS)
@pytest.mark.parametrize(
    ("name", "period"), [("expected-day-1-csd-nets", ("--day", DAYS["1"])), ("expected-csd-nets", ("--month", MONTH))]
)
def test_what_the_csds_owe_each_other(books, own, name, period):
    rows = (row for row in table(name) if row["csd"] == own)
    expected = added(((CSDS[row["counterparty_csd"]], row["currency"], link(own, row)), row["net"]) for row in rows)
    found = (row for row in books[own].export("nets", *period) if row["counterparty"] in CSDS.values())
    assert added(((row["counterparty"], row["currency"], row["link"]), row["net"]) for row in found) == expected != {}

"""The main job on real input: February 2022, the first month of penalties, from an empty home.

The ECB's rates, ESMA's FIRDS delta and the list of MICs are the real files. The firms, trades and prices are made up.
The expected penalties are calculated here from RTS 2017/389 and those files, with none of the portal's code.
"""

import csv
import io
import math
import random
import re
import shutil
import zipfile
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

import pytest

from tests.loading.other_system import other_system
from tests.support import ALDER, BIRCH, CEDAR, POSTGRESQL, shared, text_of

DAYS = [day for day in (date(2022, 2, number) for number in range(1, 29)) if day.weekday() < 5]
FIRMS = {ALDER: "Alder Bank", BIRCH: "Birch Brokers", CEDAR: "Cedar Custody"}
CASH_RATE = Fraction("0.25") / 100 / 360  # the ECB's marginal lending rate in that month
SETTINGS = """name = "Test Depository"
bic = "TESTLULLXXX"
sandbox = true
disclose_prices = true
activation = 2022-02-01

[sources.core]
kind = "instructions"
query = "SELECT * FROM pairs WHERE business_day = :day"

[sources.prices]
kind = "prices"
query = "SELECT isin, price, currency FROM prices WHERE day = :day"
"""


def basis_points(cfi):
    """The Annex of the RTS. No file here says that a share is liquid."""
    if cfi[0] != "D":
        return Fraction("0.5")
    return Fraction("0.1" if cfi[1] == "N" or cfi[3] in "TC" else "0.2")


def listed_securities(path):
    """Two of each currency and rate, of those that the delta shows as traded with no end: ISIN, CFI and currency."""
    with zipfile.ZipFile(path) as archive:
        xml = archive.read(archive.namelist()[0])
    described, live = defaultdict(set), set()
    for record in xml.split(b"<FinInstrm>")[1:]:
        if found := re.search(rb"<Id>(\w+)<.*?<ClssfctnTp>([DE]\w+)<.*?<NtnlCcy>(EUR|USD|GBP|SEK|NOK)<", record, re.S):
            isin, *facts = (each.decode() for each in found.groups())
            described[isin].add(tuple(facts))
            if record.startswith((b"<NewRcrd>", b"<ModfdRcrd>")) and b"<TermntnDt>" not in record:
                live.add(isin)
    by_sort = defaultdict(list)
    for isin in sorted(live):
        if len(described[isin]) == 1:
            ((cfi, currency),) = described[isin]
            by_sort[currency, basis_points(cfi)].append((isin, cfi, currency))
    return [each for some in by_sort.values() for each in some[:2]]


def euro_rates(path):
    with zipfile.ZipFile(path) as archive:
        rows = csv.DictReader(io.StringIO(archive.read(archive.namelist()[0]).decode()))
    return {row["Date"]: row | {"EUR": "1"} for row in rows if row["Date"].startswith("2022-02")}


def make_month(securities, rates):
    """The rows of the source's two tables, and the penalties that they should cost."""
    chance, pairs, expected = random.Random(2022), [], []
    cents = {(isin, day): chance.randrange(9500, 10500) for isin, _, _ in securities for day in DAYS}

    def cost(security, quantity, day, of_cash):
        isin, cfi, currency = security
        value = Fraction(cents[isin, day], 100) * quantity / (100 if cfi[0] == "D" else 1)
        rate = CASH_RATE if of_cash else basis_points(cfi) / 10_000
        return math.floor(value / Fraction(rates[str(day)][currency]) * rate * 100 + Fraction(1, 2))

    for number in range(600):
        security, (seller, buyer), at = chance.choice(securities), chance.sample(list(FIRMS), 2), number % len(DAYS)
        quantity = chance.randrange(1, 200) * (10_000 if security[1][0] == "D" else 100)
        story = chance.choice(["on time"] * 4 + ["LACK", "MONY", "HOLD", "late"])
        end = at if story == "on time" else at + chance.randrange(1, 4)  # the day on which it settles
        early = f"{DAYS[at] - timedelta(4)} 09:00:00"
        for now, day in list(enumerate(DAYS))[end if story == "late" else at : end + 1]:
            matched = f"{day} 10:00:00" if story == "late" else early
            reason = story if now < end else ""
            pairs.append({
                "business_day": day, "match_id": f"M{number}", "type": "DVP", "isin": security[0], "isd": DAYS[at],
                "quantity": quantity, "amount": f"{quantity}.25", "currency": "EUR", "place_of_trade": "XLUX",
                "status": "PENDING" if now < end else "SETTLED", "matched_at": matched,
                "deliverer_participant": seller, "deliverer_instruction_id": f"S{number}",
                "deliverer_entered_at": matched, "deliverer_reason": reason * (reason == "LACK"),
                "receiver_participant": buyer, "receiver_instruction_id": f"B{number}",
                "receiver_entered_at": early, "receiver_reason": reason * (reason != "LACK"),
            })  # fmt: skip
            if story == "late":
                amount = sum(cost(security, quantity, missed, False) for missed in DAYS[at:end])
                expected.append((day, f"M{number}", "LMFP", seller, buyer, amount))
            elif reason:
                payer, payee = (seller, buyer) if reason == "LACK" else (buyer, seller)
                expected.append(
                    (day, f"M{number}", "SEFP", payer, payee, cost(security, quantity, day, payer == buyer))
                )
    prices = [
        {"day": day, "isin": isin, "price": in_units(cents[isin, day]), "currency": currency}
        for isin, _, currency in securities
        for day in DAYS
    ]
    return pairs, prices, expected


def in_units(cents):
    return f"{cents // 100}.{cents % 100:02d}"


def as_file(penalties):
    lines = (",".join([*map(str, each[:-1]), "EUR", in_units(each[-1])]) for each in penalties)
    return "\n".join(["business_day,match_id,type,payer,payee,currency,amount", *lines, ""])


@pytest.mark.skipif(not POSTGRESQL, reason="needs PostgreSQL")
def test_a_real_month_is_charged_published_compared_and_explained(new_csd):
    names = ("ecb/eurofxref-hist.zip", "esma/DLTINS_20210117_01of01.zip", "mic/ISO10383_MIC.csv")
    ecb, firds, _ = files = [shared(f"reference/{name}") for name in names]
    securities, rates = listed_securities(firds), euro_rates(ecb)
    pairs, prices, expected = make_month(securities, rates)
    assert len({each[2] for each in securities}) >= 4 and len({basis_points(each[1]) for each in securities}) == 3

    csd = new_csd("empty").at("2022-03-01T06:30:00+01:00")
    csd.run("init", csd.file(SETTINGS, "csd.toml"))
    (inbox := csd.folder / "inbox").mkdir()
    for file in files:
        shutil.copy(file, inbox)
    csd.file([{"bic": bic, "name": name} for bic, name in FIRMS.items()], "inbox/participants.csv")
    csd.file("valid_from,currency,annual_rate\n2019-09-18,EUR,0.25\n", "inbox/cash-rates.csv")
    with other_system(csd.folder) as system:
        csd.env |= {"CSDR_SOURCE_CORE_URL": system.url, "CSDR_SOURCE_PRICES_URL": system.url}
        numbers, dates = (
            dict.fromkeys(("quantity", "amount"), "numeric"),
            dict.fromkeys(("business_day", "isd"), "date"),
        )
        system.store("pairs", pairs, **numbers, **dates, matched_at="timestamp")
        system.store("prices", prices, day="date", price="numeric(18,6)")
        said = csd.run("daily", inbox, "--quiet-seconds=0", "--strict").stdout
    assert f"Published report 1 for 2022-02-28, with {len(expected)} penalties." in said

    compared = csd.run("compare", csd.file(as_file(expected)), "--month", "2022-02").stdout
    assert [row["result"] for row in csv.DictReader(io.StringIO(compared))] == ["AGREED"] * len(expected)
    one_cent_more = [(*expected[0][:-1], expected[0][-1] + 1), *expected[1:]]
    assert (
        csd.run("compare", csd.file(as_file(one_cent_more)), "--month=2022-02", status=1).stdout.count("DIFFERENT") == 1
    )
    csd.run("verify")

    in_dollars = {each[0] for each in securities if each[2] == "USD"}
    row = next(
        row
        for row in csd.penalties("--month", "2022-02")
        if (row["payer"], row["type"], row["method"]) == (ALDER, "SEFP", "SECU") and row["isin"] in in_dollars
    )
    page = text_of(csd.client("participant", ALDER).get(f"/penalties/{row['reference']}"))
    for fact in (row["amount"], row["isin"], rates[row["business_day"]]["USD"], "securities"):
        assert fact in page
    outsider = CEDAR if row["payee"] == BIRCH else BIRCH
    assert csd.client("participant", outsider).get(f"/penalties/{row['reference']}").status_code == 404

"""With prices disclosed, a participant can redo every cent from its downloads, with none of the product."""

import csv
import io
import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

from app.ledger.clients import put_in_force
from app.rules.clients import ClientRule
from tests.api.program import Program
from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, LINK, SHARE, SMALL_CAP, pair

MONTH = "?month=2026-11"


def table(response):
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.text)))


def cents(line):
    """As docs/penalties.md tells it."""
    if line["missing"]:
        return 0
    given = {name: Fraction(text) for name, text in line.items() if text.lstrip("-").replace(".", "").isdigit()}
    value = given.get("quantity", 0) * given.get("price", 0) / (100 if line["in_percent"] == "Y" else Fraction(1))
    value = value / given.get("from_rate", 1) * given.get("to_rate", 1)
    security, cash = (
        Fraction(given.get("security_rate", 0), 10_000),
        Fraction(max(given.get("cash_rate", 0), 0), 36_000),
    )
    on_value = {"SECU": security, "BOTH": security, "MIXE": cash, "CASH": 0}[line["method"]] * value
    exact = 100 * (on_value + given.get("cash_amount", 0) * cash)
    return math.ceil(exact) if line["rounding"] == "up" else math.floor(exact + Fraction(1, 2))


def varied_pairs(count):
    draw = random.Random(15)
    for number in range(count):
        kind, quantity = draw.choice(["DVP", "DVP", "DFP", "DWP", "DPFOD"]), draw.randint(10, 900_000)
        terms = {
            "type": kind,
            "isin": draw.choice([SHARE, SMALL_CAP, BOND, FUND, "PLDEMO000019"]),
            "quantity": quantity,
        }
        if kind != "DFP":
            terms |= {"amount": f"{draw.randint(10**4, 10**9) / 100:.2f}", "currency": draw.choice(["PLN", "EUR"])}
        if kind == "DPFOD":
            terms |= {"isin": "", "quantity": "", "d": {"reason": "MONY"}}
        elif number % 4 == 0:
            terms |= {"d": {"reason": "HOLD"}, "r": {"reason": "HOLD"}}
        elif number % 4 == 1:
            terms |= {"isd": "2026-11-03", "matched_at": "2026-11-06T10:00", "r": {"entered_at": "2026-11-06T10:00"}}
        elif kind == "DFP":
            terms |= {"settled_quantity": quantity // 3}
        parties = draw.choice([(ALDER, BIRCH), (CEDAR, ALDER), (ALDER, ALDER), (BIRCH, CEDAR)])
        yield from pair(f"M{number}", "2026-11-06", *parties, **terms)


@pytest.mark.parametrize(("rounding", "euro_rate"), [("half-up", "2.15"), ("up", "-0.25")])
def test_every_cent_follows_from_the_downloads(csd, rounding, euro_rate):
    csd.settings(f'disclose_prices = true\nrounding = "{rounding}"\n')
    csd.load(f"date,isin,price,currency\n2026-11-04,{SHARE},73.1937,PLN\n2026-11-06,{BOND},101.235,PLN\n")
    csd.load(f"valid_from,currency,annual_rate\n2026-11-05,EUR,{euro_rate}\n")
    csd.load(list(varied_pairs(120)))
    clerk = csd.client("viewer", ALDER)
    lines, penalties = table(clerk.get(f"/calculations.csv{MONTH}")), table(clerk.get(f"/penalties.csv{MONTH}"))
    assert {line["method"] for line in lines} == {"SECU", "MIXE", "CASH", "BOTH"}
    assert all(any(line[name] for line in lines) for name in ("from_rate", "to_rate", "missing"))
    redone, days = Counter(), Counter(line["reference"] for line in lines)
    for line in lines:
        assert cents(line) == Decimal(line["amount"]) * 100, line
        redone[line["reference"]] += cents(line)
    assert {row["reference"]: (Decimal(row["amount"]) * 100, int(row["days"])) for row in penalties} == {
        reference: (redone[reference], days[reference]) for reference in days
    }
    assert max(days.values()) == 3
    assert lines == csd.export("calculations", "--month=2026-11", f"--participant={ALDER}")
    assert lines == table(Program(csd, "viewer", ALDER).open("GET", f"/calculations.csv{MONTH}"))


def test_withheld_prices_and_the_counterpartys_references_are_in_no_download(csd):
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},73.19,PLN\n")
    csd.load(pair(quantity="7000") + pair("IN", deliverer=BIRCH, receiver=ALDER, quantity="3000"))
    csd.run("publish", "2026-11-02")
    clerk, program = csd.client("viewer", ALDER), Program(csd, "viewer", ALDER)
    paths = ("calculations", "penalties", "reports/1", "penalties-by-instruction", "penalties-by-chain")
    texts = [clerk.get(f"/{path}.csv{MONTH}").text for path in paths]
    texts += [program.open("GET", f"/{path}.csv{MONTH}").text for path in paths[:2]]
    texts += [
        csd.run("export", kind, "--month=2026-11", f"--participant={ALDER}").stdout for kind in (*paths[:2], "reports")
    ]
    assert [text for text in texts if "73.19" in text] == []
    assert all(len(text.splitlines()) == 3 and "BRCH-" not in text for text in texts)
    assert {line["price"] for line in table(clerk.get(f"/calculations.csv{MONTH}"))} == {""}
    assert {line["price"] for line in csd.export("calculations", "--month=2026-11")} == {"73.19"}


def test_a_removed_penalty_has_no_calculation_and_another_csds_has_its_amount(csd):
    csd.load(pair() + pair("GONE"))
    csd.load(pair(), "--replace")
    csd.load(
        f"calculated_by,reference,business_day,type,payer,payee,currency,amount\n{LINK},X1,2026-11-02,SEFP,{ALDER},{LINK},EUR,7.5\n"
    )
    lines = csd.export("calculations", "--from=2026-11-01")
    assert [(line["reference"], line["day"], line["amount"]) for line in lines] == [
        (csd.reference(), "2026-11-02", "50.00"),
        ("X1", "", "7.50"),
    ]


def test_the_new_columns_follow_a_revision_while_a_report_keeps_what_it_published(csd):
    csd.load(pair(trade_date="2026-10-29", settled_quantity="4000", settled_amount="200000"))
    csd.run("publish", "2026-11-02")
    csd.load(pair(trade_date="2026-10-29", d={"reason": "HOLD"}), "--replace")
    with csd.home.db.write() as connection:
        put_in_force(connection, ALDER, [ClientRule(account="ALDR-ACC-1", client="K1")])
    names = ["Test Energy", "Alder Bank", "Brzoza (Łódź)", csd.reference()]
    own = ("--month=2026-11", f"--participant={ALDER}")
    (now,), (published,) = csd.export("penalties", *own), csd.export("reports", *own)
    assert list(now.values())[-11:] == ["HOLD", "2026-11-02", "2026-10-29", "10000", "500000", *names, "-50.00", "K1"]
    assert list(published.items())[-11:] == list(
        zip(
            list(now)[-11:], ["LACK", "2026-11-02", "2026-10-29", "6000", "300000", *names, "-30.00", "K1"], strict=True
        )
    )
    staff = csd.client("staff")
    for path in ("/penalties.csv", "/reports/1.csv"):
        assert table(staff.get(f"{path}{MONTH}&participant={ALDER}"))[0]["client"] == ""
    assert Program(csd, "viewer", ALDER).all("/reports/1/lines")[0]["client"] == "K1"
    csd.run("verify")


def test_a_workbook_in_words_has_the_same_cells_under_other_headings(csd):
    csd.load(pair() + pair("IN", deliverer=BIRCH, receiver=ALDER))
    csd.run("publish", "2026-11-02")
    clerk = csd.client("viewer", ALDER)
    views = ("instruction", "reason", "counterparty", "account", "client", "chain")
    for path in ("penalties", "calculations", "reports/1", *(f"penalties-by-{view}" for view in views)):
        plain, worded = (
            list(openpyxl.load_workbook(io.BytesIO(clerk.get(f"/{path}.xlsx{MONTH}{more}").data)).active.values)
            for more in ("", "&headings=words")
        )
        assert plain[1:] == worded[1:] and plain[1:]
        assert [heading for heading in worded[0] if heading.islower()] == [], path
    assert clerk.get("/penalties.csv?headings=words").status_code == 400
    written = csd.run("export", "penalties", "--year=2026", "--format=xlsx", "--headings=words").stdout_bytes
    assert openpyxl.load_workbook(io.BytesIO(written)).active["A1"].value == "Penalty reference"

"""The list's views: totals, instructions and chains of fails; and the order of amounts."""

import csv
import html
import io
import re
from decimal import Decimal

import pytest

from app.features.penalties import views
from app.ledger.clients import put_in_force
from app.rules.clients import ClientRule
from app.storage import frames
from tests.api.program import Program
from tests.figures import Walker
from tests.support import ALDER, BIRCH, BOND, CEDAR, LINK, SHARE, pair, text_of

MONTH = "month=2026-11"
EURO = {"currency": "EUR", "amount": "100000"}


def rows(client, view, more=""):
    return list(csv.DictReader(io.StringIO(client.get(f"/penalties-by-{view}.csv?{MONTH}{more}").text)))


@pytest.fixture
def clerk(csd):
    """Alder pays 50.00 PLN for each 10,000 shares that it lacks, and is paid the same."""
    late = {"isd": "2026-10-30", "matched_at": "2026-11-02T10:00", "d": {"entered_at": "2026-11-02T10:00"}}
    csd.load(f"date,isin,price,currency\n2026-10-30,{SHARE},50,PLN\n")
    csd.load(
        pair("OUT", **late)
        + pair("IN", deliverer=CEDAR, receiver=ALDER, quantity="6000", r={"account": "SECOND"})
        + pair("HELD", isin=BOND, quantity="5000000", d={"reason": "HOLD"}, r={"reason": "HOLD"})
        + pair("CASH", type="DPFOD", isin="", quantity="", d={"reason": "MONY"}, **EURO)
        + pair("OWN", receiver=ALDER, quantity="2000", isin="PLTEST000028")
        + pair("OTHERS", deliverer=BIRCH, receiver=CEDAR)
    )
    csd.load(pair("OUT", "2026-11-03", **late))
    head = "calculated_by,reference,business_day,type,payer,payee,currency,amount\n"
    csd.load(f"{head}{LINK},X1,2026-11-02,SEFP,{LINK},{ALDER},EUR,20\n")
    with csd.home.db.write() as connection:
        put_in_force(connection, ALDER, [ClientRule(account="SECOND", client="K1", name="Kestrel Fund")])
    return csd.client("participant", ALDER)


def test_every_figure_of_every_view_opens_exactly_its_rows(csd, clerk, monkeypatch):
    monkeypatch.setattr(views, "PAGE_SIZE", 4)
    for client, more, names in (
        (clerk, MONTH, views.VIEWS),
        (clerk, "from=2026-11-01&to=2026-11-02&side=CREDIT", ["instruction", "client"]),
        (csd.client("staff"), MONTH, ["reason", "instrument"]),
    ):
        walker = Walker(client)
        for view in names:
            walker.check(f"/penalties?{more}&view={view}")
        assert walker.faults == [] and len(walker.followed) > 2 * len(names)


def test_totals_are_sorted_by_value_and_add_up_to_the_list(clerk):
    by_reason = [(row["name"], row["debit"], row["currency"]) for row in rows(clerk, "reason", "&sort=debit")]
    assert by_reason[:4] == [
        ("Lack of securities", "100.20", "PLN"),
        ("Late matching", "50.00", "PLN"),
        ("On hold", "49.00", "PLN"),
        ("Lack of cash", "7.50", "EUR"),
    ]
    assert [row["credit"] for row in rows(clerk, "counterparty", "&sort=credit")][:3] == ["612.50", "20.00", "30.00"]
    assert "Kestrel Fund K1 1 – 30.00 PLN +30.00 PLN" in text_of(clerk.get(f"/penalties?{MONTH}&view=client"))
    for view in views.GROUPINGS:
        nets = [Decimal(row["net"]) for row in rows(clerk, view) if row["currency"] == "PLN"]
        assert sum(nets) == Decimal("612.50") + 30 - 150 - 49, view
        for sort in ("name", "count", "net"):
            assert clerk.get(f"/penalties?{MONTH}&view={view}&sort={sort}").status_code == 200


def test_an_instruction_has_its_days_and_its_total(clerk):
    found = {row["instruction_id"]: row for row in rows(clerk, "instruction", "&sort=days")}
    out, held = found["ALDR-INS-OUT-D"], found["ALDR-INS-HELD-D"]
    assert [out[name] for name in ("days", "first_day", "last_day", "net", "counterparty", "fail_reason")] == [
        *("3", "2026-11-02", "2026-11-03", "-150.00", BIRCH, "LACK")
    ]
    assert (held["days"], held["penalties"], next(iter(found))) == ("1", "2", "ALDR-INS-OUT-D")


def test_a_chain_shows_a_delivery_with_the_receipt_that_failed_that_day(csd, clerk):
    expected = [("DELIVERY", "ALDR-INS-OUT-D", "-50.00", ""), ("RECEIPT", "ALDR-INS-IN-R", "30.00", "-20.00")]
    for more in ("", "&sort=net", f"&counterparty={CEDAR}"):  # a filter never cuts a chain in half
        found = rows(clerk, "chain", more)
        assert [(r["leg"], r["instruction_id"], r["signed_amount"], r["left_after_both"]) for r in found] == expected
    page = text_of(clerk.get(f"/penalties?{MONTH}&view=chain"))
    assert (
        "1 chain Left after both −20.00 PLN" in page and "Cedar Custody · Lack of securities · Quantity 6,000" in page
    )
    assert rows(clerk, "chain", "&currency=EUR") == []
    assert rows(csd.client("viewer", ALDER, accounts=["ALDR-ACC-1"]), "chain") == []  # the receipt is not theirs to see


def test_amounts_are_ranked_by_value_across_pages(csd):
    """At 4.25 PLN for a euro. Each size comes in both currencies, so that equal values meet at the pages' ends."""
    sizes = [850 * (number % 9 + 1) + number % 2 for number in range(60)]
    csd.load(
        [
            row
            for n, size in enumerate(sizes)
            for row in pair(f"P{n}", quantity=size) + pair(f"E{n}", quantity=size, **EURO)
        ]
    )
    program = Program(csd, "viewer", ALDER)
    for order in ("asc", "desc"):
        items = program.all("/penalties", month="2026-11", sort="amount", order=order, limit=7)
        values = [Decimal(each["amount"]) * (Decimal("4.25") if each["currency"] == "EUR" else 1) for each in items]
        assert values == sorted(values, reverse=order == "desc") and len({each["reference"] for each in items}) == 120
    clerk = csd.client("viewer", ALDER)
    assert re.findall(r'href="/penalties/(\w+)"', clerk.get(f"/penalties?{MONTH}&sort=amount").text) == [
        each["reference"] for each in items[:50]
    ]


@pytest.mark.parametrize("period", ["period=all", "from=2026-11-01&to=2026-11-02", "day=2026-11-02"])
def test_clearing_the_filters_keeps_the_period_and_the_view(csd, period):
    csd.load(pair())
    page = csd.client("viewer", ALDER).get(f"/penalties?{period}&view=reason&side=DEBIT").text
    assert html.unescape(re.search(r'href="([^"]+)">Clear the filters', page)[1]) == f"/penalties?view=reason&{period}"


@pytest.mark.one_database
def test_odd_addresses_get_a_clear_answer(csd):
    csd.load(pair())
    clerk, staff = csd.client("viewer", ALDER), csd.client("staff")
    for query in ("view=x", "view=reason&sort=days", "min_amount=-1", "max_amount=1e9", "fail_reason=LACKS", "from=x"):
        assert clerk.get(f"/penalties?{query}").status_code == 400, query
    assert "before it starts" in clerk.get("/penalties?from=2026-11-03&to=2026-11-02").text
    for query in ("from=1990-01-01&to=2199-12-31", "from=2199-12-31", "to=1990-01-01", "max_amount=9999999999999.9999"):
        assert clerk.get(f"/penalties?{query}&view=chain").status_code == 200, query
    assert "1 penalty" in text_of(staff.get(f"/penalties?{MONTH}&view=chain&sort=net"))  # back from “Seen as”
    assert staff.get("/penalties-by-counterparty.csv").status_code == 400


def test_a_view_is_one_readers_and_follows_the_ledger(csd):
    csd.load(pair() + pair("B", d={"account": "SECOND"}, quantity="2000"))
    readers = csd.client("viewer", ALDER), csd.client("viewer", ALDER, accounts=["SECOND"]), csd.client("viewer", BIRCH)

    def nets():
        return [rows(reader, "reason")[0]["net"] for reader in readers]

    assert nets() == nets() == ["-60.00", "-10.00", "60.00"]
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},25,PLN\n")
    assert nets() == ["-30.00", "-5.00", "30.00"]


def test_views_are_the_same_when_each_day_is_added_up_apart(csd, clerk, monkeypatch):
    csd.load(pair("IN", "2026-11-03", deliverer=CEDAR, receiver=ALDER) + pair("OUT", "2026-11-03"))

    def downloads():
        return {view: rows(clerk, view, "&currency=PLN") for view in views.VIEWS}

    at_once = downloads()
    monkeypatch.setattr(frames, "ROWS_A_FRAME", 1)
    assert downloads() == at_once and len({row["business_day"] for row in at_once["chain"]}) == 2


def test_any_text_can_be_a_key(csd):
    odd = ['a"b', "c\\d", "[e],{f}", "żółć"]
    csd.load([row for n, each in enumerate(odd) for row in pair(f"M{n}", d={"account": each})])
    assert sorted(row["account"] for row in rows(csd.client("viewer", ALDER), "account")) == sorted(odd)

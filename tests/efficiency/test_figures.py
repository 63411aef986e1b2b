"""Every figure of every dashboard, under each period and filter, opens rows with the same count and sum."""

from collections import Counter
from decimal import Decimal
from urllib.parse import urlsplit

import pytest

from app.features.efficiency.labels import DIMENSIONS
from app.features.efficiency.urls import LENGTHS
from tests.appeals.steps import approve, lodge, propose_acceptance
from tests.billing.steps import PAYDAY, close, collect, three_firms
from tests.efficiency.steps import euro_pair, settled
from tests.figures import Walker
from tests.support import ALDER, BIRCH, BOND, CEDAR, LINK, pair

NOVEMBER = "/efficiency?month=2026-11"
USERS = {
    "manager": (["manager"], {}),
    "participant": (["participant", ALDER], {}),
    "one account": (["viewer", ALDER], {"accounts": ["ALDR-ACC-2"]}),
    "two firms": (["viewer", ALDER, CEDAR], {}),
}


@pytest.fixture(scope="module")
def varied(installation):
    """Fails in five months, two currencies and two systems; a late match; and removed and imported penalties."""
    with installation() as csd:
        held = {"reason": "HOLD", "account": "ALDR-ACC-2", "account_type": "OMNIBUS"}
        rows = [row for day in ("2025-11-03", "2026-03-02", "2026-08-03") for row in euro_pair(day, day, "90000")]
        rows += euro_pair("OCT", "2026-10-30", "70000", isin=BOND, d=held) + settled(2, "2026-10-30")
        rows += pair("LACK") + pair("HOLD", isin=BOND, d=held, restriction="BLOCKED") + settled(5)
        rows += pair("FREE", type="DFP") + pair("CASH", d={"reason": "CMON"}, r={"reason": "MONY"})
        rows += pair("SILENT", d={"reason": ""}, r={"reason": ""}) + pair("BOTH", d=held, r={"reason": "HOLD"})
        rows += pair("LATE", isd="2026-10-30", matched_at="2026-11-02T10:00:00", status="SETTLED")
        rows += pair("SECOND", "2026-11-02", CEDAR, ALDER, sss="TWO")
        csd.load(rows + pair("GONE"))
        csd.load(rows + pair("GONE", status="SETTLED"))
        columns = "calculated_by,reference,business_day,type,payer,payee,currency,amount"
        csd.load(f"{columns}\n{LINK},CZ1,2026-11-04,SEFP,{ALDER},{BIRCH},EUR,5\n")
        yield csd


def added_up(client, url):
    """From the rows themselves, as an auditor would. Both currencies have two decimals."""
    parts, sums = urlsplit(url), Counter()
    for row in client.get(f"{parts.path}.json?{parts.query}").json:
        sums[row["currency"]] += int(100 * Decimal(row.get("value") or row.get("amount") or 0))
    return dict(sums)


@pytest.mark.one_database
@pytest.mark.parametrize("user", USERS)
def test_under_each_period_filter_and_breakdown(varied, user):
    who, limits = USERS[user]
    walker = Walker(varied.client(*who, **limits))
    queries = [f"months={months}" for months in LENGTHS]
    queries += ["months=3&instrument=SOVR", "months=3&by=value&trend=day", "sss=TWO", "sss=(none)&instrument=SHRS"]
    queries += [f"participant={ALDER}&account=ALDR-ACC-2&months=3"]
    if user in ("manager", "one account"):
        queries += [f"months=3&dimension={name}" for name in DIMENSIONS]
    for query in queries:
        walker.check(f"{NOVEMBER}&{query}")
    assert walker.faults == []
    assert len(walker.followed) > 150 and "/efficiency" in walker.followed


def test_a_lists_sums_are_those_of_its_rows(varied):
    walker = Walker(varied.client("manager"))
    for path in ("fails?", "fails?cause=OWN&", "penalties?", "penalties?kind=removed&", "penalties?reason=HOLD&"):
        url = f"/efficiency/{path}month=2026-11&months=3"
        sums = added_up(walker.client, url)
        in_euro = round(sums.get("EUR", 0) + sums["PLN"] / Decimal("4.25"))
        assert walker.holds(url)["sums"] == [sums, {"EUR": in_euro}], url


def test_the_penalties_behind_a_figure_are_those_of_the_ledger(varied):
    def listed(client, url):
        return sorted((row["reference"], row["amount"]) for row in client.get(url).json)

    for client, side in ((varied.client("manager"), ""), (varied.client("participant", ALDER), "&side=DEBIT")):
        of_ledger = listed(client, f"/penalties.json?month=2026-11&status=ACTIVE{side}")
        assert len(of_ledger) > 4 and listed(client, "/efficiency/penalties.json?month=2026-11") == of_ledger
        url, walker = "/efficiency/penalties?month=2026-11&months=3", Walker(client)
        (onward,) = walker.page(url).xpath("//a[.='Open in Penalties']/@href")
        assert walker.holds(onward)["count"] == walker.holds(url)["count"] > len(of_ledger)
    of_cedar = varied.client("viewer", CEDAR).get("/efficiency/penalties.json?month=2026-11&months=12").json
    assert [row["match_id"] for row in of_cedar] == ["SECOND"]


def test_each_bar_of_appeals_and_collections_opens_its_rows(csd):
    three_firms(csd)
    clerk, staff = csd.client("participant", ALDER), csd.client("staff")
    references = {row["match_id"]: row["reference"] for row in csd.penalties()}
    approve(csd, propose_acceptance(staff, lodge(clerk, references["AB"]), references["AB"]))
    staff.post(f"/appeals/{lodge(clerk, references['AC'])}/decide", data={"action": "reject", "answer": "No outage."})
    close(csd)
    collect(csd.at(PAYDAY), (ALDER, 30))
    walker = Walker(csd.client("manager"))
    walker.check(NOVEMBER)
    assert walker.faults == []
    for status, expected in (("GRANTED", 5000), ("REJECTED", 3000)):
        url = f"/appeals?first_month=2026-11&status={status}"
        assert walker.page(NOVEMBER).xpath(f"//a[@href='{url}']/text()") == ["1"]
        assert walker.holds(url) == {"count": 1, "sums": [{"PLN": expected}]}
    assert walker.holds("/efficiency/collections?month=2026-11")["sums"] == [{"PLN": 3000}, {"EUR": 706}]

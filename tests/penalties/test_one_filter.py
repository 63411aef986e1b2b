"""The page, the API and the command read one filter, make one access check, and write one list of columns."""

import csv
import io
import re

import pytest

from app.ledger.filter_fields import FILTER_FIELDS
from tests.api.program import Program
from tests.support import ALDER, BIRCH, CEDAR, LINK, SHARE, SMALL_CAP, pair

# Each filter, and the pairs that it leaves of Alder's six.
CASES = [
    ("side", "CREDIT", {"CREDIT"}),
    ("account", "CLIENTS", {"CLIENT"}),
    ("account", "(none)", {"FOREIGN"}),
    ("currency", "EUR", {"FOREIGN"}),
    ("type", "LMFP", {"LATE"}),
    ("status", "REMOVED", {"FOREIGN"}),
    ("link", LINK, {"FOREIGN"}),
    ("link", LINK[:8], {"FOREIGN"}),
    ("link", "domestic", {"PLAIN", "CREDIT", "CLIENT", "LATE", "STALE"}),
    ("link", "TESTPLPWXXX", {"PLAIN", "CREDIT", "CLIENT", "LATE", "STALE"}),
    ("counterparty", CEDAR, {"CREDIT"}),
    ("isin", SMALL_CAP, {"CLIENT"}),
    ("flag", "STALE_PRICE", {"STALE"}),
    ("q", "ref-late", {"LATE"}),
    ("isin", "(none)", {"FOREIGN"}),
    ("fail_reason", "LACK", {"PLAIN", "CREDIT", "CLIENT", "STALE"}),
    ("fail_reason", "LMFP", {"LATE"}),
    ("fail_reason", "(none)", {"FOREIGN"}),
    ("instruction", "ALDR-INS-CREDIT-R", {"CREDIT"}),
    ("client", "-", {"PLAIN", "CREDIT", "CLIENT", "LATE", "STALE", "FOREIGN"}),
    ("min_amount", "50", {"PLAIN", "CREDIT", "LATE"}),
    ("min_amount", "50.001", set()),
    ("max_amount", "1", {"CLIENT", "STALE", "FOREIGN"}),
    ("from", "2026-12-02", set()),
    ("to", "2026-12-01", {"PLAIN", "CREDIT", "CLIENT", "LATE", "STALE", "FOREIGN"}),
]


@pytest.fixture
def loaded(csd):
    csd.at("2026-12-02T09:00:00+01:00")
    late = {"status": "SETTLED", "isd": "2026-11-30", "matched_at": "2026-12-01T10:00:00"}
    day = "2026-12-01"
    csd.load(f"date,isin,price,currency\n{day},{SHARE},50,PLN\n{day},{SMALL_CAP},2,PLN\n")
    csd.load(
        pair("PLAIN", day)
        + pair("CREDIT", day, CEDAR, ALDER)
        + pair("CLIENT", day, isin=SMALL_CAP, d={"account": "CLIENTS"})
        + pair("LATE", day, **late, d={"entered_at": "2026-12-01T09:59:00"})
        + pair("STALE", day, isin="PLTEST000036")
        + pair("OTHERS", day, BIRCH, CEDAR)
    )
    csd.load(
        "calculated_by,reference,business_day,type,payer,payee,currency,amount,match_id,status\n"
        f"{LINK},X1,{day},SEFP,{ALDER},{LINK},EUR,0,FOREIGN,REMOVED\n"
    )
    return csd


def test_each_filter_gives_the_same_rows_on_the_page_in_the_api_and_from_the_command(loaded):
    browser, program = loaded.client("staff"), Program(loaded, "staff")
    assert {name for name, _, _ in CASES} == set(FILTER_FIELDS)
    for name, value, expected in CASES:
        query = {"month": "2026-12", "participant": ALDER, name: value}
        options = [f"--{'search' if key == 'q' else key.replace('_', '-')}={each}" for key, each in query.items()]
        written = loaded.run("export", "penalties", *options).stdout
        rows = list(csv.DictReader(io.StringIO(written)))
        assert {row["match_id"] for row in rows} == expected, name
        for download in (
            browser.get("/penalties.csv", query_string=query),
            program.open("GET", "/penalties.csv", query_string=query),
        ):
            assert list(csv.DictReader(io.StringIO(download.data.decode("utf-8-sig")))) == rows, name
        references, items = {row["reference"] for row in rows}, program.all("/penalties", **query)
        assert {item["reference"] for item in items} == references, name
        assert all(set(row) <= set(items[0]) for row in rows)
        page = browser.get("/penalties", query_string=query).text
        assert set(re.findall(r'href="/penalties/(\w+)"', page)) == references, name


def test_the_command_refuses_a_filter_that_it_cannot_honour(csd):
    def refused(*options, status):
        return csd.run("export", "penalties", "--month=2026-11", *options, status=status).output

    assert "from one participant's side" in refused("--side=debit", status=1)
    assert "use one of SEFP, LMFP" in refused("--type=late", status=2)
    assert "takes no filter" in refused("--type=SEFP", "--format=semt.044", status=2)


@pytest.mark.one_database
def test_another_firm_is_refused_like_one_that_does_not_exist(csd):
    browser, program = csd.client("participant", ALDER), Program(csd, "participant", ALDER)
    for bic, status in ((ALDER, 200), (BIRCH, 404), ("NONEPLPWXXX", 404)):
        for path in ("/penalties", "/nets", "/reports", "/appeals", "/fails", "/buy-ins", "/efficiency"):
            assert browser.get(path, query_string={"participant": bic}).status_code == status, path
        for path in ("/penalties", "/reports", "/appeals", "/fails", "/buy-ins"):
            program.get(path, status, participant=bic)

import csv
import html
import io
import re

import openpyxl
import pytest

from tests.support import ALDER, BIRCH, BOND, CEDAR, FUND, SHARE, pair, text_of


def references(page):
    return re.findall(r'aria-label="Tick (P\d+)"', page.text)


def link(page, relation):
    found = re.search(rf'rel="{relation}" href="([^"]+)"', page.text)
    return found and html.unescape(found[1])


@pytest.fixture
def clerk(csd):
    return csd.client("participant", ALDER)


def test_home_shows_the_months_net_yesterday_and_the_next_deadlines(csd, clerk):
    csd.load([*pair("M1", "2026-11-27"), *pair("M2", "2026-11-30", BIRCH, ALDER, quantity="4000")])
    csd.at("2026-11-30T22:00:00+01:00")
    page = text_of(clerk.get("/"))
    assert "30.00 PLN Net of all penalties: −30.00 PLN Debits 50.00 · Credits 20.00" in page
    assert "Last business day: 30 Nov 2026" in page and "PLN 1 0.00 PLN 20.00 PLN +20.00 PLN" in page
    assert "Last day for appeals Penalties of November 2026 14 Dec 2026 in 14 days" in page


@pytest.mark.parametrize(
    ("day", "words"),
    [
        ("2026-11-02", "No penalties This day is loaded"),
        ("2026-11-03", "Not loaded yet"),
        ("2026-11-11", "Not a business day"),
    ],
)
def test_a_day_without_penalties_says_why(csd, clerk, day, words):
    csd.load(pair(deliverer=CEDAR))
    assert words in text_of(clerk.get(f"/penalties?day={day}"))


@pytest.mark.parametrize(
    ("query", "found"),
    [
        (f"q={BOND.lower()}", ["M2"]),
        ("q=aldr-ref-M3", ["M3"]),
        ("q=P2611020000001", ["M1"]),
        ("q=BRCH-REF", []),  # the counterparty's own reference
        ("q=%25", []),
        ("month=2026-11&side=CREDIT", ["M2"]),
        (f"month=2026-11&counterparty={CEDAR}", ["M3"]),
        ("month=2026-11&account=SECOND&currency=EUR", ["M3"]),
        ("day=2026-11-03&type=LMFP", []),
        ("month=2026-11&sort=amount&order=desc&min_amount=1", ["M1", "M3"]),  # 50.00 PLN is 11.765 EUR; M3 is 11.76
        ("from=2026-11-03", ["M3"]),
        ("from=2026-10-15&to=2026-11-02&sort=amount", ["M1", "M2"]),
    ],
)
def test_search_filters_and_the_download_agree(csd, clerk, query, found):
    third = pair("M3", "2026-11-03", receiver=CEDAR, currency="EUR", d={"account": "SECOND"})
    csd.load([*pair("M1"), *pair("M2", deliverer=BIRCH, receiver=ALDER, isin=BOND), *third])
    assert references(clerk.get(f"/penalties?{query}")) == [csd.reference(match_id) for match_id in found]
    assert [
        row["match_id"] for row in csv.DictReader(io.StringIO(clerk.get(f"/penalties.csv?{query}").text))
    ] == sorted(found)


@pytest.mark.parametrize("search", ["", "&q=M"], ids=["from the roll-up", "from the rows"])
def test_totals_are_given_per_currency_and_per_own_account(csd, clerk, search):
    csd.load(
        [
            *pair("M1"),
            *pair("M2", d={"account": "CLIENT"}),
            *pair("M3", deliverer=BIRCH, receiver=ALDER, quantity="2000"),
        ]
    )
    page = text_of(clerk.get(f"/penalties?month=2026-11{search}"))
    assert "3 penalties Net −90.00 PLN" in page and "Debits 100.00 PLN Credits 10.00 PLN" in page
    assert clerk.get(f"/penalties-by-account.csv?month=2026-11{search}").text.splitlines()[1:] == [
        f"{ALDER},ALDR-ACC-1,PLN,2,50.00,10.00,-40.00",
        f"{ALDER},CLIENT,PLN,1,50.00,0.00,-50.00",
    ]


def test_paging_in_any_order_shows_each_row_once_and_leads_back(csd, clerk):
    parties = [(ALDER, BIRCH), (CEDAR, ALDER), (ALDER, ALDER)]  # the last has a row for each side
    csd.load(
        [
            row
            for n in range(90)
            for row in pair(f"M{n}", f"2026-11-0{2 + n % 4}", *parties[n % 3], quantity=str(1000 * (n % 7 + 1)))
        ]
    )
    expected = sorted(row["reference"] for row in csd.penalties("--month", "2026-11", "--participant", ALDER))
    assert len(expected) == 120
    for sort in ("day", "day&order=asc", "amount&order=asc", "counterparty", "isin&order=asc", "own_reference"):
        pages = [clerk.get(f"/penalties?month=2026-11&sort={sort}")]
        while link(pages[-1], "next"):
            pages.append(clerk.get(link(pages[-1], "next")))
        assert sorted(reference for page in pages for reference in references(page)) == expected
        assert references(clerk.get(link(pages[2], "prev"))) == references(pages[1])


@pytest.mark.parametrize(
    "query",
    [
        "day=2026-02-30",
        "month=13",
        "day=2026-11-02&month=2026-11",
        "sort=x",
        "after=x",
        "sort=amount&after=1.D.1e9",
        "q=%00",
        "day=9999-12-31",
    ],
)
def test_a_bad_address_gets_a_clear_400(clerk, query):
    answer = clerk.get(f"/penalties?{query}")
    assert (answer.status_code, "The address has" in answer.text) == (400, True)


@pytest.mark.parametrize(
    ("rows", "steps"),
    [
        (
            pair(settled_quantity="4000", settled_amount="200000"),
            [
                "because Alder Bank lacked the securities",
                "10,000 open − 4,000 settled that day 6,000",
                "6,000 units × 50.00 PLN",
                "300,000.00 PLN × 1.0 bp",
                "Annex, point 1",
            ],
        ),
        (
            pair(type="DFP", isin=FUND, quantity="2000"),
            ["220,000.00 USD ÷ 1.1 × 4.25", "850,000.00 PLN × 0.5 bp", "pays Brzoza (Łódź) 42.50 PLN"],
        ),
        (pair(isin=BOND, quantity="12500"), ["12,500 nominal × 98.00%", "0.1225 PLN, rounded half up 0.12 PLN"]),
        (pair(type="DWP", amount="72000"), ["72,000.00 PLN × 4.50% ÷ 360", "50.00 PLN + 9.00 PLN 59.00 PLN"]),
        (
            pair(
                day="2026-11-04",
                isd="2026-11-02",
                status="SETTLED",
                matched_at="2026-11-04T10:00",
                d={"entered_at": "2026-11-04T10:00"},
            ),
            ["was the last to enter", "Monday 2 Nov 2026: 50.00 PLN", "The 2 days add up to 100.00 PLN"],
        ),
        (pair(isin="PLDEMO000019"), ["The CSD has no instrument PLDEMO000019"]),
    ],
)
def test_the_penalty_page_shows_why_and_each_step(csd, rows, steps):
    csd.settings("disclose_prices = true")
    csd.load(rows)
    page = text_of(csd.client("viewer", ALDER).get(f"/penalties/{csd.reference()}"))
    assert [step for step in steps if step not in page] == []


def test_without_disclosure_no_price_or_value_reaches_a_participant(csd, clerk):
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},73.19,PLN\n")
    csd.load(pair(currency="EUR", quantity="7000"))  # 512,330.00 PLN, or 120,548.23 EUR
    csd.run("publish", "2026-11-02")
    secrets, url = re.compile(r"73\.19|512,?330|120,?548"), f"/penalties/{csd.reference()}"
    assert len(set(secrets.findall(csd.client("staff").get(url).text))) == 3
    for each in (
        url,
        f"{url}/appeal",
        "/",
        "/penalties",
        "/penalties.csv",
        "/penalties.json",
        "/reports/1",
        "/reports/1.csv",
    ):
        assert not secrets.search(clerk.get(each).text), each
    assert "7,000 units × reference price" in text_of(clerk.get(url))


def test_an_earlier_revision_keeps_its_own_arithmetic(csd):
    csd.load(pair())
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},51,PLN\n")
    staff, url = csd.client("staff"), f"/penalties/{csd.reference()}"
    assert "2. Recalculated 51.00 PLN" in text_of(staff.get(url))
    assert "10,000 units × 50.00 PLN" in text_of(staff.get(f"{url}?revision=1"))


def test_text_from_files_stays_text(csd, clerk):
    hostile = ["=1+1", "<img src=x onerror=alert(1)>", "<r><t>x</t></r>"]
    csd.load([row for n, text in enumerate(hostile) for row in pair(f"M{n}", d={"participant_ref": text})])
    assert "<img" not in clerk.get("/penalties").text
    assert ",'=1+1," in clerk.get("/penalties.csv").text
    sheet = openpyxl.load_workbook(io.BytesIO(clerk.get("/penalties.xlsx").data)).active
    column = next(cells for cells in sheet.columns if cells[0].value == "participant_ref")
    assert [(cell.value, cell.data_type) for cell in column[1:]] == [(text, "s") for text in hostile]

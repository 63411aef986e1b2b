import csv
import html
import io
import json
import re

import lxml.html
import pytest

from app.demo.cast import lei
from app.portal.features import FEATURES, MANAGERS_MENU
from tests.efficiency.steps import euro_pair, settled
from tests.support import ALDER, BIRCH, BOND, CEDAR, LINK, SHARE, pair, text_of

NOVEMBER = "/efficiency?month=2026-11"
OTHERS = [f"F{number:03d}PLPWXXX" for number in range(3)]


@pytest.fixture(scope="module")
def busy(installation):
    """In November, Alder has 10 instructions, of which 3 fail by its own fault and 1 by Birch's. The system has 32."""
    with installation() as csd:
        csd.load([{"bic": bic, "name": f"<b>Firm {bic[:4]}</b>", "lei": lei(bic)} for bic in OTHERS])
        second = {"account": "ALDR-ACC-2"}
        csd.load(
            euro_pair("OLD", "2025-11-03") + settled(1, "2025-11-03")
            + settled(1, "2026-10-30")
            + pair("LACK") + pair("LACK", "2026-11-03", isd="2026-11-02")
            + pair("HOLD", isin=BOND, transaction_type="REPU", d={"reason": "HOLD"} | second, restriction="BLOCKED")
            + pair("CASH", d={"reason": "CMON"}, r={"reason": "MONY"})
            + settled(6)
            + [row for bic in OTHERS for row in settled(2, prefix=bic, deliverer=CEDAR, receiver=bic)]
        )  # fmt: skip
        yield csd


def table(client, name, query=""):
    answer = client.get(f"/efficiency/by-{name}.csv?month=2026-11{query}")
    assert answer.status_code == 200
    return {next(iter(row.values())): row for row in csv.DictReader(io.StringIO(answer.text))}


def figures(answer):
    return [json.loads(html.unescape(each)) for each in re.findall(r'data-figure="([^"]+)"', answer.text)]


def test_a_participant_sees_its_rate_against_the_systems_with_own_fails_apart(busy):
    text = text_of(busy.client("participant", ALDER).get(NOVEMBER))
    assert "Are we getting better? 60.00% of instructions settled, by number" in text
    assert "Oct 2026 100.00% −40.00 Nov 2025 50.00% +10.00 All participants 75.00% −15.00" in text
    assert re.search(r"Own fails 3 \S+ 30.00% Counterparties' fails 1 \S+ 10.00%", text)
    assert "Place 6 of 6 by own fails" in text
    assert "Place 1 of 6 by own fails" in text_of(busy.client("viewer", CEDAR).get(NOVEMBER))


def test_a_participant_sees_what_its_fails_cost_and_the_dearest_cause_first(busy):
    text = text_of(busy.client("participant", ALDER).get(NOVEMBER))
    # Two days at 50.00 PLN, and 0.1 bp of 9,800.00 PLN; at 4.25 PLN to the euro.
    assert "What do own fails cost? 23.55 EUR 3 penalties charged" in text and "Charged as 100.10 PLN" in text
    assert re.search(r"Lack of securities [^\d]+ 2 23.53 99.90% On hold [^\d]+ 1 0.02 0.10%", text)
    assert "Penalties credited 14.71 EUR" in text  # 4.5% a year of 500,000 PLN, for a day


def test_a_participants_breakdowns(busy):
    clerk = busy.client("participant", ALDER)

    def fails(name):
        return {key: (int(row["failed_count"]), int(row["own_count"])) for key, row in table(clerk, name).items()}

    assert fails("reason") == {"LACK": (2, 2), "HOLD": (1, 1), "MONY": (1, 0)}
    assert fails("instrument") == {"SHRS": (3, 2), "SOVR": (1, 1)}
    assert fails("transaction") == {"TRADE": (3, 2), "REPO": (1, 1)}
    assert fails("counterparty") == {BIRCH: (4, 3)}
    assert fails("isin") == {SHARE: (3, 2), BOND: (1, 1)}
    assert fails("account") == {"ALDR-ACC-1": (3, 2), "ALDR-ACC-2": (1, 1)}
    assert fails("age") == {"0": (3, 2), "1": (1, 1)}
    assert {month: row["rate_by_count"] for month, row in table(clerk, "month").items()} == {
        "2025-11": "50.00",
        "2026-10": "0.00",
        "2026-11": "40.00",
    }


def test_an_account_of_another_participant_is_cleared_from_the_filters(busy):
    manager = busy.client("manager")
    answer = manager.get(f"{NOVEMBER}&participant={BIRCH}&account=ALDR-ACC-2")
    assert answer.location == f"{NOVEMBER}&participant={BIRCH}"
    kept = manager.get(f"{NOVEMBER}&participant={ALDER}&account=ALDR-ACC-2&instrument=SHRS")
    assert "No instructions" in text_of(kept) and '<option value="ALDR-ACC-2" selected>' in kept.text


def test_filters_narrow_every_figure(busy):
    clerk = busy.client("participant", ALDER)
    assert (
        list(table(clerk, "reason", "&instrument=SOVR"))
        == list(table(clerk, "reason", "&account=ALDR-ACC-2"))
        == ["HOLD"]
    )
    assert list(table(clerk, "day", "&months=2")) == ["2026-10-30", "2026-11-02", "2026-11-03"]
    assert "No instructions in November 2026" in text_of(clerk.get(f"{NOVEMBER}&sss=OTHER"))
    for bad in ("months=13", "by=weight", "instrument=X", "month=2026-13"):
        assert clerk.get(f"/efficiency?{bad}").status_code == 400


def test_in_a_small_group_the_rank_and_a_narrow_benchmark_are_withheld(busy):
    clerk = busy.client("participant", ALDER)
    text = text_of(clerk.get(f"{NOVEMBER}&instrument=SOVR"))
    assert "The ranking is withheld" in text and "All participants withheld" in text
    assert table(clerk, "day", "&instrument=SOVR")["2026-11-02"]["system_rate_by_count"] == ""
    assert "The ranking is withheld" in text_of(clerk.get("/efficiency?month=2026-10"))


def test_a_narrow_benchmark_is_withheld_for_each_day_and_month_with_too_few_firms(csd):
    csd.settings("[efficiency]\nfewest_peers = 3\n")
    rows = [row for day in ("2026-10-30", "2026-11-02", "2026-11-03") for row in euro_pair(day, day, isin=BOND)]
    csd.load(rows + euro_pair("MORE", "2026-11-02", deliverer=LINK, receiver=CEDAR, isin=BOND))
    clerk = csd.client("participant", ALDER)
    found = table(clerk, "month", "&instrument=SOVR") | table(clerk, "day", "&instrument=SOVR")
    assert {key: row["system_rate_by_count"] for key, row in found.items()} == {
        "2026-10": "", "2026-11": "100.00", "2026-11-02": "100.00", "2026-11-03": "",
    }  # fmt: skip


def test_a_participant_gets_no_other_firms_figures(busy):
    clerk = busy.client("participant", ALDER)
    page = clerk.get(NOVEMBER).text
    assert not any(mark in page for mark in (CEDAR, "Cedar", *OTHERS, "BRCH-"))
    assert list(table(clerk, "participant")) == list(table(clerk, "article-39")) == [ALDER]
    for name in ("heat", "penalties", "appeals"):
        assert clerk.get(f"/efficiency/by-{name}.csv").status_code == 404
    assert clerk.get(f"/efficiency/by-day.csv?participant={BIRCH}").status_code == 404
    assert clerk.get(f"/efficiency/fails.json?month=2026-11&dimension=participant&key={BIRCH}").json == []


def test_a_user_limited_to_an_account_sees_only_that_account(busy):
    clerk = busy.client("participant", ALDER, accounts=["ALDR-ACC-2"])
    answer = clerk.get(NOVEMBER)
    text = text_of(answer)
    assert "better? 0.00%" in text and "Charged as 0.10 PLN" in text and "ALDR-ACC-1" not in answer.text
    assert "The ranking is withheld" in text and "you see only some accounts" in text
    assert table(clerk, "article-39") == table(clerk, "day", "&account=ALDR-ACC-1") == {}
    assert [row["match_id"] for row in clerk.get("/efficiency/fails.json?month=2026-11").json] == ["HOLD"]


def test_a_user_of_two_participants_sees_them_together_or_apart(busy):
    clerk = busy.client("participant", ALDER, CEDAR)
    assert "better? 75.00%" in text_of(clerk.get(NOVEMBER))
    assert "better? 100.00%" in text_of(clerk.get(f"{NOVEMBER}&participant={CEDAR}"))


def test_a_manager_sees_the_system_its_trend_and_every_dimension(busy):
    manager = busy.client("manager")
    answer = manager.get(NOVEMBER)
    text = text_of(answer)
    assert "75.00% of instructions settled" in text and "−25.00 points compared with Oct 2026" in text
    # Of 32 instructions, Alder made 6 fail and Birch 2. Nothing failed in October.
    assert re.search(r"Alder Bank 0 6 −18.75 [^\d]+ 0 2 −6.25", text)
    assert re.search(r"1. Alder Bank 3 10 \S+ 30.00% 40.00%", text) and "<b>" not in answer.text
    assert not any("<b>" in json.dumps(each) for each in figures(answer))
    by_isd = text_of(manager.get(f"{NOVEMBER}&dimension=isd"))
    assert re.search(r"2 Nov 2026 8 32 \S+ 25.00% 100.00%", by_isd)
    assert re.search(r"Lack of securities 4 \S+ 12.50% 50.00%", text_of(manager.get(f"{NOVEMBER}&dimension=reason")))
    assert table(manager, "restriction")["BLOCKED"]["failed_count"] == "2"
    assert table(manager, "isin")[SHARE]["rate_by_count"] == "20.00"
    heat = manager.get("/efficiency/by-heat.json?month=2026-11").json
    assert [row["own_rate_by_count"] for row in heat if row["participant"] == ALDER] == ["22.22", "100.00"]
    assert "better? 60.00%" in text_of(manager.get(f"{NOVEMBER}&participant={ALDER}"))


def test_a_managers_home_and_menu_hold_a_managers_work(busy):
    manager = busy.client("manager")
    home = lxml.html.fromstring(manager.get("/").text)
    assert home.xpath("//*[@class='answers']//h2/text()") == [
        "Are we getting better?", "Who and what caused the change?", "What does it cost?", "Who is near Article 39?",
    ]  # fmt: skip
    menu, others = (set(home.xpath(f"//*[contains(@class, '{name}')]//a/@href")) for name in ("menu", "other-pages"))
    assert "/efficiency" in menu and "/fails" in others and len(menu) < 14 and not menu & others
    assert manager.get("/fails").status_code == 200
    assert set(MANAGERS_MENU) <= {link.endpoint for feature in FEATURES for link in feature.links}


def test_the_three_types_of_account_are_always_listed(csd):
    csd.load(pair(d={"account_type": "omnibus"}, r={"account_type": "CLIENT"}))
    found = table(csd.client("manager"), "account_type")
    assert {key: row["failed_count"] for key, row in found.items()} == {
        "OMNIBUS": "1", "CLIENT": "1", "OWN": "0", "INDIVIDUAL": "0",
    }  # fmt: skip


def test_the_target_is_a_share_that_settles(csd):
    csd.load(pair() + settled(9))
    manager = csd.client("manager")
    assert "Target not set" in text_of(manager.get(NOVEMBER))
    csd.settings("[efficiency]\ntarget_by_count = 90\ntarget_by_value = 90.01\n")
    assert "90.00% Target met" in text_of(manager.get(NOVEMBER))
    assert "Below target" in text_of(manager.get(f"{NOVEMBER}&by=value"))


def test_the_dashboard_agrees_with_the_export(busy):
    shown = table(busy.client("manager"), "day")
    for row in busy.export("fails", "--month", "2026-11"):
        assert row.items() - {("sss", "")} <= shown[row["business_day"]].items()


def test_market_values_are_withheld_from_a_participant_unless_prices_are_disclosed(csd):
    csd.load(pair("FREE", type="DFP", quantity=8500) + euro_pair("PAID", "2026-11-03"))  # worth 100,000.00 euro
    clerk = csd.client("participant", ALDER)
    urls = (NOVEMBER, "/efficiency/fails?month=2026-11", "/efficiency/fails.csv?month=2026-11")

    def shown():
        return [bool(re.search(r"425,?000|100,?[01]00", clerk.get(url).text)) for url in urls]

    assert shown() == [False] * 3
    assert [row["failed_value"] for row in table(clerk, "day").values()] == ["", "100.00"]
    csd.settings("disclose_prices = true", "--from", "2027-06-01")
    assert shown() == [False] * 3
    csd.settings("disclose_prices = true", "--reschedule")
    assert shown() == [True] * 3


def test_penalties_charged_removed_and_collected_and_the_time_to_decide_appeals(csd):
    csd.load(pair("KEPT") + pair("GONE"))
    csd.load(pair("KEPT") + pair("GONE", status="SETTLED"))
    csd.load(
        f"calculated_by,reference,business_day,type,payer,payee,currency,amount\n{LINK},CZ1,2026-11-04,SEFP,{ALDER},{BIRCH},EUR,5\n"
    )
    row = table(csd.client("manager"), "penalties")["2026-11"]
    assert list(row.values())[1:] == ["2", "16.76", "1", "11.76", "0.00", "0"]


def test_rows_come_a_page_at_a_time(csd):
    csd.load([row for day in ("2026-11-02", "2026-11-03") for n in range(70) for row in pair(f"M{day}-{n}", day)])
    clerk = csd.client("viewer", ALDER)
    pages = [clerk.get(f"/efficiency/fails?month=2026-11&page={number}").text for number in (1, 2)]
    listed = [re.findall(r">(ALDR-INS-[^<]+)<", page) for page in pages]
    assert list(map(len, listed)) == [100, 40] and len({*listed[0], *listed[1]}) == 140
    assert "140 fails Value 70,000,000.00 PLN" in text_of(clerk.get("/efficiency/fails?month=2026-11&page=2"))
    assert ['rel="next"' in page for page in pages] == [True, False]


def test_a_users_own_other_firms_do_not_count_among_the_peers_that_hide_a_rival(csd):
    csd.settings("[efficiency]\nfewest_peers = 3\n")
    csd.load(euro_pair("OURS", isin=BOND) + euro_pair("MORE", deliverer=LINK, receiver=CEDAR, isin=BOND))
    query = f"&instrument=SOVR&participant={ALDER}"
    for firms, rate in (([ALDER], "100.00"), ([ALDER, BIRCH, CEDAR], "")):
        clerk = csd.client("viewer", *firms)
        assert table(clerk, "day", query)["2026-11-02"]["system_rate_by_count"] == rate
        assert ("The ranking is withheld" in text_of(clerk.get(NOVEMBER + query))) == (not rate)

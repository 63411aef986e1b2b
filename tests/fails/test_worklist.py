from datetime import date
from decimal import Decimal

from app.features.fails import legs
from app.ledger.rulings import add_standing_removal
from app.portal.worker import run_chores
from app.rules.decisions import Cover
from tests.api.program import token_of
from tests.buyins.helpers import DISCLOSED, failing, morning, nov, page, table, unmatched
from tests.support import ALDER, BIRCH, BOND, CCP, CEDAR, LINK, SHARE, SMALL_CAP, pair


def rows(client, query=""):
    return {row["match_id"] or row["instruction_id"]: row for row in table(client, f"/fails.csv?{query}")}


def test_the_dearest_comes_first_across_currencies_and_income_last(csd):
    csd.load(
        pair("INCOME", deliverer=BIRCH, receiver=ALDER)
        + pair("SMALL", isin=SMALL_CAP)  # 20,000 × 0.5 bp
        + pair("EURO", currency="EUR", quantity="20000")  # 1,000,000 PLN × 1 bp ÷ 4.25
        + pair("ZLOTY")
        + pair("DONE", status="SETTLED")
    )
    found = rows(csd.client("participant", ALDER))
    assert [(name, row["estimate_next_day"], row["currency"], row["cause"]) for name, row in found.items()] == [
        ("EURO", "-23.53", "EUR", "OWN"),
        ("ZLOTY", "-50.00", "PLN", "OWN"),
        ("SMALL", "-1.00", "PLN", "OWN"),
        ("INCOME", "50.00", "PLN", "OTHER"),
    ]


def test_a_row_has_what_remains_its_age_and_its_penalties_so_far(csd):
    csd.load(failing(9, 10, isd=nov(9)) + failing(12, isd=nov(9), settled_quantity="4000", settled_amount="200000"))
    alder, birch = (rows(csd.client("participant", bic))["M1"] for bic in (ALDER, BIRCH))
    assert (alder["quantity"], alder["amount"], alder["age"], alder["reason"]) == ("6000", "300000", "3", "LACK")
    assert (alder["penalties_so_far"], alder["estimate_next_day"], alder["next_day"]) == ("-130.00", "-30.00", nov(13))
    assert (birch["penalties_so_far"], birch["estimate_next_day"]) == ("130.00", "30.00")


def test_one_more_day_skips_a_holiday_and_a_day_closed_for_the_currency(csd):
    csd.load("date,closed\n2026-11-12,EUR\n")
    csd.load(pair("PLN", nov(10)) + pair("EUR", nov(10), currency="EUR") + pair("LATER", nov(10), isd=nov(20)))
    found = rows(csd.client("participant", ALDER))
    assert {name: row["next_day"] for name, row in found.items()} == {"PLN": nov(12), "EUR": nov(13), "LATER": nov(20)}
    assert found["LATER"]["status"] == "NOT_DUE"


def test_with_both_on_hold_each_side_sees_the_net_of_two_penalties(csd):
    csd.load(pair(reason="BOTH"))
    row = rows(csd.client("participant", ALDER))["M1"]
    assert (row["cause"], row["estimate_next_day"]) == ("BOTH", "12.50")  # 500,000 × 4.5% ÷ 360, less 50


def test_what_is_never_charged_here_has_no_estimate(csd):
    csd.load(pair("EXEMPT", exempt="Y") + pair("THEIRS", calculated_by=LINK) + pair("NO-REASON", reason=""))
    assert {row["estimate_next_day"] for row in rows(csd.client("participant", ALDER)).values()} == {"0.00", ""}


def test_an_unmatched_instruction_shows_what_matching_late_would_cost_and_is_then_charged_that(csd):
    csd.load(unmatched("U", 9, isd=nov(9)) + unmatched("U", 10, isd=nov(9)) + unmatched("V", 10, 1, isd=nov(10)))
    alder = csd.client("participant", ALDER)
    assert [(row["estimate_late_matching"], row["estimate_next_day"]) for row in rows(alder).values()] == [
        ("-100.00", "-50.00")
    ]
    assert rows(csd.client("participant", BIRCH))["BRCH-INS-V-R"]["estimate_late_matching"] == "-62.50"
    words = page(alder, "/fails/instruction?id=ALDR-INS-U-D")
    assert "Thu 12 Nov 2026 −100.00 PLN Fri 13 Nov 2026 −150.00 PLN" in words

    moment = f"{nov(12)}T09:00:00"
    csd.load(pair("U", nov(12), isd=nov(9), status="SETTLED", matched_at=moment, d={"entered_at": moment}))
    assert csd.amounts() == {(nov(12), "U", "LMFP", ALDER): "100.00 PLN"}
    words = page(alder, "/fails/pair?match=U")
    assert "12 Nov 2026 Settled" in words and "10 Nov 2026 Unmatched" in words and "9 Nov 2026 Unmatched" in words
    assert "Unmatched" not in page(csd.client("participant", BIRCH), "/fails/pair?match=U")


def test_an_absurd_unmatched_instruction_leaves_the_others_their_estimates(csd):
    csd.load(unmatched("HUGE", 2, quantity="9" * 18) + unmatched("U", 2))
    assert rows(csd.client("participant", ALDER))["ALDR-INS-U-D"]["estimate_late_matching"] == "-50.00"


def test_the_month_end_forecast_follows_dated_changes_and_states_its_assumption(csd):
    csd.load(failing(23, 24, isd=nov(23)))
    csd.load("date,isin,price,currency\n2026-11-26,PLTEST000010,60,PLN\n")
    csd.settings(f'[[rates]]\nfrom = {nov(30)}\nsource = "An act"\nliquid_shares = 2\n')
    words = page(morning(csd, 25).client("participant", ALDER), "/fails")
    # The 25th at 50, the 26th at 60, the 27th at 50, and the 30th at twice the rate.
    assert "−50.00 PLN pay 50.00 receive 0.00 −100.00 PLN −260.00 PLN pay 260.00 receive 0.00 −360.00 PLN" in words
    assert "Forecast for November 2026 Estimate" in words and "assumes that every matched instruction" in words
    assert "has loaded" not in words


def test_estimates_leave_out_the_days_of_a_standing_removal(csd):
    csd.load(pair(day=nov(23)))
    alder = csd.client("participant", ALDER)
    assert "−250.00 PLN pay 250.00" in page(alder, "/fails")
    with csd.home.db.write() as connection:
        for first, last in ((24, 24), (26, 27)):
            days = date(2026, 11, first), date(2026, 11, last)
            add_standing_removal(connection, csd.home.act("staff"), Cover(SHARE), *days, "SUSP", "")
    assert rows(alder)["M1"]["estimate_next_day"] == "0.00"
    assert "−100.00 PLN pay 100.00" in page(alder, "/fails")  # the 25th and the 30th


def test_the_worklist_follows_loads_and_withdrawals(csd):
    alder = csd.client("participant", ALDER)
    assert "Not loaded yet" in page(alder, "/fails")
    csd.load(failing(2))
    assert list(rows(alder)) == ["M1"]
    csd.load(failing(3, status="SETTLED"))
    assert "Nothing is open" in page(alder, "/fails")
    csd.run("unload", 7)
    assert "The last day that the CSD has loaded is 2 Nov 2026" in page(alder, "/fails")
    assert list(rows(alder)) == ["M1"]


def test_the_worker_refreshes_it_so_that_a_page_need_not(csd, monkeypatch):
    csd.load(pair())
    run_chores(csd.home)
    monkeypatch.delattr(legs, "work_out")
    assert list(rows(csd.client("participant", ALDER))) == ["M1"]


def test_each_settlement_system_counts_from_its_own_last_file(csd):
    csd.load(failing(2, 3, match_id="A", sss="ONE") + failing(2, match_id="B", sss="TWO"))
    assert {name: row["as_of"] for name, row in rows(csd.client("participant", ALDER)).items()} == {
        "A": nov(3),
        "B": nov(2),
    }


def test_filters_sorts_and_pages_are_in_the_address(csd):
    many = [row for n in range(1, 56) for row in pair(f"N{n:02d}", nov(3), quantity=str(100 * n))]
    csd.load(many + failing(3, match_id="OLD", receiver=CEDAR, isin=BOND, quantity="1", d={"account": "ALDR-ACC-2"}))
    alder = csd.client("participant", ALDER)
    for query in (f"counterparty={CEDAR}", "account=ALDR-ACC-2", "q=ref-old", f"q={BOND}"):
        assert list(rows(alder, query)) == ["OLD"], query
    assert rows(alder, "q=CDAR-REF") == {}
    assert next(iter(rows(alder, "sort=age"))) == next(iter(rows(alder, "order=asc"))) == "OLD"
    assert next(iter(rows(alder, "sort=so_far"))) == "N55"
    second = page(alder, "/fails?page=2")
    assert "56 open instructions" in second and "ALDR-REF-N05" in second and "ALDR-REF-N06" not in second
    limited = csd.client("participant", ALDER, accounts=["ALDR-ACC-2"])
    assert list(rows(limited)) == ["OLD"] and "1 open instruction " in page(limited, "/fails")
    assert limited.get("/fails/pair?match=N01").status_code == 404


def test_an_instructions_page_has_its_days_its_penalties_and_the_days_ahead(csd):
    name = "A/1 <b>&?"
    csd.load(failing(2, match_id=name) + failing(3, match_id=name, settled_quantity="5000", settled_amount="250000"))
    alder = csd.client("participant", ALDER)
    answer = alder.get("/fails/pair", query_string={"match": name})
    words = page(alder, answer.request.full_path)
    assert "<b>" not in answer.text and all(row["reference"] in words for row in csd.penalties())
    assert "Penalties so far −75.00 PLN" in words and "Alder Bank: lack of securities" in words
    assert "Thu 12 Nov 2026 −25.00 PLN −150.00 PLN" in words
    assert "× 50.00 PLN" not in words
    assert "−25.00 PLN −750.00 PLN This assumes" in page(alder, answer.request.full_path + "&days=30")
    assert alder.get(answer.request.full_path + "&days=61").status_code == 400
    csd.settings(DISCLOSED)
    assert "5,000 units × 50.00 PLN" in page(alder, answer.request.full_path)
    assert "See the instruction day by day" in page(alder, f"/penalties/{csd.reference(name)}")


def test_a_ccp_sees_the_fails_that_it_clears_without_accounts_or_penalties(csd):
    csd.load(pair("CLEARED", place_of_clearing=CCP) + pair("OTHER"))
    ccp = csd.client("participant", CCP)
    found = table(ccp, "/fails/cleared.csv")
    assert [(row["match_id"], row["deliverer"], row["cause"], Decimal(row["quantity"])) for row in found] == [
        ("CLEARED", ALDER, "DELIVERER", 10000)
    ]
    assert "Fails that you clear" in page(ccp, "/fails")
    for url in ("/fails/cleared", "/fails/pair?match=CLEARED", "/buy-ins", "/buy-ins/pair?match=CLEARED"):
        words = page(ccp, url)
        assert "CLEARED" in words and "ALDR-" not in words and "BRCH-" not in words and "50.00" not in words, url
    assert ccp.get("/fails/pair?match=OTHER").status_code == ccp.get("/buy-ins/pair?match=OTHER").status_code == 404
    assert table(csd.client("participant", ALDER), "/fails/cleared.csv") == []


def test_a_fail_that_another_csd_calculates_has_no_estimate(csd):
    csd.load(pair("THEIRS", calculated_by=LINK) + pair("FREE", exempt="Y"))
    client = csd.client("participant", ALDER)
    assert {name: row["estimate_next_day"] for name, row in rows(client).items()} == {"THEIRS": "", "FREE": "0.00"}
    assert page(client, "/fails").count("No estimate") == 1
    listed = client.get("/api/v1/fails", headers={"Authorization": f"Bearer {token_of(csd, client.email)}"}).json
    assert {each["match_id"]: each["has_estimate"] for each in listed["items"]} == {"THEIRS": False, "FREE": True}

"""Doubtful data. By default Alder lacks 10,000 shares at 50.00 PLN, which costs it 50.00 PLN a day."""

import csv
import io
import re

import pytest

from app.features.loading.doubts import inputs
from app.portal.worker import run_chores
from tests.appeals.steps import approve, decide
from tests.support import ALDER, BOND, CASES, FUND, SHARE, SMALL_CAP, pair, text_of

DAYS = [f"2026-11-{day:02d}" for day in (2, 3, 4, 5, 6, 9, 10)]
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = DAYS[:5]


def doubts(csd, *options):
    return list(csv.DictReader(io.StringIO(csd.run("doubts", "list", *options).stdout)))


def found(csd):
    return [(row["kind"], row["subject"], row["date"], row["value"], row["usual"]) for row in doubts(csd)]


def prices(by_day, isin=SHARE, currency="PLN"):
    return "date,isin,price,currency\n" + "".join(f"{day},{isin},{price},{currency}\n" for day, price in by_day.items())


def fails(*days, **columns):
    return [row for day in days for row in pair(f"M{day}", day, **columns)]


def load_id(result):
    return re.search(r"load (\d+)", result.stdout)[1]


@pytest.fixture
def doubted(csd):
    csd.load(prices({WEDNESDAY: 500}))
    csd.load(fails(WEDNESDAY))
    return csd


def test_the_months_checklist_names_an_open_doubt(doubted):
    assert "1 value to confirm or correct" in text_of(doubted.client("staff").get("/month-end/2026-11"))
    doubted.run("doubts", "confirm", "--all", "--note", "A reverse split")
    assert "No value is in doubt" in doubted.run("month", "status", "2026-11").stdout


def test_a_price_that_jumps_holds_the_report_back_until_it_is_confirmed(csd):
    assert "doubtful" not in csd.load(prices({WEDNESDAY: 50000})).stdout  # no penalty uses it yet
    said = csd.load(fails(MONDAY, TUESDAY, WEDNESDAY, THURSDAY)).stdout
    sentence = f"The price of {SHARE} on 4 Nov 2026 is 50,000 PLN; it was usually 50 PLN."
    assert sentence in said
    assert found(csd) == [  # and the return to 50 on Thursday is no jump
        ("PRICE", SHARE, WEDNESDAY, "50000", "50"),
        ("DAY_TOTAL", "PLN", WEDNESDAY, "50000.00", "50.00"),
    ]
    assert sentence in csd.run("publish", THURSDAY, "--strict", status=1).stderr
    first, second = (row["id"] for row in doubts(csd))
    assert "no doubt 123" in csd.run("doubts", "confirm", first, "123", status=1).stderr
    csd.run("doubts", "confirm", status=2)
    assert "Confirmed 1 value" in csd.run("doubts", "confirm", first, "--note", "A reverse split").stdout
    assert "Confirmed 0 values" in csd.run("doubts", "confirm", first).stdout
    csd.run("publish", THURSDAY, "--strict", status=1)
    csd.run("doubts", "confirm", "--all")
    csd.run("doubts", "reopen", second)
    assert [(row["status"], row["note"]) for row in doubts(csd, "--all")] == [
        ("CONFIRMED", "A reverse split"),
        ("OPEN", ""),
    ]
    csd.run("doubts", "confirm", second)
    csd.run("publish", THURSDAY, "--strict")
    csd.run("verify")


def test_a_strict_daily_cycle_waits_and_publishing_by_hand_only_warns(doubted):
    (inbox := doubted.folder / "inbox").mkdir()
    doubted.at("2026-11-05T06:30:00+01:00")
    held = doubted.run("daily", inbox, "--strict", status=1)
    assert "it was usually 50 PLN" in held.stderr and "Nothing was published" in held.stderr
    assert "it was usually 50 PLN" in doubted.run("publish", WEDNESDAY, "--dry-run").stderr
    doubted.run("doubts", "confirm", "--all")
    assert "Published report 1" in doubted.run("daily", inbox).stdout


def test_a_plain_daily_cycle_warns_and_publishes(doubted):
    (inbox := doubted.folder / "inbox").mkdir()
    result = doubted.at("2026-11-05T06:30:00+01:00").run("daily", inbox)
    assert "it was usually 50 PLN" in result.stderr and "Published report 1" in result.stdout


def test_a_doubt_follows_corrections_and_withdrawals(doubted):
    correction = load_id(doubted.load(prices({WEDNESDAY: 51})))
    assert found(doubted) == []
    assert "doubtful: The price" in doubted.run("unload", correction).stdout
    doubted.run("doubts", "confirm", "--all")
    doubted.load(prices({WEDNESDAY: 5000}))  # a confirmation is of one value
    assert found(doubted) == [("PRICE", SHARE, WEDNESDAY, "5000", "50")]
    doubted.run("unload", 7)
    assert doubts(doubted, "--all") == []


def test_correcting_the_earlier_prices_ends_a_doubt_though_no_penalty_changes(csd):
    csd.load(prices(dict.fromkeys(DAYS[2:5], 5)))
    csd.load(fails(DAYS[5]))
    assert found(csd) == [("PRICE", SHARE, DAYS[5], "50", "5")]
    assert "no penalty arose or changed" in csd.load(prices({WEDNESDAY: 50})).stdout
    assert found(csd) == []


def test_a_price_that_stays_wrong_is_doubted_and_a_confirmed_level_is_not(csd):
    csd.load(prices({THURSDAY: 5, FRIDAY: "5.1", DAYS[5]: "0.5"}))
    csd.load(fails(THURSDAY, FRIDAY, DAYS[5]))
    assert [each[2] for each in found(csd)] == [DAYS[5], FRIDAY, THURSDAY]
    csd.run("doubts", "confirm", doubts(csd)[-1]["id"])
    assert [each[2] for each in found(csd)] == [DAYS[5]]


@pytest.mark.parametrize(
    ("price", "currency", "is_doubted"),
    [("75", "PLN", False), ("75.01", "PLN", True), ("33.34", "PLN", False), ("33.33", "PLN", True),
     ("12", "EUR", False), ("50", "EUR", True)],
)  # fmt: skip
@pytest.mark.one_database
def test_the_edges_of_a_jump_and_a_price_in_another_currency(csd, price, currency, is_doubted):
    csd.load(prices({WEDNESDAY: price}, currency=currency))
    csd.load(fails(WEDNESDAY))
    assert ("PRICE" in [each[0] for each in found(csd)]) == is_doubted


def test_a_late_match_is_doubted_for_an_earlier_days_price(csd):
    csd.load(prices({WEDNESDAY: 500}))
    csd.load(pair(day=FRIDAY, isd=TUESDAY, status="SETTLED", matched_at=f"{FRIDAY}T09:00"))
    (doubt,) = doubts(csd)
    assert (doubt["date"], doubt["first_day"], doubt["amounts"]) == (WEDNESDAY, FRIDAY, "600.00 PLN")


def test_rates_that_jump_are_doubted_only_where_a_penalty_uses_them(csd):
    csd.load(f"Date,USD,PLN,TRY\n2008-10-01,1.4,3.4,1\n2008-10-02,14,34,9\n{MONDAY},1.1,4.25,1\n{TUESDAY},11,4.25,90\n")
    csd.load(f"valid_from,currency,annual_rate\n{TUESDAY},PLN,45\n{TUESDAY},EUR,27\n")
    csd.load(fails(TUESDAY))
    assert found(csd) == []
    csd.load(
        pair("F", TUESDAY, isin=FUND, sss="B") + pair("C", TUESDAY, sss="B", d={"reason": ""}, r={"reason": "MONY"})
    )
    assert [each[:4] for each in found(csd)] == [
        ("EXCHANGE_RATE", "USD", TUESDAY, "11"),
        ("CASH_RATE", "PLN", TUESDAY, "45"),
    ]


def test_an_exchange_rate_years_old_is_shown_to_staff(new_csd):
    csd = new_csd("empty")
    csd.run("init", CASES / "first-month/csd.toml")
    csd.run("load", CASES / "first-month/input")
    assert found(csd) == []
    said = csd.run("load", CASES / "real-files/exchange-rate-years-old").stdout
    assert "The exchange rate of 117.201 RUB a euro dates from 1 Mar 2022" in said
    assert ("STALE_RATE", "RUB", "2022-03-01", "117.201", "") in found(csd)
    assert "to confirm or correct" in text_of(csd.client("staff").get("/"))
    csd.load("Date,RUB\n2026-11-03,85\n")
    assert "STALE_RATE" not in [each[0] for each in found(csd)]


def test_an_old_settlement_date_is_one_doubt_however_long_the_pair_fails(csd):
    csd.load(pair(day=MONDAY, isd="2016-11-02", matched_at="2016-10-30T10:00", entered_at="2016-10-30T09:00"))
    again = pair(day=TUESDAY, isd="2016-11-02", matched_at="2016-10-30T10:00", entered_at="2016-10-30T09:00")
    assert "Pair M1 is charged with an intended settlement date of 2 Nov 2016" in csd.load(again).stdout
    (doubt,) = doubts(csd)
    assert (doubt["kind"], doubt["penalties"], doubt["amounts"], doubt["last_day"]) == (
        "OLD_ISD",
        "2",
        "100.00 PLN",
        TUESDAY,
    )


def settled(day, count):
    return [row for number in range(count) for row in pair(f"S{day}-{number}", day, status="SETTLED")]


def test_a_small_day_is_doubted_until_the_whole_one_comes(csd):
    csd.load(settled(MONDAY, 30) + settled(TUESDAY, 32) + settled(WEDNESDAY, 10))
    assert "hold 9 pairs; a usual day has 30" in csd.load(settled(THURSDAY, 9)).stdout
    csd.run("publish", THURSDAY, "--strict", status=1)
    csd.load(settled(THURSDAY, 29))
    csd.run("publish", THURSDAY, "--strict")


@pytest.mark.one_database
def test_history_before_the_activation_raises_no_doubt(csd):
    csd.settings(f"activation = {FRIDAY}\n")
    csd.load(prices({WEDNESDAY: 50000}))
    csd.load(settled(MONDAY, 30) + settled(TUESDAY, 30) + fails(WEDNESDAY) + fails(FRIDAY, quantity="90000000"))
    assert found(csd) == []


def test_a_confirmed_total_stays_so_unless_it_moves_further(csd):
    csd.load(fails(MONDAY, TUESDAY) + fails(WEDNESDAY, quantity="2000000"))
    assert found(csd) == [("DAY_TOTAL", "PLN", WEDNESDAY, "10000.00", "50.00")]
    csd.run("doubts", "confirm", "--all")
    csd.load(fails(WEDNESDAY, quantity="1900000"))
    csd.load(fails(THURSDAY, quantity="800000"))  # 80 times the usual, but less than 1,000 EUR more
    assert found(csd) == []
    csd.load(fails(WEDNESDAY, quantity="2100000"))
    assert found(csd) == [("DAY_TOTAL", "PLN", WEDNESDAY, "10500.00", "50.00")]


def test_thresholds_are_settings_and_apply_at_once(doubted):
    assert "must be above 1" in doubted.settings("[doubts]\nprice_factor = 0.5\n", status=1).stderr
    for factor, count in ((10, 0), (9.9, 1), (0, 0)):
        doubted.settings(f"[doubts]\nprice_factor = {factor}\n")
        assert len(found(doubted)) == count
        assert run_chores(doubted.home) == []
        assert len(found(doubted)) == count


def test_a_closed_month_has_no_doubts(doubted):
    doubted.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--override", "A test", "--no-statements")
    assert found(doubted) == []


@pytest.mark.one_database
def test_a_new_day_examines_only_itself(csd, monkeypatch):
    csd.load(fails(*DAYS[:-1]))
    examined, examine = [], inputs.examine
    monkeypatch.setattr(inputs, "examine", lambda *given: examined.append(str(given[1])) or examine(*given))
    csd.load(prices({DAYS[-1]: 51}))
    csd.load(f"Date,USD,PLN\n2026-01-02,1.10,4.25\n{DAYS[-1]},1.10,4.25\n")
    csd.load(fails(DAYS[-1]))
    csd.client("staff").get("/")
    assert examined == [DAYS[-1]]


def test_checking_and_proposing_a_file_show_its_doubts_and_store_none(csd):
    csd.load(fails(WEDNESDAY))
    wrong, staff = prices({WEDNESDAY: 500}), csd.client("staff")
    assert "it was usually 50 PLN" in csd.load(wrong, "--dry-run").stdout
    checked = staff.post("/uploads", data={"file": (io.BytesIO(wrong.encode()), "p.csv"), "dry_run": "y"}).location
    staff.post("/uploads", data={"file": (io.BytesIO(wrong.encode()), "p.csv")})
    csd.work()
    for page in (checked, "/approvals/1"):
        assert "it was usually 50 PLN" in text_of(staff.get(page))
    assert found(csd) == []
    csd.client("staff").post("/approvals/1/approve")
    csd.work()
    assert len(found(csd)) == 1
    assert "it was usually 50 PLN" in text_of(staff.get("/loads/7"))


def test_staff_confirm_one_or_all_and_only_what_they_saw(csd):
    for isin in (SHARE, SMALL_CAP, BOND):
        csd.load(prices({WEDNESDAY: 500}, isin))
    csd.load(pair("A", WEDNESDAY) + pair("B", WEDNESDAY, quantity="30000") + pair("C", WEDNESDAY, isin=SMALL_CAP))
    staff, share = csd.client("staff"), next(row["id"] for row in doubts(csd) if row["subject"] == SHARE)
    assert "2 doubtful values" in text_of(staff.get("/"))
    assert "doubtful" not in text_of(csd.client("participant", ALDER).get("/")).lower()
    assert "despite the doubts" in text_of(staff.get("/reports"))
    page = text_of(staff.get(f"/doubts/{share}"))
    assert "2 penalties rest on it 2,000.00 PLN" in page and len(re.findall(r"P26110\d+", page)) == 2
    assert SMALL_CAP not in staff.get(f"/doubts.csv?q={SHARE.lower()}").text

    def everything():
        return {"all": re.search(r'name="all" value="(\w+)"', staff.get("/doubts").text)[1], "note": "<b>Checked"}

    seen = everything()
    csd.load(pair("D", WEDNESDAY, isin=BOND, sss="BONDS"))
    refused = staff.post("/doubts", data=seen)
    assert refused.status_code == 409 and "&lt;b&gt;Checked" in refused.text and len(found(csd)) == 3
    assert staff.post("/doubts").status_code == 422
    for said in ("Confirmed 1 value.", "Passed over 1"):
        assert said in staff.post("/doubts", data={"id": share}, follow_redirects=True).text
    assert "Nothing is in doubt" in staff.post("/doubts", data=everything(), follow_redirects=True).text
    assert "<b>Checked" in text_of(staff.get("/doubts?status=confirmed"))
    staff.post("/doubts", data={"id": share, "reopen": "1"})
    assert [each[1] for each in found(csd)] == [SHARE]


def test_a_correction_in_the_portal_ends_the_doubt(doubted):
    staff = doubted.client("staff")
    link = re.search(r'href="(/corrections[^"]+)"', staff.get("/doubts").text)[1].replace("&amp;", "&")
    assert f'value="{WEDNESDAY}"' in staff.get(link).text
    form = {"isin": SHARE, "date": WEDNESDAY, "price": "90", "currency": "PLN", "why": "The venue's list"}
    approve(doubted, staff.post(link, data=form))
    assert list(doubted.amounts().values()) == ["90.00 PLN"]
    assert found(doubted) == []


def test_removing_its_penalties_ends_the_doubt_before_any_review(doubted):
    decide(doubted, "REMOVE", doubted.reference(f"M{WEDNESDAY}"))
    assert found(doubted) == []
    decide(doubted, "REINCLUDE", doubted.reference(f"M{WEDNESDAY}"), note="It was no outage")
    assert len(found(doubted)) == 1

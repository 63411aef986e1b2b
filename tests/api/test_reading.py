"""What the API gives. 10,000 liquid shares at 50.00 PLN and 1 bp cost 50.00 PLN a day."""

import csv
import io

from app.features.efficiency.queries import DIMENSIONS
from tests.api.program import Program
from tests.appeals.steps import decide
from tests.billing.steps import MONTH, PAYDAY, close, collect, fail, foreign, insolvent, read_pdf, three_firms
from tests.buyins.helpers import DISCLOSED, failing, morning, nov, unmatched
from tests.efficiency.steps import euro_pair, settled
from tests.messages.steps import DAY, varied
from tests.support import ALDER, BIRCH, CCP, CEDAR, FUND, LINK, SHARE, pair


def picked(items, *names):
    return [tuple(each[name] for name in names) for each in items]


def as_exported(value):
    if isinstance(value, bool):
        return "Y" if value else "N"
    return " ".join(value) if isinstance(value, list) else "" if value is None else str(value)


def test_the_list_and_its_download_equal_the_export_for_a_firm_and_for_the_csd(csd):
    csd.load([*pair("M1"), *pair("M2", receiver=ALDER), *pair("M3", "2026-11-03", BIRCH, ALDER, isin=FUND)])
    csd.load(foreign((LINK, "THEIRS1", BIRCH, ALDER, "7.25")))
    for program, options in ((Program(csd, "viewer", ALDER), ["--participant", ALDER]), (Program(csd, "manager"), [])):
        exported, listed = csd.penalties("--month", MONTH, *options), program.all("/penalties", 1, month=MONTH)
        assert len(listed) == (5 if options else 4)
        rows = [{name: as_exported(each[name]) for name in exported[0]} for each in listed]
        assert sorted(map(str, rows)) == sorted(map(str, exported))
        assert list(csv.DictReader(io.StringIO(program.open("GET", "/penalties.csv").text))) == exported
        assert program.all("/penalties", 1, order="desc") == listed[::-1]


def test_filters_sorting_and_totals(csd):
    csd.load([*fail("A", ALDER, BIRCH, 5), *fail("B", BIRCH, ALDER, 30, "2026-11-27"), *fail("C", ALDER, CEDAR, 10)])
    csd.load(foreign((LINK, "THEIRS1", BIRCH, ALDER, "7.25")))
    alder, manager = Program(csd, "viewer", ALDER), Program(csd, "manager")
    for query, amounts in (
        ({"sort": "amount", "order": "desc", "month": MONTH}, ["30.00", "10.00", "7.25", "5.00"]),
        ({"day": "2026-11-27"}, ["30.00"]),
        ({"side": "DEBIT"}, ["5.00", "10.00"]),
        ({"counterparty": CEDAR[:8]}, ["10.00"]),
        ({"link": LINK}, ["7.25"]),
        ({"link": "TESTPLPW", "side": "CREDIT"}, ["30.00"]),
        ({"q": "aldr-ref-c"}, ["10.00"]),
        ({"q": "BRCH-REF"}, []),
        ({"account": "(none)"}, ["7.25"]),
    ):
        assert [each["amount"] for each in alder.all("/penalties", 1, **query)] == amounts, query
    totals = picked(alder.all("/penalty-totals", 1), "account", "penalties", "debit", "credit", "net")
    assert totals == [(None, 1, "0.00", "7.25", "7.25"), ("ALDR-ACC-1", 3, "15.00", "30.00", "15.00")]
    assert picked(manager.all("/penalty-totals"), "participant", "debit") == [(None, "52.25")]
    assert manager.all("/penalties", participant=ALDER) == alder.all("/penalties")
    assert "“participant” too" in manager.get("/penalties", 409, side="DEBIT")["detail"]
    theirs = alder.get("/penalties/theirs1")
    assert (theirs["link"], theirs["origin"], theirs["explanation"]) == (LINK, "THEIRS1", None)


def test_a_penalty_is_explained_with_prices_only_where_they_are_disclosed(csd):
    csd.load(pair(isin=FUND, quantity="1000"))  # 1,000 × 110 USD ÷ 1.10 × 4.25 × 0.5 bp = 21.25 PLN
    birch, path = Program(csd, "viewer", BIRCH), f"/penalties/{csd.reference()}"
    answer = birch.open("GET", path)
    penalty, (day,) = answer.json, answer.json["explanation"]["days"]
    assert "Alder Bank lacked the securities" in penalty["explanation"]["why"]
    assert (day["amount"], day["quantity"], day["security_rate"], day["price"]) == ("21.25", "1000", "0.5", None)
    assert (day["from_rate"]["rate"], day["to_rate"]["rate"]) == ("1.1", "4.25")
    assert not any(figure in answer.text for figure in ('"110', "110.00", "110,000", "425,000"))
    assert (penalty["payer_leg"]["account"], penalty["payee_leg"]["account"]) == (None, "BRCH-ACC-1")
    assert penalty["appeal_window"] == {"is_open": True, "closes_at": "2026-12-14T20:00:00Z", "extended": False}
    csd.settings(DISCLOSED)
    (day,) = birch.get(path)["explanation"]["days"]
    assert day["price"] == "110" and day["steps"][0]["result"] == "110,000.00\u00a0USD"


def test_revisions_and_daily_reports_keep_what_was_published(csd):
    csd.load([*pair("M1"), *pair("M2", receiver=ALDER)])
    csd.run("publish", "2026-11-02")
    decide(csd, "REMOVE", reference := csd.reference())
    csd.run("publish", "2026-11-03")
    alder = Program(csd, "viewer", ALDER)
    now, then = (alder.get(f"/penalties/{reference}", revision=number) for number in (None, 1))
    assert picked([now, then], "revision", "status", "amount") == [(2, "REMOVED", "0.00"), (1, "ACTIVE", "50.00")]
    assert [each["what"] for each in now["revisions"]] == ["Charged", "Removed: technical impossibility"]
    alder.get(f"/penalties/{reference}", 404, revision=3)
    reports = alder.all("/reports", 1)
    assert picked(reports, "number", "new", "changed") == [(2, 0, 1), (1, 3, 0)]
    assert [each["to_book"][0]["amount"] for each in reports] == ["50.00", "-50.00"]
    assert alder.get("/reports", day="2026-11-02")["items"] == [alder.get("/reports/1")]
    first = picked(alder.all("/reports/1/lines", 1), "match_id", "side", "amount")
    assert first == [("M1", "DEBIT", "50.00"), ("M2", "CREDIT", "50.00"), ("M2", "DEBIT", "50.00")]
    assert picked(alder.all("/reports/2/lines", kind="changed"), "amount", "previous_amount") == [("0.00", "50.00")]
    assert len(Program(csd, "manager").all("/reports/1/lines", 1)) == 2


def test_nets_payments_costs_and_statements_through_a_month_end(csd):
    three_firms(csd).settings("[billing]\ncosts = { Operations = 500 }\ncost_shared_equally = 100\n", "--from", nov(1))
    alder, limited = Program(csd, "viewer", ALDER), Program(csd, "viewer", ALDER, accounts=["ALDR-ACC-1"])
    nets = picked(alder.all("/nets", 1), "period", "counterparty", "net", "status")
    assert nets == [(MONTH, BIRCH, "-50.00", "PROVISIONAL"), (MONTH, CEDAR, "-30.00", "PROVISIONAL")]
    assert alder.all("/nets", day=nov(27)) == alder.all("/payments") == []
    assert picked(alder.all("/statements"), "month", "version") == [(MONTH, None)]
    month = alder.get(f"/months/{MONTH}")
    assert (month["closed"], month["loaded_days"], len(month["business_days"])) == (False, [nov(30)], 20)
    assert (month["deadlines"]["appeals"], month["deadlines"]["payment"]) == ("2026-12-14", "2026-12-28")

    close(csd)
    collect(csd.at(PAYDAY), (ALDER, "80.00"))
    everyone = picked(Program(csd, "manager").all("/global-nets", month=MONTH), "participant", "net", "status")
    assert everyone == [(ALDER, "-80.00", "FINAL"), (BIRCH, "30.00", "FINAL"), (CEDAR, "50.00", "FINAL")]
    paid = picked(alder.all("/payments", month=MONTH), "direction", "amount", "status", "value_date", "cash_account")
    assert paid == [("COLLECT", "80.00", "COLLECTED", "2026-12-28", "ALDR-CASH")]
    assert picked(alder.all("/costs"), "item", "amount", "all_weights") == [("Operations", "100.00", 5)]
    assert picked(alder.all("/statements"), "version", "file_name") == [(1, f"statement-{MONTH}-{ALDER}.pdf")]
    statement = alder.open("GET", f"/statements/{MONTH}.pdf").data
    assert "80.00" in read_pdf(statement)[0]
    assert statement == csd.client("viewer", ALDER).get(f"/statements/{MONTH}.pdf").data
    alder.get(f"/statements/{MONTH}.pdf", 404, version=2)
    limited.get(f"/statements/{MONTH}.pdf", 403)
    assert [limited.all(path) for path in ("/statements", "/payments", "/costs")] == [[]] * 3


def test_an_insolvents_nets_are_marked_and_left_out_of_the_global_net(csd):
    insolvent(three_firms(csd), BIRCH, "2026-12-01")
    cedar = Program(csd, "viewer", CEDAR)
    assert picked(cedar.all("/nets"), "net", "collected_by") == [("30.00", "CSD"), ("20.00", "HELD")]
    assert picked(cedar.all("/global-nets"), "net") == [("30.00",)]


def test_open_fails_with_their_estimates(csd):
    csd.load([*failing(2, 3, place_of_clearing=CCP), *unmatched("U1", 3)])
    alder, ccp = Program(morning(csd, 4), "viewer", ALDER), Program(csd, "viewer", CCP)
    matched, lone = alder.all("/fails", 1)
    assert picked([matched], "status", "cause", "age", "pays", "next_day") == [("FAILING", "OWN", 2, "50.00", nov(4))]
    assert matched["penalties_so_far"] == [{"currency": "PLN", "amount": "-100.00"}]
    assert picked([lone], "status", "match_id", "late_cost") == [("UNMATCHED", None, "50.00")]
    assert alder.all("/fails", status="UNMATCHED") == [lone]
    # From 4 to 30 November there are 18 business days.
    assert picked(alder.get("/fails/outlook")["currencies"], "paid", "month_pays") == [("100.00", "900.00")]

    story = alder.get("/fails/pair", match_id="M1", days=2)
    assert story == alder.get("/fails/instruction", instruction_id=matched["instruction_id"], days=2)
    assert picked(story["days"], "status", "at_fault", "reason") == [("FAILING", "DELIVERER", "LACK")] * 2
    assert [each["amounts"][0]["amount"] for each in story["estimates"]] == ["-50.00"] * 2
    assert story["first_estimate"][0]["days"][0]["price"] is None
    waiting = alder.get("/fails/instruction", instruction_id=lone["instruction_id"])
    assert (waiting["match_id"], waiting["receiver"], waiting["days"][0]["status"]) == (None, None, "UNMATCHED")

    assert picked(ccp.all("/fails/cleared"), "deliverer", "at_fault", "quantity") == [(ALDER, "DELIVERER", "10000")]
    cleared = ccp.get("/fails/pair", match_id="M1")
    assert cleared["penalties"] == cleared["estimates"] == [] and "-ACC" not in str(cleared)


def test_the_calculator_gives_away_no_undisclosed_price(csd):
    alder, question = Program(csd, "viewer", ALDER), {"type": "DFP", "isd": nov(2), "days": 3, "isin": SHARE}
    assert "Give a price of your own" in alder.get("/estimate", 409, **question, quantity="1000")["detail"]
    answer = alder.get("/estimate", **question, quantity="1000", price="60")
    assert answer["totals"] == [{"currency": "PLN", "amount": "18.00"}] and len(answer["days"]) == 3
    assert "ISO 4217" in alder.get("/estimate", 409, **question, currency="ABC")["detail"]


def test_fail_rates_their_rows_and_the_standing_under_article_39(csd):
    late = {"isd": nov(2), "matched_at": f"{nov(3)}T10:00:00", "status": "SETTLED"}
    others = {"prefix": "O", "deliverer": CEDAR, "receiver": CEDAR}
    csd.load([*euro_pair("F1", amount="300"), *euro_pair("F2", amount="300"), *settled(2), *settled(16, **others)])
    csd.load([*euro_pair("L", nov(3), deliverer=CEDAR, **late), *euro_pair("F1", nov(3), amount="300", isd=nov(2))])
    alder, manager = Program(csd, "viewer", ALDER), Program(csd, "manager")
    # Alder: 3 fails of 300 EUR, and 2 settled of 100. The system: 8 failed legs of 46.
    found = alder.get("/efficiency")
    rates = picked([found["rates"]], "own_count", "rate_by_count", "rate_by_value", "system_rate_by_count")
    assert rates == [(3, "60.00", "81.82", "17.39")] and found["rank"] is None
    assert picked(found["charged"], "cause", "label", "penalties") == [("LACK", "Lack of securities", 3)]
    assert picked(alder.all("/efficiency/by/day", 1), "key", "rate_by_count") == [(nov(2), "50.00"), (nov(3), "100.00")]
    for dimension in ("month", *DIMENSIONS):
        assert sum(each["failed_count"] for each in alder.all(f"/efficiency/by/{dimension}")) == 3, dimension
        if dimension not in ("account", "counterparty"):
            assert sum(each["failed_count"] for each in manager.all(f"/efficiency/by/{dimension}")) == 8, dimension
    manager.get("/efficiency/by/account", 409)

    fails = picked(alder.all("/efficiency/fails", 1), "day", "match_id", "cause", "value")
    assert fails == [(nov(day), name, "OWN", "300.00") for day, name in ((2, "F1"), (2, "F2"), (3, "F1"))]
    assert (len(manager.all("/efficiency/fails", 1)), len(manager.all("/efficiency/fails", day=nov(2)))) == (8, 6)
    (standing,) = alder.all("/efficiency/standings")
    assert picked([standing], "active_days", "days_below", "systematic") == [(2, 2, True)]
    # On the 2nd, 36 of 42 legs settled, and the line is 85% of that.
    assert picked(standing["below"][:1], "efficiency_by_count", "line_by_count") == [("50.00", "72.86")]


def test_messages_are_the_very_files_of_the_portal(csd):
    varied(csd).run("publish", DAY)
    close(csd)
    alder, browser = Program(csd, "viewer", ALDER), csd.client("viewer", ALDER)
    for path, page in (
        ("/reports/1/messages/semt.044?header=true", "/reports/1.xml?header=Y"),
        ("/reports/1/messages/mt537?kind=new", "/reports/1.fin?kind=new"),
        (f"/penalty-messages/semt.044?month={MONTH}", f"/statements/{MONTH}.xml"),
        (f"/penalty-messages/mt537?month={MONTH}", f"/statements/{MONTH}.fin"),
        (f"/payment-messages/sese.023?month={MONTH}", f"/payments/{MONTH}.xml"),
    ):
        ours, theirs = alder.open("GET", path), browser.get(page)
        assert (ours.data, ours.content_type) == (theirs.data, theirs.content_type) and ALDER[:8] in ours.text
    assert csd.reference() in alder.open("GET", f"/penalty-messages/mt537?day={DAY}").text
    alder.get("/penalty-messages/mt537", 409)
    alder.get("/payment-messages/sese.023", 404, month=MONTH, reference="NONE")

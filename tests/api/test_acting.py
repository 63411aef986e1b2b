"""What a program can do. By default Alder is charged 50.00 PLN for failing to deliver 10,000 shares to Birch."""

from tests.api.program import Program
from tests.appeals.steps import approve, propose_acceptance
from tests.buyins.helpers import DISCLOSED, MANDATORY, failing, morning, nov
from tests.support import ALDER, BIRCH, as_csv, pair, text_of


def recalculation(reference, expected, **more):
    penalties = [{"reference": reference, "expected": expected}]
    words = {"explanation": "Part\r\nsettled.\0", "calculation": "6,000 × 50 × 1 bp"}
    return {"penalties": penalties, "request": "RECALCULATE", "ground": "QUANTITY"} | words | more


def test_an_appeal_from_lodging_to_decision(csd):
    csd.load(pair())
    reference, alder, staff = csd.reference(), Program(csd, "participant", ALDER), csd.client("staff")
    body = {"penalties": [{"reference": reference.lower()}], "request": "REMOVE", "ground": "TECH"}
    lodged = alder.post("/appeals", body | {"explanation": "The outage."}, 201)
    assert lodged == alder.get("/appeals/1") and (lodged["status"], lodged["decision_due"]) == ("OPEN", "2026-12-15")
    assert "The outage." in text_of(staff.get("/appeals/1"))
    penalty = alder.get(f"/penalties/{reference}")
    assert (penalty["disputed"], penalty["appeals"]) == (True, [1])

    staff.post("/appeals/1/decide", data={"action": "assign", "assignee": staff.email})
    staff.post("/appeals/1/decide", data={"action": "ask", "answer": "Which hours?"})
    assert [each["id"] for each in alder.all("/appeals", status="WAITING")] == [1]
    assert alder.post("/appeals/1/messages", {"text": "From nine."})["status"] == "OPEN"
    assert "not really a PDF" in alder.send("/appeals/1/attachments", "text", "log.pdf", 409)["detail"]
    alder.send("/appeals/1/attachments", "09:00 down", "logs/log.txt", text="The log.")
    assert alder.open("GET", "/appeals/1/attachments/1").data == b"09:00 down"
    approve(csd, propose_acceptance(staff, 1, reference))

    appeal = alder.get("/appeals/1")
    assert [each["kind"] for each in appeal["events"]] == ["LODGED", "WAITING", "MESSAGE", "MESSAGE", "ACCEPTED"]
    assert appeal["events"][3]["attachments"] == [{"id": 1, "name": "log.txt", "size": 10}]
    assert staff.email not in str(appeal)
    (item,) = appeal["penalties"]
    assert (item["appealed_amount"], item["amount"], item["granted"]) == ("50.00", "0.00", True)
    assert "already ended" in alder.post("/appeals/1/withdrawal", expect=409)["detail"]
    csd.run("verify")


def test_an_appeal_that_cannot_be_right_is_refused_with_the_reason(csd):
    csd.load(pair())
    reference, alder = csd.reference(), Program(csd, "participant", ALDER)
    for body, cause in (
        (recalculation(reference, "30.001"), "at most 2 decimal places"),
        (recalculation(reference, "9" * 18), "larger than any penalty"),
        (recalculation(reference, "50"), "is the one charged"),
        (recalculation(reference, None), "Give the amount"),
        (recalculation(reference, "30", calculation=""), "Show how you calculate"),
        (recalculation(reference, "30", ground="TECH"), "RECALCULATE takes QUANTITY"),
        (recalculation(reference, "30", request="REMOVE", ground="TECH"), "Only a recalculation"),
        (recalculation(reference, "30", penalties=[{"reference": reference}] * 2), "named twice"),
        (recalculation("P2611029999999", "30"), "No such penalty"),
    ):
        assert cause in alder.post("/appeals", body, 409)["detail"]
    lodged = alder.post("/appeals", recalculation(reference, "0"))
    assert lodged["penalties"][0]["expected"] == "0.00" and lodged["events"][0]["text"].startswith("Part\nsettled.\n")
    assert alder.post("/appeals/1/withdrawal")["status"] == "WITHDRAWN"
    csd.at("2026-12-14T21:00:01+01:00")
    assert "too late" in alder.post("/appeals", recalculation(reference, "30"), 409)["detail"]


def test_a_counterparty_sees_a_dispute_without_its_thread_and_answers_it(csd):
    csd.load([*pair("M1"), *pair("M2")])
    alder, birch = Program(csd, "participant", ALDER), Program(csd, "participant", BIRCH)
    penalties = [{"reference": row["reference"]} for row in csd.penalties()]
    alder.post("/appeals", {"penalties": penalties, "request": "REALLOCATE", "explanation": "Private"})
    disputes = birch.all("/disputes", 1, awaiting_answer="true")
    assert len(disputes) == 2 and "Private" not in str(disputes)
    birch.get("/appeals/1", 404)
    assert "Say why" in birch.post("/disputes/1/answer", {"agree": False}, 409)["detail"]
    answered = birch.post("/disputes/1/answer", {"agree": False, "text": "Secret"})["items"]
    assert [each["consent"] for each in answered] == ["OBJECTED"] * 2
    assert birch.all("/disputes", awaiting_answer="true") == [] and "Secret" not in str(alder.get("/appeals/1"))


def test_a_reconciliation_names_causes_and_becomes_an_appeal(csd):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3")])
    alder, header = Program(csd, "participant", ALDER), "business_day;match_id;currency;amount;quantity\n"
    problem = alder.send("/reconciliations", header + "2026-11-02;M1;PLN;fifty;\n", expect=409)
    assert (problem["code"], problem["faults"][0]["line"], problem["faults"][0]["column"]) == ("bad_file", 2, "amount")
    rows = "02/11/2026;M1;PLN;50,02;\n02/11/2026;M2;PLN;30,00;6000\n02/11/2026;M9;PLN;1,00;\n"
    made = alder.send("/reconciliations", header + rows, tolerance="0.02", date_order="dmy")
    assert [made[name] for name in ("agreed", "different", "missing", "unexpected")] == [1, 1, 1, 1]
    assert alder.all("/reconciliations") == [made] == [alder.get("/reconciliations/1")]
    assert len(alder.all("/reconciliations/1/lines")) == 4
    (line,) = alder.all("/reconciliations/1/lines", result="DIFFERENT")
    assert (line["expected"], line["charged"], line["cause"]) == ("30.00", "50.00", "QUANTITY")
    (appeal,) = alder.post("/reconciliations/1/appeals", {"positions": [line["position"]]})["items"]
    assert (appeal["ground"], appeal["penalties"][0]["expected"]) == ("QUANTITY", "30.00")


def due(csd, settings=""):
    csd.settings(MANDATORY + settings)
    csd.load(failing(6))
    return Program(morning(csd, 9), "participant", BIRCH), Program(csd, "participant", ALDER)


def test_a_buy_in_is_notified_step_by_step_and_a_retry_buys_nothing_twice(csd):
    (birch, alder), steps = due(csd), "/buy-ins/pair/steps?match_id=M1"
    (listed,) = birch.all("/buy-ins", role="act")
    case = birch.get("/buy-ins/pair", match_id="M1")
    assert (listed["status"], listed["due"], listed["binding"]) == ("DUE", nov(9), True)
    assert listed.items() <= case.items() and case["next_steps"] == ["VERIFIED"]
    assert "Only the receiving party" in alder.post(steps, {"step": "VERIFIED"}, 409)["detail"]
    assert "takes no “price”" in birch.post(steps, {"step": "VERIFIED", "price": "1"}, 409)["detail"]
    birch.post(steps, {"step": "VERIFIED"})
    birch.post(steps, {"step": "AGENT_APPOINTED", "agent": "Willow"})
    purchase = {"step": "EXECUTED", "quantity": "4000", "price": "52.125", "costs": "300"}
    # 4,000 × 52.125 = 208,500, against 200,000 of the settlement amount.
    preview = birch.post("/buy-ins/pair/preview?match_id=M1", purchase)["sums"]
    assert (preview["value"], preview["difference"], preview["total"]) == ("208500.00", "8500.00", "8800.00")
    for _ in range(2):
        birch.post(steps, purchase, 201, "purchase-1")
    case = alder.get("/buy-ins/pair", match_id="M1")
    assert (case["status"], case["quantity"], case["next_steps"]) == ("PARTLY_EXECUTED", "6000", [])
    assert case["owed"] == [{"currency": "PLN", "amount": "8800.00"}] and case["steps"][-1]["sums"] == preview
    assert birch.email not in str(case)


def test_a_compensation_hides_the_csds_price_once_that_is_no_longer_disclosed(csd):
    (birch, _), steps = due(csd, DISCLOSED), "/buy-ins/pair/steps?match_id=M1"
    birch.post(steps, {"step": "VERIFIED", "ground": "CEASED"})
    case = birch.post(steps, {"step": "CASH_COMPENSATION", "payment_day": nov(9), "interest": "12.50"})
    sums = case["steps"][-1]["sums"]
    assert (sums["price"], sums["value"], sums["total"]) == ("50", "500000.00", "12.50")
    csd.settings(MANDATORY)
    assert birch.get("/buy-ins/pair", match_id="M1")["steps"][-1]["sums"] == sums | {"price": None, "value": None}


def test_notifications_are_read_and_chosen(csd):
    alder = Program(csd, "viewer", ALDER)
    csd.load(pair())
    csd.run("publish", nov(2))
    (notification,) = alder.all("/notifications", unread="true")
    assert alder.post("/notifications/read", {"up_to": notification["id"]}) == {"marked": 1}
    assert alder.all("/notifications", unread="true") == []
    off = {"topic": "report", "in_portal": False, "by_mail": False}
    chosen = alder.post("/notifications/topics", {"topics": [off]})
    assert chosen == alder.get("/notifications/topics")
    assert [each for each in chosen["topics"] if not each["in_portal"]] == [off]
    alder.post("/notifications/topics", {"topics": [off | {"topic": "queue"}]}, 409)
    csd.run("publish", nov(3))
    assert len(alder.all("/notifications")) == 1


def test_an_upload_can_be_given_its_day(csd):
    staff = Program(csd, "staff")
    undated = as_csv([{name: value for name, value in leg.items() if name != "business_day"} for leg in pair()])

    def outcome(content, **fields):
        queued = staff.send("/uploads", content, "day.csv", 202, **fields)
        csd.work()
        return staff.get(f"/uploads/{queued['id']}")

    assert outcome(undated)["status"] == "REFUSED"
    days = ["2026-11-02", "2026-11-03", "2026-11-03"]
    assert [outcome(undated, day=day)["status"] for day in days] == ["LOADED", "LOADED", "SKIPPED"]
    assert csd.amounts() == {(day, "M1", "SEFP", ALDER): "50.00 PLN" for day in days}
    other = outcome(as_csv(pair(day="2026-11-04")), day="2026-11-05")
    assert (other["status"], other["faults"][0]["column"]) == ("REFUSED", "business_day")
    staff.send("/uploads", undated, "day.csv", 400, day="soon")


def test_staff_upload_files_under_the_portals_rules(csd):
    staff, day = Program(csd, "staff"), as_csv(pair())

    def outcome(content, **fields):
        queued = staff.send("/uploads", content, "day.csv", 202, **fields)
        assert queued["status"] == "QUEUED"
        csd.work()
        return staff.get(f"/uploads/{queued['id']}")

    assert outcome(day, dry_run="true")["status"] == "CHECKED" and csd.penalties() == []
    refused = outcome(as_csv(pair(d={"quantity": "many"})))
    assert (refused["status"], refused["faults"][0]["column"]) == ("REFUSED", "quantity")
    loaded = outcome(day)
    assert (loaded["status"], loaded["load_id"]) == ("LOADED", 6) and "50.00" in str(loaded["lines"])
    assert outcome(day)["status"] == "SKIPPED"
    proposed = outcome(as_csv(pair(quantity="1")))
    assert (proposed["status"], proposed["proposal_id"]) == ("PROPOSED", 1) and csd.penalties()[0]["amount"] == "50.00"
    assert [each["id"] for each in staff.all("/loads")] == [6, 5, 4, 3, 2, 1]

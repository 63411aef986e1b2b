"""What holds for every operation: errors, limits, paging, idempotency, and not waiting for a load."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api import idempotency, usage
from app.api.gate import OPERATIONS
from app.api.tables import api_answers
from app.home import open_home
from app.portal.factory import create_app
from tests.api.program import Program, file
from tests.billing.steps import close
from tests.support import ALDER, BIRCH, as_csv, pair


@pytest.fixture
def alder(csd):
    csd.load([*pair("M1"), *pair("M2"), *pair("M3")])
    return Program(csd, "participant", ALDER)


def appeal(csd, match_id="M1", **more):
    body = {"penalties": [{"reference": csd.reference(match_id)}], "request": "REALLOCATE", "explanation": "Theirs."}
    return body | more


def test_every_route_under_api_but_the_documents_passes_the_gate(csd):
    endpoints = {rule.endpoint for rule in csd.app.url_map.iter_rules() if rule.rule.startswith("/api")}
    assert endpoints == {f"api.{each.name}" for each in OPERATIONS} | {
        f"api_pages.{name}" for name in ("document", "docs", "subject")
    }


def test_errors_outside_any_operation_are_problems_too(csd, alder, monkeypatch):
    for path in ("/api", "/api/", "/api/v2/penalties", "/api/v1/penalties/", "/api/v1//me/x"):
        answer = csd.app.test_client().get(path)
        assert (answer.status_code, answer.content_type) == (404, "application/problem+json")
    assert "GET" in alder.open("DELETE", "/penalties", 405).headers["Allow"]
    csd.app.config["PROPAGATE_EXCEPTIONS"] = False
    monkeypatch.setattr("app.features.penalties.listing.page", lambda *_, **__: 1 / 0)
    assert "division" not in alder.open("GET", "/penalties", 500).text


def test_a_bad_parameter_is_named_with_its_cause(alder):
    for query, field, cause in (
        ("mnth=2026-11", "mnth", "It takes day, month,"),
        ("month=2026-13", "month", "a month as YYYY-MM"),
        ("month=2026-11%0A", "month", "a month as YYYY-MM"),
        ("day=02/11/2026", "day", "date"),
        ("day=0001-01-01", "day", "from 1990 to 2199"),
        ("day=null", "day", "date"),
        ("type=sefp", "type", "one of SEFP, LMFP"),
        ("type=SEFP&type=LMFP", "type", "more than once"),
        ("limit=0", "limit", ">= 1"),
        ("limit=1e2", "limit", "`int`"),
        ("limit=" + "9" * 5000, "limit", "`int`"),
        ("q=a%00", "q", "one line of 1 to 140"),
        ("q=", "q", "one line of 1 to 140"),
        ("cursor=next", "cursor", "exactly as an answer gave it"),
    ):
        problem = alder.open("GET", f"/penalties?{query}", 400).json
        assert (problem["code"], problem["field"]) == ("invalid_request", field) and cause in problem["detail"], query
    assert "not both" in alder.get("/penalties", 409, day="2026-11-02", month="2026-11")["detail"]
    for path in ("/appeals/0", "/appeals/1.0", "/appeals/" + "9" * 30, "/penalties/a%00", "/months/9999-12"):
        alder.get(path, 404)


def test_a_bad_body_is_refused_with_its_cause(csd, alder):
    as_json = {"content_type": "application/json"}
    for options, status, cause in (
        ({"data": "{}", "content_type": "text/plain"}, 415, "application/json"),
        ({"data": "{", **as_json}, 400, "not JSON"),
        ({"data": b'{"explanation": "\xff"}', **as_json}, 400, "UTF-8"),
        ({"data": '{"explanation": "\\ud800"}', **as_json}, 400, "not JSON"),
        ({"data": "[" * 1_000_000, **as_json}, 400, "nested far deeper"),
        ({"data": '{"x": ' * 100_000, **as_json}, 400, "nested far deeper"),
        ({"data": '{"penalties": [[[]]]}', **as_json}, 400, "“penalties[0]”"),
        ({"data": '{"penalties": 1e999}', **as_json}, 400, "“penalties”"),
        ({"json": []}, 400, "expected `object`"),
        ({"json": {"x": 1}}, 400, "has no “x”"),
        ({"data": " " * ((1 << 20) + 1), **as_json}, 413, "larger"),
        ({"json": {"request": "REMOVE"}}, 400, "“penalties” is needed"),
        ({"json": appeal(csd, penalties=[{"reference": "A", "expected": 1.5}])}, 400, "“penalties[0].expected”"),
        ({"json": appeal(csd, penalties=[{"reference": "A"}] * 501)}, 400, "500"),
        ({"json": appeal(csd, explanation="a" * 4001)}, 400, "4000"),
    ):
        assert cause in alder.open("POST", "/appeals", status, **options).json["detail"], cause
    alder.send("/reconciliations", b"a" * (10 << 20), expect=413)
    no_file = alder.open("POST", "/reconciliations", 400, data={"file": "text"}, content_type="multipart/form-data")
    assert "-F file=@" in no_file.json["detail"]
    alder.open("POST", "/reconciliations", 400, data={"file": [file("a"), file("b")]})
    assert alder.get("/appeals")["items"] == []
    assert alder.open("POST", "/notifications/read", data='\ufeff{"up_to": 2.0}', **as_json).json == {"marked": 0}


def test_a_cursor_belongs_to_its_list_and_filters_but_not_to_its_limit(alder):
    cursor = alder.get("/penalties", limit=1)["next_cursor"]
    assert [each["match_id"] for each in alder.get("/penalties", cursor=cursor)["items"]] == ["M2", "M3"]
    for path, query in (
        ("/penalties", {"cursor": cursor, "order": "desc"}),
        ("/penalties", {"cursor": cursor, "type": "SEFP"}),
        ("/penalties", {"cursor": cursor[:-2]}),
        ("/appeals", {"cursor": cursor}),
        ("/changes", {"cursor": cursor}),
    ):
        assert alder.get(path, 409, **query)["code"] == "bad_cursor"


def test_rows_that_arrive_between_pages_shift_no_others(csd, alder):
    for path in ("/penalties", "/fails", "/buy-ins"):
        csd.load([*pair("M1"), *pair("M2"), *pair("M3")], "--replace")
        first = alder.get(path, limit=2)
        csd.load([*pair("M0", quantity="90000"), *pair("M1"), *pair("M2"), *pair("M3")], "--replace")
        seen = [each["match_id"] for each in first["items"] + alder.get(path, cursor=first["next_cursor"])["items"]]
        assert [each for each in seen if each != "M0"] == ["M1", "M2", "M3"], path


def test_the_same_key_gives_the_first_answer_and_another_request_under_it_is_refused(csd, alder):
    first = alder.open("POST", "/appeals", 201, "k1", json=appeal(csd))
    alder.post("/appeals/1/withdrawal")
    again = alder.open("POST", "/appeals", 201, "k1", json=dict(reversed(appeal(csd).items())))
    assert again.data == first.data and again.headers["Idempotent-Replayed"] == "true"
    assert "Idempotent-Replayed" not in first.headers
    assert alder.post("/appeals", appeal(csd, "M2"), 409, "k1")["code"] == "idempotency_key_reused"
    assert alder.post("/appeals/1/withdrawal", None, 409, "k1")["code"] == "idempotency_key_reused"
    assert len(alder.all("/appeals")) == 1
    assert Program(csd, "participant", BIRCH).post("/appeals", appeal(csd), key="k1")["appellant"] == BIRCH
    assert alder.post("/appeals", appeal(csd), 400, "two words")["field"] == "Idempotency-Key"


def test_a_refusal_or_a_week_frees_a_key(csd, alder):
    alder.post("/appeals", appeal(csd, explanation=" "), 409, "k")
    assert alder.post("/appeals", appeal(csd), key="k")["id"] == 1
    with csd.home.db.write() as connection:
        stored = connection.execute(api_answers.select()).one()
        connection.execute(api_answers.update().values(at=stored.at - idempotency.KEPT))
    assert alder.post("/appeals", appeal(csd, "M2"), key="k")["id"] == 2


def test_requests_at_once_with_one_key_are_carried_out_once(csd, alder, monkeypatch):
    alder.post("/appeals", appeal(csd))
    together, begin = threading.Barrier(4), idempotency.begin
    monkeypatch.setattr(idempotency, "begin", lambda arguments: (begin(arguments), together.wait(30)))
    monkeypatch.setattr(idempotency, "WAIT_SECONDS", 60)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: alder.post("/appeals/1/messages", {"text": "More"}, key="k"), range(4)))
    assert answers == [alder.get("/appeals/1")] * 4 and len(answers[0]["events"]) == 2


def test_an_upload_is_told_apart_by_its_content(csd):
    staff, content = Program(csd, "staff"), as_csv(pair())
    assert staff.send("/uploads", content, key="k") == staff.send("/uploads", content, key="k")
    assert staff.send("/uploads", content + "\n", expect=409, key="k")["code"] == "idempotency_key_reused"
    staff.get("/uploads/2", 404)


def test_the_rate_limit_is_the_users_and_holds_across_web_workers(csd, alder, monkeypatch):
    csd.settings("[api]\nrequests_per_minute = 20\n")
    now = time.time()
    monkeypatch.setattr(usage, "_now", lambda: int(now))
    elsewhere = Program(csd, "participant", email=alder.email)
    elsewhere.app = create_app(home := open_home(csd.env))
    usage._engine_of.cache_clear()
    assert elsewhere.open("GET", "/penalties.csv").headers["RateLimit-Remaining"] == "10"
    usage._engine_of.cache_clear()
    left = [each.open("GET", "/me").headers["RateLimit-Remaining"] for each in (alder, elsewhere) * 5]
    assert left == list("9876543210")
    now += 45
    refused = alder.open("GET", "/me", 429)
    assert (refused.json["code"], refused.headers["Retry-After"]) == ("rate_limited", "15")
    Program(csd, "participant", ALDER).get("/me")
    now += 15
    assert alder.open("GET", "/me").headers["RateLimit-Remaining"] == "19"
    home.db.close()


def test_while_a_load_holds_the_write_lock_reads_are_answered_and_writes_are_told_to_retry(csd, alder, monkeypatch):
    monkeypatch.setattr(idempotency, "WAIT_SECONDS", 0.05)
    assert len(alder.get("/fails")["items"]) == 3 and alder.get("/buy-ins")["is_current"]
    csd.load(pair("M1", "2026-11-03", isd="2026-11-02"))
    body = appeal(csd)
    with csd.home.db.write():  # held by this thread, so a request that waited for it would never end
        assert len(alder.get("/penalties")["items"]) == len(alder.get("/changes")["items"]) == 4
        for path in ("/fails", "/fails/outlook", "/fails/cleared", "/buy-ins"):
            stale = alder.get(path)
            assert (stale["as_of"], stale["is_current"]) == ("2026-11-02", False)
        assert alder.get("/efficiency")["is_current"] is False
        assert alder.open("POST", "/appeals", 503, "k", json=body).headers["Retry-After"] == "5"
    fresh = alder.get("/fails")
    assert (fresh["as_of"], fresh["is_current"], len(fresh["items"])) == ("2026-11-03", True, 1)
    alder.post("/appeals", body, 201, "k")
    alder.post("/appeals/1/withdrawal")
    close(csd)
    with csd.home.db.write():  # a final statement must be stored before anyone gets it
        alder.get("/statements/2026-11.pdf", 503)

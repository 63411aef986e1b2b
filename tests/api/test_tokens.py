import csv
import io
import re
from datetime import UTC, datetime, timedelta

from sqlalchemy import select

from app.site.accounts.tables import api_tokens, audit_log
from tests.api.program import Program, token_of
from tests.support import ALDER, BIRCH, pair, text_of


def listed(csd, *email):
    return list(csv.DictReader(io.StringIO(csd.run("token", "list", *email).stdout)))


def test_the_command_prints_only_the_token_and_no_table_holds_it(csd):
    email = csd.add_user("participant", ALDER)
    printed = csd.run("token", "add", email.upper()).output
    assert re.fullmatch(r"csdr_[0-9a-f]{64}\n", printed)
    with csd.home.db.read() as connection:
        stored = [str(row) for table in (api_tokens, audit_log) for row in connection.execute(select(table))]
    assert "token.add" in str(stored) and printed[5:25] not in str(stored)
    assert "no user nobody@test.example" in csd.run("token", "add", "nobody@test.example", status=1).stderr


def test_a_token_has_its_users_rights(csd):
    me = Program(csd, "viewer", ALDER, BIRCH, accounts=["A"], options=["--name", "Nightly"]).get("/me")
    assert (me["role"], me["participants"], me["accounts"]) == ("viewer", [ALDER, BIRCH], ["A"])
    assert (me["token"]["name"], me["sees_prices"], me["csd"]["now"]) == ("Nightly", False, "2026-12-01T08:00:00Z")
    assert Program(csd, "manager").get("/me")["participants"] is None


def test_a_token_is_revoked_by_its_id_its_user_or_itself_and_the_others_go_on(csd):
    first, other = Program(csd, "staff"), Program(csd, "manager")
    second, third = (Program(csd, "staff", email=first.email) for _ in range(2))
    first.get("/me")
    assert [(row["id"], bool(row["last_used_at"])) for row in listed(csd, first.email)] == [
        ("1", True),
        ("3", False),
        ("4", False),
    ]
    csd.run("token", "revoke", "1")
    assert first.get("/me", 401)["code"] == "unauthenticated" and second.get("/me")
    csd.run("token", "revoke", "-", input=second.token + "\n")
    assert second.get("/me", 401) and third.get("/me")
    csd.run("token", "revoke", first.email)
    assert third.get("/me", 401) and other.get("/me")
    assert [row["user"] for row in listed(csd)] == [other.email]
    assert "No token" in csd.run("token", "revoke", "1", status=1).stderr


def test_a_disabled_users_tokens_end_at_once_and_for_good(csd):
    program = Program(csd, "participant", ALDER)
    program.get("/me")
    csd.run("user", "disable", program.email)
    program.get("/me", 401)
    csd.run("user", "enable", program.email)
    program.get("/me", 401)
    assert listed(csd) == []


def test_a_token_expires_by_the_real_clock(csd):
    program = Program(csd, "staff", options=["--days", "30"])
    expires = datetime.fromisoformat(program.get("/me")["token"]["expires_at"])
    assert timedelta(days=29, hours=23) < expires - datetime.now(UTC) <= timedelta(days=30)
    with csd.home.db.write() as connection:
        connection.execute(api_tokens.update().values(expires_at=datetime.now(UTC)))
    program.get("/me", 401)


def test_a_read_only_token_changes_nothing(csd):
    csd.load(pair())
    program = Program(csd, "participant", ALDER, options=["--read-only"])
    appeal = {"penalties": [{"reference": csd.reference()}], "request": "REALLOCATE", "explanation": "Theirs."}
    assert "read-only" in program.post("/appeals", appeal, 403)["detail"]
    assert program.get("/appeals")["items"] == []


def test_a_session_does_not_open_the_api_nor_a_token_the_pages(csd):
    browser = csd.client("staff")
    token = token_of(csd, browser.email)
    refused = browser.get("/api/v1/me")
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")
    stranger = csd.app.test_client()
    assert stranger.get("/penalties", headers={"Authorization": f"Bearer {token}"}).location.startswith("/login")
    for header in (token, f"Basic {token}", f"Bearer {token[:-1]}", f"Bearer {token}0", "Bearer ", "Bearer é"):
        assert stranger.get("/api/v1/me", headers={"Authorization": header}).status_code == 401
    answer = stranger.get("/api/v1/me", headers={"Authorization": f"bearer  {token}"})
    assert answer.status_code == 200 and "Set-Cookie" not in answer.headers


def test_a_user_has_at_most_twenty_tokens(csd):
    browser = csd.client("viewer", ALDER)
    for number in range(20):
        assert browser.post("/tokens", data={"name": f"Job {number}"}).status_code == 200
    assert "at most 20 tokens" in text_of(browser.post("/tokens", data={"name": "One more"}))
    assert "one line" in text_of(browser.post("/tokens", data={"name": "Two\nlines"}))


def test_a_user_makes_uses_and_revokes_a_token_in_the_browser(csd, browse):
    page = browse("participant", ALDER)
    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("What is it for?").fill("<b>Nightly</b>")
    page.get_by_role("button", name="Make the token").click()
    token = page.locator("#secret").inner_text()

    def status():
        return page.request.get("/api/v1/me", headers={"Authorization": f"Bearer {token}"}).status

    assert status() == 200
    page.goto("/tokens")
    assert token not in page.content() and "Not yet" not in page.content()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Revoke <b>Nightly</b>").click()
    page.get_by_text("You have no tokens").wait_for()
    assert status() == 401

    page.get_by_role("link", name="API reference").click()
    page.get_by_role("link", name="Appeal one or more penalties").click()
    page.locator("#lodge_appeal").get_by_role("link", name="list of NamedPenalty").click()
    assert "Needed for a recalculation" in page.locator(":target").inner_text()

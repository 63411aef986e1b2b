import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select

from app.portal.worker import run_chores
from app.site import context
from app.site.accounts import clock
from app.site.submissions import once, unsent
from app.site.submissions.tables import SIDE, form_answers, unsent_files, unsent_forms
from app.storage.waiting import MOST_WAITING
from tests.accounts.steps import STRONG, set_up_app
from tests.appeals.steps import lodge
from tests.submissions.steps import actions, opened, send, send_again, sign_in, sign_out
from tests.support import ALDER, PASSWORD, as_csv, pair, text_of

MESSAGES = "/appeals/1/messages"


@pytest.fixture
def clerk(csd):
    csd.load(pair())
    client = csd.client("participant", ALDER)
    lodge(client, csd.reference())
    return client


def stored(csd, table):
    with SIDE.read(csd.home.db) as connection:
        return connection.execute(select(table)).all()


def later(monkeypatch, **time_):
    moment = clock.now() + timedelta(**time_)
    monkeypatch.setattr(clock, "now", lambda: moment)


def test_a_double_click_sends_one_message(csd, clerk, monkeypatch):
    form, together, look = opened(clerk) | {"text": "Said once"}, threading.Barrier(3), context.before_action
    monkeypatch.setattr(context, "WAIT_SECONDS", 60)
    monkeypatch.setattr(context, "before_action", lambda step: (look(step), together.wait(30)))
    monkeypatch.setattr(once, "_ANSWER_DUE", timedelta(seconds=60))
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: send(clerk, MESSAGES, form), range(3)))
    assert len({(each.status_code, each.location) for each in answers}) == 1
    assert text_of(clerk.get(answers[0].location)).count("Said once") == 1


def test_the_same_words_from_a_new_page_and_new_words_from_the_same_page_are_both_sent(clerk):
    form = opened(clerk)
    for fields in (form | {"text": "Ping"}, form | {"text": "Pong"}, opened(clerk) | {"text": "Ping"}):
        send(clerk, MESSAGES, fields)
    assert re.findall("P[io]ng", text_of(clerk.get("/appeals/1"))) == ["Ping", "Pong", "Ping"]


def test_a_reload_shows_the_same_token_to_its_user_alone_and_not_for_long(csd, clerk, monkeypatch):
    form = opened(clerk) | {"name": "Nightly", "days": "30"}
    first, before = send(clerk, "/tokens", form), actions(csd)
    assert send(clerk, "/tokens", form).text == first.text and actions(csd) == before
    secret = re.search(r'id="secret"[^>]*>([^<]+)<', first.text)[1]
    assert secret not in repr(stored(csd, form_answers))
    for other in (csd.client("participant", ALDER), csd.app.test_client()):
        assert "Already sent" in text_of(send(other, "/tokens", form))
    later(monkeypatch, minutes=16)
    before = actions(csd)
    assert "Already sent" in text_of(send(clerk, "/tokens", form)) and actions(csd) == before
    run_chores(csd.home)
    assert stored(csd, form_answers) == []


def test_a_reload_leaves_the_saved_recovery_codes_valid(csd, clerk):
    set_up_app(clerk)
    form = opened(clerk)
    pages = [send(clerk, "/account/recovery-codes", form).text for _ in range(2)]
    codes = [re.findall(r"<div>([0-9a-f-]{35})</div>", page) for page in pages]
    assert codes[0] == codes[1] != []
    sign_out(clerk)
    sign_in(clerk)
    assert clerk.post("/login/code", data={"code": codes[0][0]}).location == "/"


def test_an_upload_that_is_sent_twice_is_queued_once(csd):
    staff = csd.client("staff")
    form = opened(staff) | {"file": (as_csv(pair()).encode(), "day.csv")}
    assert [send(staff, "/uploads", form).location for _ in range(2)] == ["/uploads/1"] * 2
    assert staff.get("/uploads/2").status_code == 404


def test_a_form_and_its_file_come_back_after_signing_in_for_their_user_alone(csd, clerk):
    form = opened(clerk) | {"text": "Two\r\nlines", "files": (b"%PDF- evidence", "proof.pdf")}
    sign_out(clerk)
    login = send(clerk, MESSAGES, form).location
    assert "What you entered is kept" in text_of(clerk.get(login))
    assert sign_in(csd.app.test_client(), login, csd.add_user("participant", ALDER)).status_code == 404
    assert "is not sent yet" in text_of(sign_in(clerk))
    send_again(clerk, clerk.get(login, follow_redirects=True))
    page = clerk.get("/appeals/1")
    assert "Two\nlines" in page.text and "is not sent yet" not in text_of(clerk.get("/"))
    assert clerk.get(re.search(r'href="([^"]+)"[^>]*>proof.pdf', page.text)[1]).data == b"%PDF- evidence"
    assert stored(csd, unsent_forms) == stored(csd, unsent_files) == []


def test_a_file_too_large_to_keep_is_asked_for_again(clerk, monkeypatch):
    monkeypatch.setattr("app.site.submissions.entered.MOST_BYTES", 5)
    file = (b"%PDF- evidence", "proof.pdf")
    form = opened(clerk) | {"text": "With proof", "files": file}
    sign_out(clerk)
    kept = sign_in(clerk, send(clerk, MESSAGES, form).location)
    assert "Choose proof.pdf again" in text_of(kept)
    words = text_of(clerk.get(send_again(clerk, kept, files=file).location))
    assert "With proof" in words and "proof.pdf" in words


def test_nothing_is_kept_without_a_good_ticket_and_signing_in_leads_to_a_page_that_opens(csd, clerk):
    form = opened(clerk) | {"text": "Forged"}
    sign_out(clerk)
    login = send(clerk, MESSAGES, form | {"form_ticket": form["form_ticket"][1:]}, headers={"Referer": MESSAGES})
    assert sign_in(clerk, login.location).request.path == "/appeals/1" and stored(csd, unsent_forms) == []


def test_a_password_is_never_kept(csd, clerk):
    form = opened(clerk) | {"current": PASSWORD, "password": STRONG, "again": STRONG}
    with csd.home.db.write():
        answer = send(clerk, "/account/password", form, follow_redirects=True)
    assert "nothing was changed. Enter this again" in text_of(answer) and stored(csd, unsent_forms) == []


def test_kept_forms_are_limited_in_number_and_age_and_can_be_discarded(csd, clerk, monkeypatch):
    monkeypatch.setattr(unsent, "MOST_FORMS", 2)
    with csd.home.db.write():
        kept = [send(clerk, MESSAGES, opened(clerk) | {"text": "More"}).location for _ in range(3)]
    assert [clerk.get(each).status_code for each in kept] == [404, 200, 200]
    page = clerk.get(kept[1])
    assert clerk.post(kept[1].replace("?retry=1", "/discard")).location == "/appeals/1"
    assert send_again(clerk, page).status_code == 410
    later(monkeypatch, days=7)
    run_chores(csd.home)
    assert stored(csd, unsent_forms) == []


def test_a_refusal_shows_what_was_entered(csd):
    form = opened(staff := csd.client("staff")) | {"note": "My long reason"}
    words = text_of(send(staff, "/approvals/9/turn-down", form))
    assert "There is no proposal 9" in words and "My long reason" in words


def test_only_a_few_writers_wait_and_no_reader_does(csd, clerk, monkeypatch):
    monkeypatch.setattr(context, "WAIT_SECONDS", 300)
    forms, database = [opened(clerk) | {"text": f"Message {number}."} for number in range(12)], csd.home.db
    visitor, email = csd.app.test_client(), csd.add_user("viewer", ALDER)
    with ThreadPoolExecutor(12) as pool, database.write():
        sending = [pool.submit(send, clerk, MESSAGES, form) for form in forms]
        deadline = time.monotonic() + 120
        while sum(each.done() for each in sending) < 12 - MOST_WAITING and time.monotonic() < deadline:
            time.sleep(0.05)
        assert len(database.waiting) == MOST_WAITING
        assert sign_in(visitor, email=email).request.path == "/"
        assert {visitor.get(page).status_code for page in ("/healthz", "/penalties", "/fails", "/efficiency", "/")} == {
            200
        }
    turned_away = [each.result().location for each in sending if each.result().status_code == 303]
    assert len(turned_away) == 12 - MOST_WAITING
    for address in turned_away:
        send_again(clerk, clerk.get(address))
    assert len(re.findall(r"Message \d+\.", text_of(clerk.get("/appeals/1")))) == 12

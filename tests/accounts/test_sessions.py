import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.home import open_home
from app.portal.factory import create_app
from app.site.accounts import sign_in_store
from tests.accounts.steps import STRONG, app_code, audited, is_in, leave_sandbox, set_up_app, user_of, with_password
from tests.support import ALDER, PASSWORD, text_of


def test_a_session_ends_when_idle_and_at_its_greatest_age(csd, wait):
    csd.settings("[sessions]\nidle_minutes = 20\nhours = 1\n")
    idle, busy = csd.client("staff"), csd.client("staff")
    wait(minutes=19)
    assert is_in(busy)
    wait(minutes=1)
    assert not is_in(idle)
    for minutes in (17, 19, 3):
        wait(minutes=minutes)
        assert is_in(busy)
    wait(minutes=1)
    assert not is_in(busy)


def test_a_user_sees_and_ends_its_own_sessions_only(csd):
    stranger, client = csd.client("staff"), csd.client("viewer", ALDER)
    phone = csd.app.test_client()
    phone.environ_base["HTTP_USER_AGENT"] = "Mozilla/5.0 (Linux; Android 15) Chrome/140.0 Mobile Safari/537.36"
    laptop, phone = with_password(csd, client.email), with_password(csd, client.email, client=phone)
    page = client.get("/account").text
    assert "Chrome on Android" in page
    newest, _ = re.findall(r'name="session" value="(\d+)"', page)
    for number in (newest, 1, 10**30):
        client.post("/account/sessions/end", data={"session": number})
    assert [is_in(each) for each in (phone, laptop, stranger)] == [False, True, True]
    client.post("/account/sessions/end")
    assert [is_in(each) for each in (client, laptop, stranger)] == [True, False, True]


def test_changing_how_one_signs_in_needs_a_fresh_sign_in(csd, wait):
    client, copy = csd.client("staff"), csd.app.test_client()
    copy.set_cookie("csdr_session", client.get_cookie("csdr_session").value)
    wait(minutes=15)
    posted = client.post("/account/recovery-codes", headers={"Referer": "http://localhost/account"})
    assert posted.location == "/login?again=1&next=/account"
    again = client.get("/account/authenticator").location
    assert "Confirm that it is you" in text_of(client.get(again))
    back = client.post(again, data={"email": client.email, "password": PASSWORD}, follow_redirects=True)
    assert "Set up an authenticator app" in text_of(back) and not is_in(copy)


def test_a_new_password_needs_the_old_one_and_ends_every_other_session(csd):
    client, copy = csd.client("staff"), csd.app.test_client()
    copy.set_cookie("csdr_session", client.get_cookie("csdr_session").value)
    other, form = with_password(csd, client.email), {"password": STRONG, "again": STRONG}
    assert "not your current" in client.post("/account/password", data=form | {"current": "a guess"}).text
    assert "differ" in client.post("/account/password", data=form | {"current": PASSWORD, "again": "typo"}).text
    client.post("/account/password", data=form | {"current": PASSWORD})
    assert [is_in(each) for each in (client, copy, other)] == [True, False, False]
    assert is_in(with_password(csd, client.email, STRONG)) and not is_in(with_password(csd, client.email))


@pytest.mark.parametrize("password", ["password", "qwertyuiop", "Depository2026!", "TESTPLPW123", "a@test.example"])
def test_a_guessable_password_is_taken_only_in_a_sandbox(csd, password):
    csd.run("user", "add", "a@test.example", "--role", "staff", "--password-stdin", input=password)
    assert is_in(with_password(csd, "a@test.example", password))
    leave_sandbox(csd)
    change = ("user", "password", "a@test.example", "--password-stdin")
    assert "too easy to guess" in csd.run(*change, input=password, status=1).stderr
    csd.run(*change, input=STRONG)


def test_browsing_and_signing_in_go_on_while_a_load_holds_the_write_lock(csd, wait):
    client = csd.client("staff")
    secret, _ = set_up_app(client)
    before = len(audited(csd, "sign-"))

    def work():
        for _ in range(2):  # longer than the idle time, so the activity in between must have counted
            wait(minutes=20)
            assert client.get("/penalties").status_code == 200
        assert not is_in(with_password(csd, client.email, "a wrong guess"))
        second = with_password(csd, client.email)
        second.post("/login/code", data={"code": app_code(secret)})
        assert is_in(second)
        second.post("/logout")
        assert not is_in(second)

    with ThreadPoolExecutor(1) as pool, csd.home.db.write():
        pool.submit(work).result(timeout=60)
    assert len(audited(csd, "sign-")) == before
    sign_in_store.file_records(csd.home)
    actions = [row[1] for row in audited(csd, "sign-")[before:]]
    assert actions == ["sign-in.failed", "sign-in.first-step", "sign-in", "sign-out"]
    csd.run("verify")


def test_a_record_is_filed_once_even_if_the_filer_dies_halfway(csd, monkeypatch):
    with csd.home.db.write():
        sign_in_store.record(csd.home, "someone", "sign-out", "192.0.2.1")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(sign_in_store, "write", lambda _home: 1 / 0)  # after the audit log's commit
        sign_in_store.file_records(csd.home)
    sign_in_store.record(csd.home, "another", "sign-out", "192.0.2.2")
    assert [row[0] for row in audited(csd, "sign-out")] == ["someone", "another"]


def test_web_workers_share_sessions_their_end_and_the_count_of_guesses(csd):
    home = open_home(csd.env)
    worker = create_app(home)
    worker.config["WTF_CSRF_ENABLED"] = False
    client, there = csd.client("staff"), worker.test_client()
    there.set_cookie("csdr_session", client.get_cookie("csdr_session").value)
    assert is_in(there) and user_of(csd, client.email).signed_in_at == csd.home.now()
    client.post("/logout")
    assert not is_in(there)

    def guess(number):
        return with_password(csd, client.email, "a guess", (csd.app, worker)[number % 2].test_client()).answer

    with ThreadPoolExecutor(6) as pool:
        assert sorted(answer.status_code for answer in pool.map(guess, range(12))) == [200] * 5 + [429] * 7
    assert len(audited(csd, "sign-in.failed")) == 5
    home.db.close()

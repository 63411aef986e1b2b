import base64

import pytest
from sqlalchemy import select

from app.portal.factory import create_app
from app.site.accounts.tables import recovery_codes, second_factors
from tests.accounts.steps import STRONG, app_code, audited, is_in, key_on, leave_sandbox, set_up_app, with_password
from tests.support import PASSWORD, text_of

pytestmark = pytest.mark.usefixtures("wait")


@pytest.fixture
def owner(csd, wait):
    client = csd.client("staff")
    client.secret, client.codes = set_up_app(client)
    wait(minutes=1)
    return client


def with_code(csd, email, code, password=PASSWORD):
    client = with_password(csd, email, password)
    client.answer = client.post("/login/code", data={"code": code})
    return client


def test_the_tests_own_app_gives_the_codes_of_rfc_6238():
    secret = base64.b32encode(b"12345678901234567890").decode()
    assert [app_code(secret, seconds) for seconds in (59, 1111111109)] == ["287082", "081804"]


def test_outside_the_sandbox_a_password_only_leads_to_setting_up_an_app(csd):
    old = csd.client("staff")
    leave_sandbox(csd)
    assert not is_in(old)
    client = csd.app.test_client()
    step = client.post("/login?next=/audit", data={"email": old.email, "password": PASSWORD}).location
    assert step == "/login/code?next=/audit" and not is_in(client)
    secret = key_on(client.get(step))
    assert "not the app's current code" in text_of(client.post(step, data={"code": app_code(secret, 0)}))
    assert key_on(client.get(step)) == secret and not is_in(client)
    done = client.post(step, data={"code": app_code(secret)})
    assert 'href="/audit"' in done.text and is_in(client)
    assert "second factor is required" in text_of(client.post("/account/authenticator/remove"))


def test_whoever_else_had_the_password_cannot_set_up_an_app_afterwards(csd):
    email = csd.add_user("staff")
    leave_sandbox(csd)
    first, second = with_password(csd, email), with_password(csd, email)
    secret = key_on(second.get("/login/code"))
    set_up_app(first, "/login/code")
    second.post("/login/code", data={"code": app_code(secret)})
    assert is_in(first) and not is_in(second)


def test_a_code_works_once_and_only_in_its_time(csd, owner, wait):
    assert not is_in(with_password(csd, owner.email))
    code = app_code(owner.secret)
    assert is_in(with_code(csd, owner.email, f"{code[:3]} {code[3:]}"))
    assert not is_in(with_code(csd, owner.email, code))
    wait(seconds=30)
    code = app_code(owner.secret)
    wait(seconds=31)
    assert not is_in(with_code(csd, owner.email, code))
    code = app_code(owner.secret)
    wait(seconds=25)  # 11 seconds into the next step
    assert is_in(with_code(csd, owner.email, code))


def test_a_recovery_code_works_once_and_new_ones_replace_the_rest(csd, owner):
    assert len(set(owner.codes)) == 10
    assert is_in(with_code(csd, owner.email, owner.codes[0].upper()))
    assert not is_in(with_code(csd, owner.email, owner.codes[0]))
    assert audited(csd, "sign-in")[-3][3] == "password and recovery code"
    assert "9 left" in text_of(owner.get("/account"))
    owner.post("/account/recovery-codes")
    assert not is_in(with_code(csd, owner.email, owner.codes[1]))


def test_another_users_recovery_code_is_no_use(csd, owner):
    _, codes = set_up_app(csd.client("staff"))
    assert not is_in(with_code(csd, owner.email, codes[0]))


def test_guessing_codes_is_throttled_and_a_new_password_brings_no_more_guesses(csd, owner, wait):
    assert [with_code(csd, owner.email, "wrong").answer.status_code for _ in range(6)] == [200] * 5 + [429]
    csd.run("user", "password", owner.email, "--password-stdin", input=STRONG)
    refused = with_code(csd, owner.email, app_code(owner.secret), STRONG).answer
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "900")
    wait(minutes=15)
    assert is_in(with_code(csd, owner.email, app_code(owner.secret), STRONG))


def test_the_second_step_must_follow_within_ten_minutes(csd, owner, wait):
    client = with_password(csd, owner.email)
    wait(minutes=10)
    answer = client.post("/login/code", data={"code": app_code(owner.secret)}, follow_redirects=True)
    assert "took too long" in answer.text and not is_in(client)


def test_setting_up_an_app_ends_the_other_sessions_and_a_sandbox_may_remove_it(csd):
    client = csd.client("staff")
    other = with_password(csd, client.email)
    set_up_app(client)
    assert is_in(client) and not is_in(other)
    client.post("/account/authenticator/remove")
    assert is_in(client) and is_in(with_password(csd, client.email))


def test_the_database_holds_neither_the_key_nor_a_recovery_code(csd, owner):
    with csd.home.db.read() as connection:
        stored = str([connection.execute(select(table)).all() for table in (second_factors, recovery_codes)])
    assert owner.secret not in stored and owner.codes[0][:8] not in stored


def test_second_factors_survive_a_new_secret_key_once_resealed(csd, owner, monkeypatch):
    old = csd.home.secret_key()
    monkeypatch.setenv("CSDR_SECRET_KEY", "another key of more than 32 characters")
    csd._app = create_app(csd.home)
    csd.app.config["WTF_CSRF_ENABLED"] = False
    assert "key has changed" in text_of(with_code(csd, owner.email, app_code(owner.secret)).answer)
    csd.run("user", "reseal", input="not the old key", status=1)
    csd.run("user", "reseal", input=old + "\n")
    assert is_in(with_code(csd, owner.email, app_code(owner.secret)))

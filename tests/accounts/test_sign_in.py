import re

import pytest
from sqlalchemy import select

from app.site.accounts.tables import users
from tests.support import ALDER, PASSWORD, text_of


def attempt(csd, email, password=PASSWORD, address="127.0.0.1", url="/login"):
    form = {"email": email, "password": password}
    return csd.app.test_client().post(url, data=form, environ_base={"REMOTE_ADDR": address})


def test_passwords_are_stored_as_argon2_and_emails_in_any_case_sign_in(csd):
    email = csd.add_user("staff")
    with csd.home.db.read() as connection:
        assert connection.scalar(select(users.c.password_hash)).startswith("$argon2id$")
    assert attempt(csd, f" {email.upper()} ").location == "/"


def test_a_wrong_password_and_an_unknown_email_get_the_same_words(csd):
    answers = [attempt(csd, csd.add_user("staff"), "not the password"), attempt(csd, "nobody@test.example")]
    assert text_of(answers[0]) == text_of(answers[1]) and "do not match" in answers[0].text


def test_guessing_is_throttled_without_locking_the_user_out_elsewhere(csd):
    email = csd.add_user("staff")
    assert [attempt(csd, email, "a wrong guess").status_code for _ in range(6)] == [200] * 5 + [429]
    assert attempt(csd, email).status_code == 429
    assert attempt(csd, email, address="127.0.0.2").status_code == 302


def test_a_form_needs_its_csrf_token(csd):
    email, client = csd.add_user("staff"), csd.app.test_client()
    csd.app.config["WTF_CSRF_ENABLED"] = True
    form = {"email": email, "password": PASSWORD}
    token = re.search(r'name="csrf_token" value="([^"]+)"', client.get("/login").text)[1]
    assert client.post("/login", data=form).status_code == 400
    assert client.post("/login", data=form | {"csrf_token": token}).status_code == 302
    assert client.post("/logout").status_code == 400


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/penalties?day=2026-11-02", "/penalties?day=2026-11-02"),
        ("//other.example", "/"),
        ("/\\other.example", "/"),
        ("https://other.example", "/"),
        ("/%09/other.example", "/"),
    ],
)
def test_sign_in_returns_only_to_this_site(csd, wanted, reached):
    assert attempt(csd, csd.add_user("staff"), url=f"/login?next={wanted}").location == reached


def test_a_signed_out_htmx_request_is_sent_to_the_whole_sign_in_page(csd):
    answer = csd.app.test_client().get("/penalties", headers={"HX-Request": "true"})
    assert (answer.status_code, answer.headers["HX-Redirect"]) == (401, "/login?next=/penalties")


def test_signing_out_or_a_new_password_ends_a_copied_session(csd):
    for end in (
        lambda client: client.post("/logout"),
        lambda client: csd.run("user", "password", client.email, "--password-stdin", input="another password"),
    ):
        client, copy = csd.client("viewer", ALDER), csd.app.test_client()
        copy.set_cookie("csdr_session", client.get_cookie("csdr_session").value)
        assert copy.get("/penalties").status_code == 200
        end(client)
        assert copy.get("/penalties").status_code == 302


@pytest.mark.parametrize(
    ("arguments", "password", "cause"),
    [
        (["a@test.example", "--role", "participant"], PASSWORD, "give its BIC"),
        (["a@test.example", "--role", "staff", "--participant", ALDER], PASSWORD, "sees every participant"),
        (["a@test.example", "--role", "viewer", "--participant", "NONEPLPW"], PASSWORD, "unknown participant"),
        (["not an address", "--role", "staff"], PASSWORD, "not an email address"),
        (["a@test.example", "--role", "staff"], "short", "8 to 256 characters"),
    ],
)
def test_user_add_refuses_with_the_cause(csd, arguments, password, cause):
    assert cause in csd.run("user", "add", *arguments, "--password-stdin", input=password, status=1).stderr

import json
import logging
import smtplib
from contextlib import ExitStack, redirect_stderr

import pytest
from flask import request
from sqlalchemy import text

from app.operation import logs
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from tests.support import ALDER, PASSWORD

SECRETS = {name: f"{name}-Zq7xK2mP9wT4" for name in ("path", "query", "form", "cookie", "bearer", "smtp", "stored")}


@pytest.fixture
def lines(csd):
    """A function that gives the log since its last call, as text."""
    logs.log_requests(csd.app)
    csd.app.config["PROPAGATE_EXCEPTIONS"] = False
    file = csd.folder / "log"
    with file.open("w") as log, file.open() as reader, ExitStack() as stack:
        with redirect_stderr(log):
            stack.enter_context(logs.to_standard_error("DEBUG"))
        yield reader.read


def test_a_request_is_one_line_of_json_with_its_route_and_user(csd, lines):
    client = csd.client("participant", ALDER)
    assert PASSWORD not in lines()
    answer = client.get(f"/penalties/{SECRETS['path']}?q={SECRETS['query']}", headers={"X-Request-ID": "a1" * 16})
    client.get(f"/{SECRETS['path']}", headers={"X-Request-ID": '"} not an id'})
    text = lines()
    known, unknown = (line for line in map(json.loads, text.splitlines()) if line["message"] == "request")
    assert (known["method"], known["route"], known["status"]) == ("GET", "/penalties/<reference>", 404)
    assert known["user_id"] == 1 and known["request_id"] == answer.headers["X-Request-ID"] == "a1" * 16
    assert unknown["route"] == "unknown" and len(unknown["request_id"]) == 32
    assert "Zq7x" not in text


def test_an_error_is_logged_with_its_place_and_without_what_the_request_brought(csd, lines):
    @csd.app.post("/broken/<token>")
    @allow(Permission.PUBLIC)
    def broken(token):
        sent = [token, request.args["code"], request.form["password"], request.cookies["other"], request.authorization]
        raise ValueError(f"cannot use {sent!r} {request.headers['Authorization']} at {request.url}")

    client = csd.app.test_client()
    client.set_cookie("other", SECRETS["cookie"])
    answer = client.post(
        f"/broken/{SECRETS['path']}?code={SECRETS['query']}",
        data={"password": SECRETS["form"]},
        headers={"Authorization": f"Bearer {SECRETS['bearer']}"},
    )
    text = lines()
    error, line = map(json.loads, text.splitlines())
    assert answer.status_code == line["status"] == 500 and error["request_id"] == line["request_id"]
    assert error["errors"][0]["type"] == "ValueError" and error["errors"][0]["stack"][-1].endswith(" broken")
    assert "Zq7x" not in text + answer.text


def test_errors_of_the_worker_show_no_password_link_or_stored_value(csd, lines, monkeypatch):
    monkeypatch.setenv("CSDR_SMTP_PASSWORD", SECRETS["smtp"])

    def store_twice():
        with csd.home.db.write() as connection:
            for _ in range(2):
                connection.execute(text("INSERT INTO reminders (key) VALUES (:key)"), {"key": SECRETS["stored"]})

    def send():
        raise smtplib.SMTPException(f"{SECRETS['smtp']} for https://me:{SECRETS['form']}@csd.example/{SECRETS['path']}")

    for task in (store_twice, send):
        with pytest.raises(Exception) as failure:
            task()
        logging.getLogger("app.portal.worker").error("it failed", exc_info=failure.value)
    logging.getLogger("waitress").error("Exception while serving %s", f"/{SECRETS['path']}")
    written = lines()
    assert "IntegrityError" in written and "csd.example" in written and "Zq7x" not in written


def test_an_unknown_level_is_refused(csd):
    csd.env["CSDR_LOG_LEVEL"] = "loud"
    assert "must be one of" in csd.run("serve", status=1).stderr

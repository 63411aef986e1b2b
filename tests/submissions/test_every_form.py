"""One walk over every route that takes a form, for the promise that a form loses nothing and acts once."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from flask import url_for

from app.paths import TEMPLATES
from app.site.accounts.access import permission_of
from app.site.accounts.roles import Permission
from tests.scenes import all_routes
from tests.submissions.steps import actions, opened, send, send_again, sign_in, sign_out
from tests.support import ALDER, pair, text_of

TYPED = "Typed <with> care & łódź"
# Enough for many of the forms to act. The others must refuse alike each time.
FIELDS = dict.fromkeys(("text", "note", "name", "explanation", "reason", "override"), TYPED) | {
    "key": "0123456789abcdef",
    "request": "REMOVE",
    "removal_ground": "TECH",
    "answer": "agree",
    "email": "new@test.example",
    "role": "viewer",
    "participants": ALDER,
    "month": "2026-11",
    "liquid_shares": "2",
    "file": (b"date,closed\n2026-12-31,PLN\n", "closures.csv"),
}


@pytest.mark.one_database
def test_every_form_in_the_templates_has_a_ticket():
    forms = [
        (path.name, form)
        for path in TEMPLATES.rglob("*.html")
        for form in re.findall(r'<form[^>]*method="post".*?</form>', path.read_text(), re.DOTALL)
    ]
    lacking = [name for name, form in forms if "ui.csrf()" not in form and "form_ticket" not in form]
    assert len(forms) > 40 and lacking == ["base.html"]  # signing out


def test_every_form_outlasts_its_session_and_a_busy_database_and_acts_once(csd):
    csd.load(pair("M1"))
    app, walked = csd.app, {}
    posts = {rule.endpoint for rule in app.url_map.iter_rules() if "POST" in rule.methods}
    for route in all_routes(csd):
        with app.test_request_context():
            is_public = permission_of(route.endpoint) is Permission.PUBLIC
            if route.endpoint in posts and not (is_public or route.endpoint.startswith("api.")):
                walked[route.endpoint] = url_for(route.endpoint, **route.values or {}), route.roles[0]
    del walked["accounts.logout"]
    clients = {role: csd.client(role, *[ALDER] * (role == "participant")) for _, role in walked.values()}
    app.config["WTF_CSRF_ENABLED"] = True
    acted = set()

    for endpoint, (url, role) in walked.items():
        client = clients[role]
        if client.get("/account").status_code == 302:  # an earlier form ended everyone's sessions
            sign_in(client)
        form = FIELDS | opened(client)
        sign_out(client)
        ended = send(client, url, form, headers={"Referer": url})
        address = parse_qs(urlsplit(ended.location).query)["next"][0]
        kept = sign_in(client, ended.location)
        assert TYPED in text_of(kept) and "closures.csv" in text_of(kept), endpoint
        assert send(client, url, form).location == address, endpoint  # its CSRF token is the old session's

        before = actions(csd)
        with csd.home.db.write():
            first = send_again(client, kept)
        if first.location != f"{address}?retry=1":
            assert first.status_code in (200, 302, 400, 404, 409, 422), endpoint
            continue
        assert actions(csd) == before, endpoint
        first = send_again(client, client.get(first.location))
        after, second = actions(csd), send(client, url, form)
        if first.status_code < 400 and client.get("/account").status_code == 200:
            acted.add(endpoint)
            assert (second.status_code, second.location, second.text) == (first.status_code, first.location, first.text)
            assert client.get(address).status_code == 404, endpoint
        assert actions(csd) == after, endpoint
    assert {"appeals.write", "lodging.appeal_one", "api_pages.index"} <= acted
    assert len(acted) >= 15, acted

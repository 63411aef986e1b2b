"""One walk over every route, for its permission and for another firm's data."""

import io
import re
import zipfile

from flask import url_for
from pypdf import PdfReader

from tests.api.program import token_of
from tests.scenes import ANYONE, CSD_USERS, FIRMS_OWN, all_routes
from tests.support import ALDER, BIRCH, CEDAR, pair


def timeless(answer):
    """Without the CSRF token, which changes every second."""
    return re.sub(rb'name="csrf_token" value="[^"]+"', b"", answer.data)


def readable(data):
    """All the text in an answer, also inside a workbook, a ZIP or a PDF."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return " ".join(readable(archive.read(name)) for name in archive.namelist())
    if data.startswith(b"%PDF"):
        pdf = PdfReader(io.BytesIO(data))
        attached = [readable(content) for contents in pdf.attachments.values() for content in contents]
        return " ".join([page.extract_text() for page in pdf.pages] + attached)
    return data.decode(errors="replace")


def with_token(csd, role, *bics, accounts=()):
    """A signed-in client that also sends a token. Pages heed only the one, and the API only the other."""
    client = csd.client(role, *bics, accounts=accounts)
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token_of(csd, client.email)}"
    return client


def ask(client, method, url, route):
    body = dict(route.body or {})
    if "data" in body:
        body["data"] = {
            name: (io.BytesIO(value[0]), value[1]) if isinstance(value, tuple) else value
            for name, value in body["data"].items()
        }
    return client.open(url, method=method, **body)


def fitting_statuses(route, method):
    """For a user who may. A POST may be refused for what it says, but not for who sent it."""
    if route.personal:
        return (404,)
    if route.endpoint.startswith("api."):
        return (200,) if method == "GET" else (200, 201, 202, 409)
    return (200, 302) if method == "GET" else (200, 302, 400, 409, 422)


def test_every_route_checks_its_permission_and_shows_no_other_firms_data(csd):
    csd.load(pair("M1"))
    routes = all_routes(csd)
    assert {route.endpoint for route in routes} == set(csd.app.view_functions)
    routes.sort(key=lambda route: route.endpoint == "accounts.logout")

    clients = {role: with_token(csd, role, *[ALDER] * (role in ("participant", "viewer"))) for role in ANYONE[1:]}
    clients["anonymous"] = csd.app.test_client()
    strangers = {
        "Cedar": with_token(csd, "participant", CEDAR),
        "Alder's other account": with_token(csd, "participant", ALDER, accounts=["ALDR-OTHER"]),
    }
    counterparty = with_token(csd, "participant", BIRCH)
    # A firm's accounts, instruction ids and own references all start with its four letters and a dash.
    private = {bic: re.compile(f"{bic[:4]}-(ACC|INS|REF|CASH|CLIENT)") for bic in (ALDER, BIRCH)}
    reference, seen_by_owner = csd.reference(), {"pages": [], "API": []}

    for route in routes:
        with csd.app.test_request_context():
            url, absent = (url_for(route.endpoint, **(each or route.values or {})) for each in (None, route.absent))
        methods = {method for rule in csd.app.url_map.iter_rules(route.endpoint) for method in rule.methods}
        for method in sorted(methods - {"HEAD", "OPTIONS"}):
            where = f"{method} {url}"
            for name, client in strangers.items():
                answer = ask(client, method, url, route)
                text = readable(answer.data)
                assert answer.status_code < 500 and answer.status_code != 429, (where, name)
                assert reference not in text and FIRMS_OWN not in text, (where, name)
                assert not any(marks.search(text) for marks in private.values()), (where, name)
                if route.absent and name == "Cedar":
                    nothing = ask(client, method, absent, route)
                    assert (answer.status_code, timeless(answer)) == (404, timeless(nothing)), where
            answer = ask(counterparty, method, url, route)
            text = readable(answer.data)
            assert answer.status_code < 500 and not private[ALDER].search(text) and FIRMS_OWN not in text, where

            for role, client in clients.items():
                answer = ask(client, method, url, route)
                if role == "anonymous" and role not in route.roles:
                    assert answer.status_code == 401 or answer.location.startswith("/login"), where
                elif role not in route.roles:
                    assert answer.status_code == 403, (where, role)
                else:
                    assert answer.status_code in fitting_statuses(route, method), (where, role)
                if role in CSD_USERS:
                    assert not re.search("(ALDR|BRCH)-CLIENT", readable(answer.data).replace(url, "")), (where, role)
                if role in ("participant", "viewer"):
                    text = readable(answer.data)
                    assert not private[BIRCH].search(text), (where, role)
                    seen_by_owner["API" if route.endpoint.startswith("api.") else "pages"].append(text)
                else:
                    assert FIRMS_OWN not in readable(answer.data), (where, role)
    assert any(FIRMS_OWN in text for text in seen_by_owner["pages"])
    for texts in seen_by_owner.values():
        assert any("ALDR-CLIENT One" in text for text in texts)
        assert any(reference in text for text in texts) and any(private[ALDER].search(text) for text in texts)

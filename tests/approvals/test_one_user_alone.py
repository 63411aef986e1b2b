"""One walk over every route and API operation that writes: one user alone moves no money.

A route that is added later is walked too. If these fields do not make it act, `approvals.guard` still stands behind it.
"""

import io

import lxml.html
from flask import url_for
from sqlalchemy import select

from app.ledger.reference.tables import TABLES
from app.portal.worker import run_chores
from app.site.approvals import proposals
from app.storage.settings_versions import settings_versions
from tests.api.program import token_of
from tests.approvals.steps import account_of
from tests.billing.steps import foreign
from tests.scenes import all_routes
from tests.support import ALDER, BIRCH, LINK, PASSWORD, SHARE, as_csv, pair

WHY = "One user says so."
FIELDS = dict.fromkeys(("text", "note", "why", "explanation", "answer", "override", "late_reason"), WHY) | {
    "key": "0123456789abcdef",
    "request": "REMOVE",
    "removal_ground": "TECH",
    "reason": "TECH",
    "action": "accept",
    "side": "D",
    "all": "1",
    "isin": SHARE,
    "date": "2026-11-02",
    "first": "2026-11-02",
    "last": "2026-11-02",
    "price": "77",
    "currency": "PLN",
    "cfi": "DBFTFB",
    "bic": "NEWWPLPWXXX",
    "name": "Renamed",
    "cash_account_pln": "MY-OWN",
    "replace": "y",
}
# Forms differ in what they mean by one name, so each is sent with each of these.
VARIANTS = [{"kind": "REMOVE", "side": ""}, {"kind": "PARTICIPANT", "how": "waive", "action": "reject"}]
FILES = [
    account_of(ALDER, "Alder Bank", "MY-OWN"),
    f"bic,name,cash_account_pln,insolvent_from\n{BIRCH},Brzoza (Łódź),BRCH-CASH,2026-11-01\n",
    foreign((LINK, "MINE1", ALDER, BIRCH, "500")),
    f"date,isin,price,currency\n2026-11-02,{SHARE},99,PLN\n",
    f"date,isin,price,currency\n2026-09-30,{SHARE},99,PLN\n",  # in the closed month
    "valid_from,currency,annual_rate\n2026-12-02,PLN,90\n",
    as_csv(pair("M1", deliverer=BIRCH, receiver=ALDER)),
]
TAKE_ANY_FILE = ("loading.upload", "api.upload_file")


def money(csd):
    """Read apart from the guard: through the exports, and from the inputs' own tables."""
    exports = {kind: csd.export(kind, "--year", "2026") for kind in ("penalties", "global-nets", "differences")}
    payments = [
        # Recording a collection is the one step that needs no second user.
        row if row["direction"] == "DISTRIBUTE" else (row["participant"], row["amount"], row["cash_account"])
        for row in csd.export("payments", "--month", "2026-09")
    ]
    with csd.home.db.read() as connection:
        inputs = [set(connection.execute(select(table))) for table in (*TABLES.values(), settings_versions)]
    return exports, payments, inputs


def test_one_user_alone_changes_no_amount_payer_or_account(csd):
    csd.load(pair("M1"))
    routes, app = all_routes(csd), csd.app
    writing = {rule.endpoint: rule.methods - {"GET", "HEAD", "OPTIONS"} for rule in app.url_map.iter_rules()}
    walked = [route for route in routes if writing[route.endpoint]]
    assert {route.endpoint for route in walked} == {endpoint for endpoint, methods in writing.items() if methods}
    users = {"admin": csd.client("admin"), "participant": csd.client("participant", ALDER)}
    for client in users.values():
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token_of(csd, client.email)}"
    chosen = dict.fromkeys(("reference", "references"), csd.reference())
    csd.work()
    before, admin = money(csd), users["admin"]

    def awaiting():
        with csd.home.db.read() as connection:
            return [each for each in proposals.pending(connection) if each.proposed_by == admin.email]

    def signed_in(client):
        if client.get("/account").status_code == 302:  # an earlier form ended its session
            client.post("/login", data={"email": client.email, "password": PASSWORD})
        return client

    for route in walked:
        with app.test_request_context():
            url = url_for(route.endpoint, **route.values or {})
        is_api = route.endpoint.startswith("api.")
        if route.endpoint in TAKE_ANY_FILE:
            bodies = [{"data": {"file": (content.encode(), f"{is_api}.csv"), "replace": "true"}} for content in FILES]
        else:
            bodies = [route.body or {}] if is_api else [{"data": FIELDS | chosen | each} for each in VARIANTS]
        for client in (client for role, client in users.items() if role in route.roles):
            own = [] if is_api else list(as_prefilled(signed_in(client).get(url)))
            for method in writing[route.endpoint]:
                for body in (*bodies, *own):
                    answer = signed_in(client).open(url, method=method, **with_streams(body))
                    assert answer.status_code < 500, url
    csd.work()
    for proposal in (proposed := awaiting()):
        assert signed_in(admin).post(f"/approvals/{proposal.id}/approve").status_code == 409
    csd.work()
    run_chores(csd.home)
    assert money(csd) == before

    # The walk did ask for such changes, and a second user's approval shows in what was compared.
    kinds = [each.kind for each in proposed]
    assert kinds.count("upload") == 2 * len(FILES), kinds
    assert {"correction", "decision", "standing_removal", "month.adjust", "payments.cancel"} <= set(kinds), kinds
    csd.client("staff").post(f"/approvals/{proposed[kinds.index('upload')].id}/approve")
    csd.work()
    assert money(csd) != before


def as_prefilled(page):
    """The form that the address itself shows, if any, with its gaps filled and its figures altered."""
    if page.status_code == 200 and page.mimetype == "text/html":
        for form in lxml.html.fromstring(page.text).xpath("//main//form[@method='post'][not(@action)]"):
            held = {name: value for name, value in form.form_values() if value.strip() and name != "form_ticket"}
            gaps = {name: value for name, value in FIELDS.items() if name in form.inputs}
            yield {"data": gaps | held | {"quantity": "3", "cash_account_pln": "MY-OWN"}}


def with_streams(body):
    fields = body.get("data", {})
    files = {name: (io.BytesIO(value[0]), value[1]) for name, value in fields.items() if isinstance(value, tuple)}
    return body | {"data": fields | files} if files else body

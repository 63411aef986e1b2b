"""One walk over every page, for the promise that a figure opens exactly its rows."""

import re

import pytest
from flask import Flask, url_for

from tests.figures import Walker
from tests.scenes import all_routes
from tests.support import ALDER, BIRCH, CCP, CEDAR, SHARE, pair, text_of


def walk(client, urls):
    walker = Walker(client)
    for url in urls:
        walker.check(url)
    assert walker.faults == []
    return set(walker.followed)


@pytest.mark.one_database
def test_every_figure_of_every_page_opens_its_rows(csd):
    csd.load(pair("M1"))
    posts_only = {rule.endpoint for rule in csd.app.url_map.iter_rules() if "GET" not in rule.methods}
    routes = [each for each in all_routes(csd) if each.endpoint not in posts_only and "api." not in each.endpoint]
    with csd.app.test_request_context():
        pages = [(route, url_for(route.endpoint, **route.values or {})) for route in routes]
    for role in ("participant", "staff", "manager"):
        walker = Walker(csd.client(role, *[ALDER] * (role == "participant")))
        for route, url in pages:
            if role in route.roles and not re.search(r"\.\w{2,4}(\?|$)", url):
                walker.check(url)
        assert walker.faults == [], role
        assert {"/nets", "/penalties", "/fails"} <= set(walker.followed), role


def test_figures_hold_in_a_month_with_removed_held_and_cleared_penalties(csd):
    csd.settings("ccp_collected_from = 2027-01-01\n")
    day, euro = "2026-11-30", {"currency": "EUR", "amount": "120000"}
    first = pair("A", "2026-11-02") + pair("B", "2026-11-02", BIRCH, ALDER) + pair("C", "2026-11-02", CEDAR, ALDER)
    csd.load(first + pair("GONE", "2026-11-02") + pair("K", "2026-11-02", ALDER, CCP))
    csd.run("publish", "2026-11-02")
    csd.load(first + pair("K", "2026-11-02", ALDER, CCP), "--replace")
    csd.load(f"date,isin,price,currency\n2026-11-02,{SHARE},40,PLN\n")
    unmatched = pair("U", day)[0] | {"match_id": "", "matched_at": "", "reason": ""}
    later = pair("L", day, isd="2026-12-04", d={"account": "ALDR-ACC-2"})
    csd.load([*pair("D", day), *pair("E", day, BIRCH, ALDER, **euro), *pair("S", day, ALDER, ALDER), *later, unmatched])
    csd.run("publish", day)
    csd.load(f"bic,name,insolvent_from\n{CEDAR},Cedar Custody,2026-11-20\n")

    pages = ["/", "/?trend=months", "/nets?month=2026-11", f"/nets?month=2026-11&participant={ALDER}", "/fails"]
    pages += ["/nets?day=2026-11-02", "/penalties?month=2026-11", "/reports?month=2026-11", "/reports/2"]
    firm = csd.client("participant", ALDER)
    assert walk(firm, pages) >= {"/", "/reports/2", "/nets", "/fails", "/penalties"}
    assert walk(csd.client("staff"), pages) >= {"/nets", "/fails"}
    assert walk(csd.client("viewer", ALDER, accounts=["ALDR-ACC-1"]), pages[2:5]) >= {"/nets", "/fails"}

    # Cedar's 10,000 shares at 40.00 PLN and one basis point are held; the list of the net leaves them out.
    held = text_of(firm.get("/penalties?month=2026-11&treatment=HELD"))
    assert "1 penalty Net +40.00 PLN Held apart for insolvency" in held
    assert firm.get("/penalties?period=all&treatment=HELD").status_code == 400


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("figure", "fault"),
    [
        ("""data-opens='{"count": 3, "sums": null}'""", "has 2 rows, not 3"),
        ("""data-opens='{"count": 2, "sums": {"EUR": 6}}'""", "adds up to"),
        ("""data-opens='{"count": 2, "sums": {"EUR": 5}}'""", "states 2 rows, and lists 1"),
        ("", "write it with figures.html"),
    ],
)
def test_the_walk_finds_a_figure_that_is_wrong(figure, fault):
    app = Flask(__name__)
    tally = """<div data-holds='{"count": 2, "sums": [{"EUR": 5}]}'></div>"""
    app.get("/", endpoint="home")(lambda: f'<main><a href="/rows" {figure}>2</a></main>')
    app.get("/rows")(lambda: f"<section>{tally}<table><tbody><tr><td>1</td></tr></tbody></table></section>")
    walker = Walker(app.test_client())
    walker.check("/")
    assert fault in walker.faults[0]

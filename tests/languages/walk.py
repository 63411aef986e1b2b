"""Every page that a participant's user or a visitor can reach from the scenes."""

import os
import re
from urllib.parse import parse_qsl, urlsplit

from flask import url_for
from lxml import html

from tests.scenes import all_routes
from tests.support import pair

WANTED = re.compile(os.environ.get("CSDR_TEST_ROUTES", ""))  # of endpoints, to walk only some
_CHOICES = ("view", "by", "group", "tab", "kind", "result")  # parameters whose value changes what a page says


def routes_of(csd):
    csd.load(pair("M1"))
    return all_routes(csd)


def addresses(csd, routes, role, method="GET"):
    """Without the API, which is always English."""
    found = []
    for route in routes:
        rules = list(csd.app.url_map.iter_rules(route.endpoint))
        if role in route.roles and WANTED.search(route.endpoint) and any(method in rule.methods for rule in rules):
            with csd.app.test_request_context():
                found.append(url_for(route.endpoint, **route.values or {}))
    return [url for url in found if not url.startswith(("/api/", "/logout"))]


def pages(app, client, start, *, files=True):
    """Each address with its answer. It follows links, once for each endpoint with each set of parameters."""
    waiting, seen, routes = list(start), set(), app.url_map.bind("")
    while waiting:
        parts = urlsplit(url := waiting.pop(0))
        if not routes.test(parts.path, "GET") or parts.path.startswith("/api/") or ("." in parts.path and not files):
            continue
        endpoint, _ = routes.match(parts.path, "GET")
        query = frozenset(each if each[0] in _CHOICES else each[0] for each in parse_qsl(parts.query))
        kind = (endpoint, frozenset(each for each in query if isinstance(each, tuple)), bool(query))
        if (kind in seen and url not in start) or not WANTED.search(endpoint) or "language=" in parts.query:
            continue
        seen.add(kind)
        yield url, (answer := client.get(url))
        if answer.mimetype == "text/html" and answer.status_code == 200:
            links = html.fromstring(answer.text).xpath("//a/@href")
            waiting += [each for each in links if each.startswith("/") and each not in start]

"""Follows every link of the demo in Chromium, as each role, and has axe-core check each kind of page."""

import logging
import os
import re
import shutil
import sys
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qs, urlsplit

from axe_playwright_python.sync_playwright import Axe
from flask import Flask
from playwright.sync_api import Browser, Page, Playwright, sync_playwright
from werkzeug.serving import make_server

from app.demo.build import Login, build_demo
from app.home import open_home
from app.portal.factory import create_app
from benchmarks.measure import Result

RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
WIDTHS = (1280, 360)
EACH_ROUTE = 3  # addresses tried of one route, for one user
_FILE = re.compile(r"\.[a-z0-9]{3,5}$")
# Only a line for each fault leaves the browser: axe-core's whole result takes longer to hand over than to make.
# A menu covers other links while it is open, so each is checked by itself, and the page without them.
_CHECK = """async runOnly => {
    const check = async part => (await axe.run(part, {runOnly, resultTypes: ["violations"], preload: false}))
        .violations.map(each => `${each.id} at ${each.nodes[0].html.slice(0, 200)}`);
    const found = await check(document);
    for (const menu of document.querySelectorAll("details[name=menu]")) {
        menu.open = true;
        found.push(...await check(menu));
        menu.open = false;
    }
    return found;
}"""


def launch(playwright: Playwright) -> Browser:
    """The system's Chromium; its headless shell if there is one, which needs half the CPU."""
    found = filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser")))
    quiet = ["--disable-background-networking", "--disable-component-update"]
    return playwright.chromium.launch(executable_path=next(found, None), args=quiet)


def violations(page: Page) -> list[str]:
    """At a desk's width and a phone's, with everything unfolded. Nor may the page scroll sideways."""
    page.evaluate("document.querySelectorAll('details:not([name=menu])').forEach(each => each.open = true)")
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = []
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 900})
        found += [f"{width}px: {fault}" for fault in page.evaluate(_CHECK, RULES)]
        if _scrolls_sideways(page):
            found.append(f"{width}px: it scrolls sideways")
    return found


def _scrolls_sideways(page: Page) -> bool:
    """Plotly takes its time to fit a chart to a new width."""
    for _ in range(20):
        if not page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            return False
        page.wait_for_timeout(250)
    return True


def crawl(app: Flask, page: Page, start: str) -> Iterator[str]:
    """Opens each kind of page that links lead to, and gives its address while it is open."""
    waiting, routes = deque([start]), app.url_map.bind("")
    tried: dict[str, set[object]] = {}
    while waiting:
        address = waiting.popleft()
        parts = urlsplit(address)
        if _FILE.search(parts.path):
            continue
        kinds = tried.setdefault(routes.match(parts.path)[0], set())
        kind = (parts.path, *sorted(parse_qs(parts.query)))
        if kind in kinds or len(kinds) == EACH_ROUTE:
            continue
        kinds.add(kind)
        answer = page.request.get(address)
        if not answer.ok:
            raise RuntimeError(f"A link to {address} answers {answer.status}")
        if answer.headers["content-type"].startswith("text/html"):
            page.goto(address)
            waiting += page.eval_on_selector_all("a[href^='/']", "links => links.map(a => a.getAttribute('href'))")
            yield address


def sign_in(page: Page, login: Login) -> None:
    page.goto("/login")
    page.get_by_label("Email").fill(login.email)
    page.get_by_label("Password").fill(login.password)
    page.get_by_role("button", name="Sign in", exact=True).click()
    page.wait_for_url(lambda url: "/login" not in url)


def run(folder: Path) -> Iterator[Result]:
    with patch.dict(os.environ, CSDR_HOME=str(folder / "demo"), CSDR_DATABASE_URL=""):
        logins = {login.role: login for login in reversed(build_demo("benchmark", lambda _text: None))}
        app = create_app(open_home())
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    pages = faults = 0
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for role, login in {"anonymous": None, **logins}.items():
            page = browser.new_page(base_url=f"http://127.0.0.1:{server.port}")
            if login:
                sign_in(page, login)
            for address in crawl(app, page, "/" if login else "/login"):
                pages += 1
                for fault in violations(page):
                    faults += 1
                    print(f"{role}, {address}, {fault}", file=sys.stderr)
            page.close()
    server.shutdown()
    yield Result("axe-core violations", faults, 0, f"on {pages} pages, each at {len(WIDTHS)} widths")

"""The product as a user gets it: installed outside the checkout, with the demo built and served."""

import csv
import io
import os
import re
import site
import subprocess
import sys
import time
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from sqlalchemy import select

from app.features.appeals.tables import appeals
from app.features.appeals.terms import STATUSES

CHECKOUT = Path(__file__).parents[2]


def install(folder):
    """The wheel in an environment of its own, which borrows this one's dependencies."""
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=CHECKOUT, check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "env/bin/python",
        "install",
        "-q",
        "--no-index",
        "--no-deps",
    ]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True)
    (next(folder.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    return folder / "env/bin/csdr-portal"


def test_the_wheel_builds_and_serves_the_demo(new_csd, tmp_path):
    csd = new_csd("empty").at("2026-12-22T11:00:00+01:00")
    command, log = [install(tmp_path), "demo", "--port", "0"], tmp_path / "log"
    environ = {"PATH": os.environ["PATH"], "PYTHONUNBUFFERED": "1"} | csd.env
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=tmp_path, env=environ, stdout=output, stderr=output) as server,
    ):
        try:
            while not (serving := re.search(r"Serving on (\S+)", log.read_text())):
                assert server.poll() is None, log.read_text()
                time.sleep(0.2)
            logins = re.findall(r"^(\w+) +(\S+@\S+) +(\S+)", log.read_text(), re.M)
            assert {role for role, _, _ in logins} == {"participant", "viewer", "staff", "manager", "admin"}
            for _, email, password in logins:
                visit_every_page(serving[1], email, password)
            clerk = next(login[1:] for login in logins if login[0] == "participant")
            for code, words in (("en", "Sign out"), ("fr", "Se déconnecter"), ("pl", "Wyloguj się")):
                assert words in sign_in(serving[1], *clerk, code)[1]
        finally:
            server.terminate()

    csd.run("verify")
    with csd.home.db.read() as connection:
        assert set(connection.scalars(select(appeals.c.status))) == set(STATUSES)
    rows = list(
        csv.DictReader(io.StringIO(next((csd.home.path / "demo-files").glob("instructions-2026-10.csv")).read_text()))
    )
    matched = [row["status"] for row in rows if row["match_id"]]
    assert 0.05 <= matched.count("PENDING") / len(matched) <= 0.08


def sign_in(site_url, email, password, language="en"):
    """A function that gets pages, for which any status but 200 raises; and the home page."""
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def get(path, form=None):
        with browser.open(site_url + path, form and urlencode(form).encode()) as response:
            return response.read().decode(errors="replace")  # the logo is no text

    token = re.search(r'name="csrf_token" value="([^"]+)"', get(f"/login?language={language}"))[1]
    return get, get("/login", {"email": email, "password": password, "csrf_token": token})


def visit_every_page(site_url, email, password):
    """Those of the menu, and the first penalty."""
    get, home = sign_in(site_url, email, password)
    for path in re.findall(r'(?:href|src)="(/[^"]*)"', home.partition("</nav>")[0]):
        get(path)
    assert "The rule that applied" in get(re.search(r'"(/penalties/P\d+)"', get("/penalties?link=domestic"))[1])

"""Stores a small installation as this release leaves it, and its interface. Every later release must keep both.

Usage: python -m scripts.freeze_release

Run it last before a release. It replaces only the folder of the version in pyproject.toml.
"""

import gzip
import json
import os
import re
import tempfile
import tomllib
from contextlib import chdir
from pathlib import Path

from flask import url_for

from app.portal.worker import run_chores
from tests.accounts.steps import set_up_app
from tests.appeals.steps import approve
from tests.billing.steps import foreign
from tests.operation.steps import ROOT, fill, rows_in
from tests.storage.interface import public_names
from tests.support import ALDER, LINK, REFERENCE, SETTINGS, Csd, pair

RELEASED = ROOT / "tests/storage/released"
KEY = "the secret key of a test installation, which guards nothing"
EXPORTS = [
    "penalties --year 2026",
    f"penalties --year 2026 --participant {ALDER}",
    "calculations --month 2026-11",
    "removals --month 2026-11",
    "nets --month 2026-09",
    "nets --month 2026-11",
    "payments --month 2026-09",
    "fails --month 2026-11",
    "efficiency --month 2026-11",
    "buy-ins --day 2026-11-02",
]


def freeze(csd: Csd, folder: Path) -> None:
    (csd.folder / "home").mkdir()
    (csd.folder / "home/secret_key").write_text(KEY)
    csd.run("init", csd.file(SETTINGS, "csd.toml"))
    csd.run("load", *(csd.file(text, name) for name, text in REFERENCE.items()))
    routes, pages = fill(csd), {}
    csd.load("date,closed\n2026-11-20,EUR\n")
    csd.load(foreign((LINK, "F1", ALDER, LINK, "12.34")))
    wrong = csd.load(pair("WRONG", "2026-11-26")).stdout
    csd.run("unload", re.findall(r"stored as load (\d+)", wrong)[0])
    csd.load(pair("OUT", "2026-11-24") + pair("CORRECTED", "2026-11-25"))
    correction = {"last": "2026-11-25", "why": "The settlement log.", "settled_quantity": "4000"}
    approve(csd, csd.client("staff").post("/corrections/pair?match=CORRECTED&day=2026-11-25", data=correction))
    csd.run("remove", "--from", "2026-11-24", "--to", "2026-11-24", "--reason", "TECH", "--note", "An outage.")
    limited = csd.client("viewer", ALDER, accounts=["ALDR-ACC-1"])
    app_key, _ = set_up_app(limited)
    assert not run_chores(csd.home)
    for role, bics in (("participant", [ALDER]), ("admin", [])):
        client = csd.client(role, *bics)
        with csd.app.test_request_context():
            # A public page may be a link that expires.
            own = [route for route in routes if role in route.roles and "anonymous" not in route.roles]
            urls = {url_for(route.endpoint, **route.values or {}) for route in own}
        pages[client.email] = [url for url in sorted(urls) if client.get(url).status_code == 200]
    expected = {
        "now": csd.env["CSDR_NOW"],
        "key": KEY,
        "authenticator": {"email": limited.email, "key": app_key},
        "exports": {options: csd.export(*options.split()) for options in EXPORTS},
        "pages": pages,
        "verify": csd.run("verify").stdout.split()[-1],
        "rows": {name: len(rows) for name, rows in rows_in(csd.home.db).items()},
    }
    names = sorted(public_names(csd.app))
    folder.mkdir(parents=True, exist_ok=True)
    csd.run("backup", folder / "backup")
    csd.close()  # which folds the write-ahead log into the file
    assert not (csd.folder / "home/csdr.sqlite3-wal").exists()
    (folder / "csdr.sqlite3.gz").write_bytes(gzip.compress((csd.folder / "home/csdr.sqlite3").read_bytes(), mtime=0))
    (folder / "interface.txt").write_text("".join(f"{name}\n" for name in names))
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    target = RELEASED / tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    os.environ["LOGNAME"] = "operator"  # the data names no user or folder of this machine
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        freeze(Csd(Path()), target)
    print(f"Wrote {target}.")

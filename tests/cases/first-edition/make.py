"""Makes `backup.gz` and `exports.json`: what release 0.1.0 charged for each ruling that has changed since.

Run it from a checkout of that release: PYTHONPATH=. python PATH/TO/make.py
"""

import gzip
import json
import os
import tempfile
from contextlib import chdir
from pathlib import Path

from app.portal.worker import run_chores
from tests.support import CEDAR, FUND, REFERENCE, SETTINGS, Csd, pair

HERE = Path(__file__).resolve().parent


def day_of_cases(isd, between, day):
    """The last of three business days in a row. Unless said otherwise, a day costs 50.00 PLN, or 62.50 for cash."""
    late = {"isd": isd, "matched_at": f"{day}T10:00:00", "status": "SETTLED"}
    early = {"entered_at": "2026-09-30T09:00:00", "matched_at": "2026-09-30T10:00:00"}
    cases = {
        "PLAIN": {},
        "REAL": {"transaction_type": "REAL"},
        "PAYMENT": {"type": "DPFOD", "isin": "LU2128008567", "quantity": "", "d": {"reason": "MONY"}},
        "CSDH": {"r": {"reason": "CSDH"}},
        "PRSY": {"d": {"reason": "PRSY"}, "r": {"reason": "HOLD"}},
        "CVAL": {"deliverer": CEDAR, "r": {"reason": "CVAL"}},  # Cedar is insolvent
        "CDLR": {"d": {"reason": "CDLR"}, "r": {"reason": "MONY"}},
        "RATE": {"isin": FUND},
        "SENT": late | {"already_matched": "Y"},
        "REST": late | {"d": {"buy_in_remainder": "Y", "entered_at": f"{between}T09:00:00"}},
    }
    return [row for name, columns in cases.items() for row in pair(name, day, **early | columns)]


def fill(csd):
    csd.run("init", csd.file(SETTINGS, "csd.toml"))
    csd.run("load", *(csd.file(text, name) for name, text in REFERENCE.items()))
    csd.load(REFERENCE["prices.csv"].replace("2026-11", "2026-10"))
    csd.load(f"bic,name,insolvent_from\n{CEDAR},Cedar Custody,2026-09-01\n")
    csd.load("isin,name,cfi,currency\nLU2128008567,Penalty payments,MMMXXX,PLN\n")
    csd.load(day_of_cases("2026-10-05", "2026-10-06", "2026-10-07"))
    csd.run("month", "close", "2026-10", "--no-statements", "--override", "A test's month is short")
    csd.load(day_of_cases("2026-11-02", "2026-11-03", "2026-11-04"))
    csd.load(pair("REAL", "2026-11-05", transaction_type="REAL"))
    csd.settings("[rates]\nliquid_shares = 2\n", "--from", "2027-03-01")
    assert not run_chores(csd.home)
    csd.export("efficiency", "--month", "2026-11")
    csd.run("verify")
    csd.run("backup", "backup")


if __name__ == "__main__":
    os.environ["LOGNAME"] = "operator"
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        fill(old := Csd(Path()))
        (HERE / "backup.gz").write_bytes(gzip.compress(Path("backup").read_bytes(), mtime=0))
        exports = {kind: old.export(kind, "--month", "2026-11") for kind in ("fails", "efficiency")}
        exports["penalties"] = old.penalties()
        (HERE / "exports.json").write_text(json.dumps(exports, separators=(",", ":")).replace("},{", "},\n{") + "\n")

"""A small CSD for tests: its commands, its files and its portal. The clock stands at 1 December 2026."""

import csv
import html
import io
import itertools
import os
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from app.cli import main
from app.home import open_home
from app.portal.factory import create_app
from app.portal.worker import run_jobs

CASES = Path(__file__).parent / "cases"
SHARED = Path(__file__).parents[2] / "shared"
POSTGRESQL = os.environ.get("CSDR_TEST_POSTGRESQL")
EXAMPLES, SEED = os.environ.get("CSDR_TEST_EXAMPLES"), os.environ.get("CSDR_TEST_SEED", "1")
NOW = "2026-12-01T09:00:00+01:00"
PASSWORD = "a long test password"

ALDER, BIRCH, CEDAR = "ALDRPLPWXXX", "BRCHPLPWXXX", "CDARDEFFXXX"
CCP, LINK = "CLRGPLPWXXX", "LINKCZPPXXX"
# A liquid share at 50.00 PLN, an illiquid one at 2.00 PLN, a treasury bond at 98%, and a fund at 110.00 USD.
SHARE, SMALL_CAP, BOND, FUND = "PLTEST000010", "PLTEST000028", "PLTEST000036", "PLTEST000044"

SETTINGS = """name = "Test Depository"
bic = "TESTPLPWXXX"
lei = "EXAMPLE0CSD000000073"
country = "PL"
timezone = "Europe/Warsaw"
sandbox = true
currencies = ["EUR", "PLN"]
default_currency = "PLN"
holidays = [2026-11-11, 2026-12-24, 2026-12-25, 2027-01-01]
sme_markets = ["XSME"]
"""
REFERENCE = {
    "participants.csv": "bic,name,kind,cash_account_pln\n"
    f"{ALDER},Alder Bank,,ALDR-CASH\n{BIRCH},Brzoza (Łódź),,BRCH-CASH\n{CEDAR},Cedar Custody,,CDAR-CASH\n"
    f"{CCP},Clearing House,CCP,CLRG-CASH\n{LINK},Linked Depository,CSD,LINK-CASH\n",
    "instruments.csv": f"isin,name,cfi,currency,liquid\n{SHARE},Test Energy,ESVUFR,PLN,Y\n"
    f"{SMALL_CAP},Test Games,ESVUFR,PLN,N\n{BOND},Test Treasury,DBFTFB,PLN,\n{FUND},Test World ETF,CEOGEU,USD,\n",
    "prices.csv": "date,isin,price,currency\n"
    + "".join(
        f"2026-11-{day:02d},{isin},{price}\n"
        for day in range(2, 31)
        for isin, price in ((SHARE, "50,PLN"), (SMALL_CAP, "2,PLN"), (BOND, "98,PLN"), (FUND, "110,USD"))
    ),
    "cash-rates.csv": "valid_from,currency,annual_rate\n2026-01-01,PLN,4.5\n2026-01-01,EUR,2.7\n",
    "eurofxref.csv": "Date,USD,PLN,\n2026-01-02,1.10,4.25,\n",
}
_OPPOSITE = {"DVP": "RVP", "DFP": "RFP", "DWP": "RWP", "DPFOD": "CPFOD"}


def shared(path):
    """A file of others' reference material. The test skips without `../shared`, and fails if that lacks the file."""
    if not SHARED.exists():
        pytest.skip("../shared is not here")
    assert (SHARED / path).exists(), f"../shared has no {path}"
    return SHARED / path


def pair(match_id="M1", day="2026-11-02", deliverer=ALDER, receiver=BIRCH, d=None, r=None, **both):
    """The two rows of a pair. By default Alder lacks 10,000 liquid shares, which costs it 50.00 PLN a day.

    `d` and `r` set columns of one leg; any other keyword sets a column of both.
    """
    kind = both.pop("type", "DVP")
    common = {
        "business_day": day,
        "match_id": match_id,
        "isin": SHARE,
        "isd": day,
        "quantity": "10000",
        "amount": "" if kind == "DFP" else "500000",
        "currency": "" if kind == "DFP" else "PLN",
        "status": "PENDING",
        "entered_at": "2026-10-30T09:00:00",
        "matched_at": "2026-10-30T10:00:00",
    }
    failing = both.get("status", "PENDING") == "PENDING"
    return [
        {
            "instruction_id": f"{bic[:4]}-INS-{match_id}-{leg_type[0]}",
            "participant": bic,
            "type": leg_type,
            "reason": reason,
            "account": f"{bic[:4]}-ACC-1",
            "participant_ref": f"{bic[:4]}-REF-{match_id}",
        }
        | common
        | both
        | (own or {})
        for bic, leg_type, reason, own in ((deliverer, kind, "LACK" * failing, d), (receiver, _OPPOSITE[kind], "", r))
    ]


def as_csv(rows):
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list({name: None for row in rows for name in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue()


def text_of(response):
    """A page's words, without markup."""
    body = response.text.partition("<main")[2].partition(">")[2] or response.text
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


class Csd:
    def __init__(self, folder, database_url=None):
        self.folder, self._numbers, self._homes = folder, itertools.count(1), []
        self.env = {"CSDR_HOME": str(folder / "home"), "CSDR_NOW": NOW, "CSDR_DATABASE_URL": database_url or ""}
        self._app = None

    def at(self, now):
        """Sets the clock, for commands and for the portal."""
        self.env["CSDR_NOW"] = now
        if self._app:
            self._app.extensions["home"] = self.home
        return self

    @property
    def home(self):
        if not self._homes or self._homes[-1][0] != self.env["CSDR_NOW"]:
            self._homes.append((self.env["CSDR_NOW"], open_home(self.env)))
        return self._homes[-1][1]

    def close(self):
        for _, home in self._homes:
            home.db.close()

    def run(self, *arguments, status=0, input=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input, self.env, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def file(self, content, name=None):
        """Writes rows, text or bytes."""
        path = self.folder / (name or f"file-{next(self._numbers)}.csv")
        content = as_csv(content) if isinstance(content, list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, content, *options, status=0, name=None):
        return self.run("load", self.file(content, name), *options, status=status)

    def settings(self, extra, *options, status=0):
        """Applies the test settings with more lines."""
        return self.run("settings", "apply", self.file(SETTINGS + extra, "csd.toml"), *options, status=status)

    def export(self, kind, *options):
        return list(csv.DictReader(io.StringIO(self.run("export", kind, *options).stdout)))

    def penalties(self, *options):
        return self.export("penalties", *(options or ("--year", "2026")))

    def amounts(self):
        """Of the active penalties, by day, pair, type and payer."""
        return {
            (row["business_day"], row["match_id"], row["type"], row["payer"]): f"{row['amount']} {row['currency']}"
            for row in self.penalties()
            if row["status"] == "ACTIVE"
        }

    def reference(self, match_id="M1"):
        return next(row["reference"] for row in self.penalties() if row["match_id"] == match_id)

    @property
    def app(self):
        if self._app is None:
            self._app = create_app(self.home)
            self._app.config.update(TESTING=True, WTF_CSRF_ENABLED=False)
        return self._app

    def add_user(self, role, *bics, accounts=()):
        email = f"{role}{next(self._numbers)}@test.example"
        scope = [f"--participant={bic}" for bic in bics] + [f"--account={account}" for account in accounts]
        self.run("user", "add", email, "--role", role, *scope, "--password-stdin", input=PASSWORD)
        return email

    def client(self, role, *bics, accounts=()):
        """A test client signed in as a new user, whose address is its `email`."""
        client = self.app.test_client()
        client.email = self.add_user(role, *bics, accounts=accounts)
        assert client.post("/login", data={"email": client.email, "password": PASSWORD}).status_code == 302
        return client

    def work(self):
        """What the worker would do with the queued jobs."""
        run_jobs(self.home)

import csv
import io
import json
import re
import time
import zipfile
from hashlib import sha256

from sqlalchemy import select

from app.features.evidence import bundle
from app.ledger.tables import penalties
from app.portal.features import FEATURES
from app.rules.month import Month
from app.site.accounts.tables import users
from app.site.feature import Feature
from tests.api.program import token_of
from tests.appeals.steps import approve, lodge, propose_acceptance
from tests.billing import steps as billing
from tests.support import ALDER, pair
from tests.t2s import steps as t2s

NOVEMBER = Month(2026, 11)


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def evidence(csd, status=0):
    billing.month(csd, "evidence", "-o", csd.folder / "evidence.zip", status=status)
    return unpacked((csd.folder / "evidence.zip").read_bytes())


def table(files, name, *columns):
    return [tuple(row[each] for each in columns) for row in csv.DictReader(io.StringIO(files[name].decode()))]


def test_a_closed_month_can_be_checked_as_its_index_says(csd):
    day = csd.file([*billing.fail("AB", ALDER, billing.BIRCH, 80), *billing.fail("GONE", ALDER, billing.BIRCH, 5)])
    csd.run("load", day, csd.file(pair("BEFORE-A-GAP", "2026-11-26", status="SETTLED")))
    csd.run("publish", "2026-11-30")
    clerk, staff, gone = csd.client("participant", ALDER), csd.client("staff"), csd.reference("GONE")
    appeal = lodge(clerk, gone)
    attached = {"text": "=Our log", "files": (io.BytesIO(b"%PDF-1.4 log"), "łog <1>.pdf")}
    assert clerk.post(f"/appeals/{appeal}/messages", data=attached).status_code == 302
    approve(csd, propose_acceptance(staff, appeal, gone))
    token = token_of(csd, staff.email)
    billing.close(csd)
    billing.statement(csd, ALDER)
    billing.collect(csd.at(billing.PAYDAY), (ALDER, "80.00"))
    csd.load(pair("DECEMBER", "2026-12-01"))
    files = evidence(csd)

    listed = dict(line.split("  ")[::-1] for line in files["SHA256SUMS"].decode().splitlines())
    assert listed == {name: sha256(data).hexdigest() for name, data in files.items() if name != "SHA256SUMS"}
    index = files["index.html"].decode().replace("\xa0", " ")
    assert set(re.findall(r'href="(.*?)"', index)) == set(files) - {"index.html"}
    assert "found no differences" in index and "80.00 PLN, in 1 active penalty" in index and "<1>" not in index
    assert "Closed on 2026-12-17 09:00" in index and "month is short" in index
    assert re.search(r"penalties/penalties.csv</a>.*>2 rows<", index)

    lines = files["audit/chain.jsonl"].splitlines()
    hashes = [sha256(line).hexdigest() for line in lines]
    assert [json.loads(line)[0] for line in lines[1:]] == hashes[:-1] and hashes[-1] in csd.run("verify").stdout
    assert table(files, "audit/log.csv", "hash") == [(each,) for each in hashes] and hashes[-1] in index

    assert (sha256(day.read_bytes()).hexdigest(), "Y") in table(files, "loads.csv", "sha256", "has_days_of_month")
    assert table(files, "penalties/revisions.csv", "status", "amount") == [
        ("ACTIVE", "80.00"),
        ("ACTIVE", "5.00"),
        ("REMOVED", "0.00"),
    ]
    assert table(files, "appeals/penalties.csv", "reference", "amount", "granted") == [(gone, "5.00", "Y")]
    assert ("'=Our log",) in table(files, "appeals/events.csv", "text")
    assert files["appeals/attachments/1-_og_1_.pdf"] == b"%PDF-1.4 log"
    assert table(files, "decisions/decisions.csv", "kind") == [("REMOVE",)]
    assert table(files, "decisions/approvals.csv", "proposed_by", "state") == [(staff.email, "APPROVED")]
    assert table(files, "reports/daily-reports.csv", "due_at", "late")[0] == ("2026-12-01T11:00:00+00:00", "N")
    assert table(files, "payments/events.csv", "state", "day") == [("SETTLED", "2026-12-28")]
    assert files[f"payments/statements/statement-2026-11-{ALDER}.pdf"] == billing.statement(csd, ALDER)

    with csd.home.db.read() as connection:
        secrets = [token, csd.home.secret_key(), *connection.scalars(select(users.c.password_hash))]
    everything = b"".join(files.values())
    assert b"DECEMBER" not in files["penalties/penalties.csv"]
    assert not [secret for secret in secrets if secret.encode() in everything]


def test_the_portal_gives_an_open_month_on_t2s_without_the_environments_secrets(csd, monkeypatch):
    monkeypatch.setenv("CSDR_SMTP_PASSWORD", "hush-hush")
    monkeypatch.setenv("CSDR_SOURCE_CORE_URL", f"sqlite:///{csd.folder}/hush.db")
    source = '[sources.core]\nkind = "prices"\nquery = "SELECT * FROM prices"\n'
    csd.run("settings", "apply", csd.file(t2s.ON_T2S + source, "csd.toml"))
    t2s.load(csd, t2s.T2S.daily(t2s.DAY, [t2s.penalty(1, t2s.A, t2s.B, 500)]))
    manager = csd.client("manager")
    assert "/month-end/2026-11/evidence.zip" in manager.get("/month-end/2026-11").text
    files = unpacked(manager.get("/month-end/2026-11/evidence.zip").data)
    assert "Open. Its figures can still change" in files["index.html"].decode()
    assert table(files, "audit/log.csv", "actor", "action", "subject")[-1] == (
        manager.email,
        "month.evidence",
        "2026-11",
    )
    assert table(files, "penalties/penalties.csv", "amount") == [("5.00",)]
    assert b'platform = "T2S"' in files["settings/version-2.toml"]
    assert [name for name, data in files.items() if b"hush" in data] == []
    assert "Nothing is loaded for May 2026" in manager.get("/month-end/2026-05/evidence.zip").text


def test_a_difference_is_in_the_evidence_and_fails_the_command(csd):
    csd.load(pair())
    with csd.home.db.write() as connection:
        connection.execute(penalties.update().values(amount=1))
    files = evidence(csd, status=1)
    assert b"differs from its latest revision" in files["verify.txt"]
    assert b"found no differences" not in files["index.html"]


def test_it_is_one_snapshot_and_keeps_sending_while_a_slow_check_runs(csd, monkeypatch):
    monkeypatch.setattr(bundle, "_PULSE_SECONDS", 0.001)
    csd.load(pair())
    sent = []

    def check(_connection, _progress):
        give_up = time.monotonic() + 30
        while len(sent[-1]) > 1 and time.monotonic() < give_up:
            time.sleep(0.001)
        return [] if len(sent[-1]) == 1 else ["Nothing was sent meanwhile."]

    def progress(text):
        if text == "writing: penalties":
            csd.load(pair("LATER", "2026-11-03"))

    with csd.home.db.read() as connection:
        made = bundle.Bundle(connection, csd.home.act("test"), NOVEMBER, [*FEATURES, Feature(check=check)])
        for piece in made.pieces(progress, over_http=True):
            sent.append(piece)
    files = unpacked(b"".join(sent))
    assert made.differences == 0 and len(csd.penalties()) == 2
    assert table(files, "penalties/penalties.csv", "match_id") == [("M1",)]

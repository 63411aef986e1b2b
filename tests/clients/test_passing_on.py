"""Totals and statements by client and by account."""

import csv
import io
import random
from collections import Counter
from decimal import Decimal

import pytest

from app.errors import Refusal
from app.features.clients import bundles
from app.features.clients.totals import Split
from app.portal.worker import run_chores
from app.rules.month import Month
from app.storage import jobs
from tests.api.program import token_of
from tests.billing.steps import MONTH, close, foreign, insolvent, read_pdf
from tests.clients.steps import HEADER, OMNIBUS, bundle, custodian, nets_by, owed, put_in_force, totals, unzipped
from tests.figures import Walker
from tests.support import ALDER, BIRCH, CCP, CEDAR, EXAMPLES, LINK, SEED, SHARE, pair, text_of

OCTOBER = {"entered_at": "2026-10-01T09:00:00", "matched_at": "2026-10-01T09:00:00"}


@pytest.fixture
def clerk(csd):
    client = custodian(csd).client("participant", ALDER)
    put_in_force(client, OMNIBUS)
    return client


def statement(client, of, by="client"):
    return client.get("/clients/statement.pdf", query_string={"month": MONTH, "by": by, "of": of})


def _random_month(csd, dice):
    """With debits and credits in two currencies, a CCP, an insolvency, a link and adjustments of October."""

    def pairs(day, count, **more):
        for number in range(count):
            other = dice.choice([BIRCH, CEDAR, CCP, ALDER])
            d, r = (
                {"account": dice.choice(["OMNI", "OMNI", "SEG", ""]), "participant_ref": dice.choice(references)}
                for _ in "dr"
            )
            firms = dice.sample([ALDER, other], 2)
            size = {"quantity": str(dice.randint(300, 90_000)), "currency": dice.choice(["PLN", "EUR"])}
            yield from pair(f"{day}-{number}", day, *firms, d=d, r=r, **size, **more)

    references = ["A/1", "A/9", "A/95", "B/1", "B", "Z/1", ""]
    csd.settings("ccp_collected_from = 2027-01-01\n")
    csd.load(f"date,isin,price,currency\n2026-10-30,{SHARE},50,PLN\n")
    csd.load(list(pairs("2026-10-30", 6, **OCTOBER)))
    csd.at("2026-11-20T09:00:00+01:00").run("month", "close", "2026-10", "--no-statements", "--override", "It is short")
    csd.load(f"date,isin,price,currency\n2026-10-30,{SHARE},{dice.choice([30, 70])},PLN\n")
    csd.run("month", "adjust", "2026-10", "--reason", "The price was wrong")
    csd.at("2026-12-01T09:00:00+01:00")
    csd.load([*pairs("2026-11-02", 20), *pairs("2026-11-30", 20)])
    csd.load(foreign((LINK, "L1", ALDER, BIRCH, f"{dice.randint(1, 99)}.37"), (LINK, "L2", BIRCH, ALDER, "5.01")))
    insolvent(csd, CEDAR, "2026-11-16")


@pytest.mark.parametrize("example", range(int(EXAMPLES or 1)))
def test_the_statements_add_up_to_the_firms_nets(csd, example):
    dice = random.Random(f"{SEED} {example}")
    _random_month(csd, dice)
    clerk = csd.client("participant", ALDER)
    rules = ["OMNI,,A/", "OMNI,A/9,", "OMNI,,B/", "SEG,,", "SEG,,A/9", "(none),,B"]
    put_in_force(clerk, HEADER + "".join(f"{rule},C{dice.randint(1, 3)},\n" for rule in dice.sample(rules, 5)))

    def added(rows, treatment, amount):
        found = Counter()
        for row in rows:
            found[row[treatment], row["link"], row["currency"]] += amount(row)
            found["penalties"] += int(row.get("penalties", 1))
        return found

    def signed(row):
        return Decimal(row["amount"]) * (1 if row["side"] == "CREDIT" else -1)

    def net(row):
        return Decimal(row["net"])

    if dice.random() < 0.5:
        close(csd)
        clerk = csd.client("participant", ALDER)
    lines = [row for kind in ("nets", "held") for row in csd.export(kind, "--month", MONTH, "--participant", ALDER)]
    firms = added([{"collected_by": "HELD"} | row for row in lines], "collected_by", net)
    assert {("CSD", LINK, "PLN"), "HELD", "CCP"} <= {*firms, *(key[0] for key in firms)}
    assert added(totals(clerk, "account"), "collected_by", net) == firms
    files = bundle(csd, clerk)
    listed = list(csv.DictReader(io.StringIO(files.pop(f"totals-{MONTH}.csv").decode())))
    assert added(listed, "collected_by", net) == firms

    sides = []
    for client, data in zip(dict.fromkeys(row["client"] for row in listed), files.values(), strict=True):
        words, attached = read_pdf(data)
        rows = [row for row in csv.DictReader(io.StringIO(attached)) if row["status"] == "ACTIVE"]
        own = [row for row in listed if row["client"] == client]
        assert added(rows, "treatment", signed) == added(own, "collected_by", net)
        assert all(f"{net(row):+,}".replace("-", "−") in words for row in own if net(row))
        sides += rows
    assert len({(row["reference"], row["side"]) for row in sides}) == len(sides) == firms["penalties"]
    assert any("ADJUSTMENT" in row["flags"] for row in sides)


def test_a_statement_shows_nothing_of_another_client_even_on_the_other_side_of_its_own_pair(csd, clerk):
    inside = pair(
        "IN", "2026-11-27", ALDER, ALDER, {"participant_ref": "A/5"}, {"participant_ref": "B/5"}, account="OMNI"
    )
    csd.load(inside)
    words, attached = read_pdf(statement(clerk, "ANNA").data)
    assert "Anna Fund" in words and "PLN, domestic 3 0.00 53.00 −53.00" in words and "Provisional" in words
    assert [row["participant_ref"] for row in csv.DictReader(io.StringIO(attached))] == ["A/5", "A/1", "A/2"]
    assert attached.splitlines()[-1].endswith(",LACK,2026-11-30,,400,500000")
    for secret in ("Boris", "BORIS", "Carla", "SEG", "B/", "A/9", "Z/1", "IN-R", "167", "24.00"):
        assert secret not in words + attached


def test_a_limited_user_gets_the_statements_of_their_accounts_only(csd, clerk):
    assert len(bundle(csd, clerk)) == 5
    limited = csd.client("viewer", ALDER, accounts=["SEG", "IDLE"])
    assert nets_by(limited) == {"CARLA": "-40.00"} and nets_by(limited, "account") == {"SEG": "-40.00"}
    assert limited.get(f"/clients/statements.zip?month={MONTH}&by=client").status_code == 302
    assert list(bundle(csd, limited, "account")) == [
        f"statement-{MONTH}-account-SEG-provisional.pdf",
        f"totals-{MONTH}.csv",
    ]
    assert "Nil statement" in read_pdf(statement(limited, "IDLE", "account").data)[0]
    assert [statement(limited, *each).status_code for each in (("ANNA",), ("OMNI", "account"))] == [404, 404]
    assert "/clients?by=account" in limited.get("/statements").text


def test_the_page_shows_what_has_no_client_apart_and_follows_a_new_load(csd, clerk):
    words = text_of(clerk.get("/clients"))
    assert "PLN −67.00 PLN −100.00 PLN −167.00 PLN" in words and "3 clients with penalties" in words
    by_net = text_of(clerk.get("/clients?sort=net&find=r"))
    assert by_net.index("CARLA") < by_net.index("BORIS") and "ANNA" not in by_net
    assert [row["client"] for row in clerk.get("/clients/totals.json?find=trust").json] == ["BORIS"]
    csd.load(pair("NEW", "2026-11-27", d={"account": "SEG"}))
    assert nets_by(clerk)["CARLA"] == "-90.00"


def test_the_zip_is_made_a_few_at_a_time_and_starts_again_if_the_mapping_changes(csd, clerk, monkeypatch):
    monkeypatch.setattr(bundles, "A_JOB", 2)
    monkeypatch.setattr("app.formats.writers.pdf.render", lambda _, values, *__: values["holder"].encode())
    for _ in range(2):
        clerk.post(f"/clients/statements?month={MONTH}")
    job = jobs.claim(csd.home.db)
    assert jobs.claim(csd.home.db) is None
    for _ in range(2):  # as if its worker had died just before it could say so
        bundles.make_some(csd.home, job, print)
    assert "so far: 2 of 4" in text_of(clerk.get("/clients"))
    put_in_force(clerk, HEADER + "OMNI,,A/,a/b,\nOMNI,,B/,A B,\nSEG,,,../Ż,\n")
    csd.work()
    files = unzipped(clerk.get(f"/clients/statements.zip?month={MONTH}").data)
    assert {name[18:]: data for name, data in files.items() if name.endswith("pdf")} == {
        "client-Z-provisional.pdf": "../Ż".encode(),
        "client-A-B-provisional.pdf": b"A B",
        "client-a-b-provisional (2).pdf": b"a/b",
        "no-client-provisional.pdf": b"",
    }

    close(csd)
    clerk = csd.client("participant", ALDER)
    assert "have changed since the last ZIP" in text_of(clerk.get("/clients"))
    assert f"statement-{MONTH}-no-client.pdf" in bundle(csd, clerk)
    csd.load(pair("DEC", "2026-12-01"))
    assert "Download 4 statements" in text_of(clerk.get(f"/clients?month={MONTH}"))
    monkeypatch.setattr("app.features.billing.statements.pdf_of", lambda *_: b"")
    run_chores(csd.at("2026-12-25T09:00:00+01:00").home)
    assert "Make all statements" in text_of(csd.client("participant", ALDER).get(f"/clients?month={MONTH}"))


def test_a_program_maps_reads_totals_and_fetches_the_zip(csd):
    csd.load([*owed("M1", "OMNI", "A/1", 1), *owed("M2", "OMNI", "B/1", 2)])
    api = csd.app.test_client()
    api.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token_of(csd, csd.add_user('participant', ALDER))}"
    rule, url = {"account": "OMNI", "ref_prefix": "A/", "client": "ANNA"}, "/api/v1/client-mapping"
    assert api.post(url, json={"rules": [rule], "dry_run": True}).json["added"] == 1
    assert api.get(url).json["items"] == []
    refused = api.post(url, json={"rules": [rule, rule | {"client": "B"}, *(rule | {"client": each} for each in " -")]})
    assert refused.status_code == 409
    assert all(cause in refused.text for cause in ("already gives", "is empty", "choose another code"))
    assert [api.post(url, json={"rules": [rule]}).json["version"] for _ in range(2)] == [1, 1]
    more = {"file": (io.BytesIO(b"account;client\nOMNI;REST\n"), "more.csv"), "mode": "add"}
    assert api.post(f"{url}/files", data=more).json["rules"] == 2
    assert api.post(f"{url}/versions", json={"version": 1}).json["removed"] == 1
    assert [each["restores"] for each in api.get(f"{url}/versions").json["items"]] == [1, None, None]
    found = api.get(f"/api/v1/client-totals/{MONTH}").json["items"]
    assert {each["code"]: each["net"] for each in found} == {"ANNA": "-1.00", None: "-2.00"}

    asking, zipped = f"/api/v1/client-statement-bundles/{MONTH}", f"/api/v1/client-statements/{MONTH}.zip"
    assert api.post(asking, json={}).json == {"state": "MAKING", "made": 0, "total": 2}
    assert api.get(zipped).status_code == 404
    csd.work()
    assert api.get(asking).json["state"] == "READY" and len(unzipped(api.get(zipped).data)) == 3


def test_each_figure_opens_its_rows(csd):
    _random_month(csd, random.Random(1))
    clerk = csd.client("participant", ALDER)
    put_in_force(clerk, HEADER + "OMNI,,A/,A&B,\nSEG,,,C 2,\n")
    walker = Walker(clerk)
    for by in ("client", "account"):
        walker.check(f"/clients?month={MONTH}&by={by}")
    assert walker.faults == [] and "/clients" in walker.followed


def test_a_download_never_reads_a_bundle_that_took_the_place_of_its_own(csd, clerk, monkeypatch):
    monkeypatch.setattr("app.formats.writers.pdf.render", lambda *_: b"")
    bundle(csd, clerk)
    split = Split(ALDER, None, Month.parse(MONTH), "client")
    with csd.home.db.read() as connection:
        pieces = bundles.zipped(csd.home.db, split, bundles.find(connection, split))
    bundles.forget_old_bundles(csd.at("2026-12-20T09:00:00+01:00").home)
    bundle(csd, csd.client("participant", BIRCH))
    with pytest.raises(Refusal, match="withdrawn"):
        next(pieces)


def test_a_reader_of_french_gets_the_zip_in_french_and_a_colleague_another(csd, clerk):
    french = csd.client("viewer", ALDER, accounts=["SEG"])
    french.post("/account/language", data={"language": "fr"})
    early = french.get(f"/clients/statements.zip?month={MONTH}", follow_redirects=True)
    assert "ZIP" in text_of(early) and "is not ready" not in text_of(early)
    [document, table] = bundle(csd, french).values()
    assert "statements.zip" in french.get(f"/clients?month={MONTH}").text
    assert "−40,00" in read_pdf(document)[0] and b",-40.00," in table
    assert "statements.zip" not in csd.client("viewer", ALDER, accounts=["SEG"]).get(f"/clients?month={MONTH}").text

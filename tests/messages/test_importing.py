"""One CSD's messages, loaded by another."""

import pytest

from tests.appeals.steps import decide
from tests.billing.steps import MONTH
from tests.formats.messages import mt537, semt044
from tests.messages.steps import DAY, LATE, assert_well_formed_fin, export, fields, varied
from tests.support import ALDER, BIRCH, CEDAR, LINK, SETTINGS, SHARE, pair

FORMATS = pytest.mark.parametrize("file_format", ["semt.044", "mt537"])
BOTH = pytest.mark.parametrize("write", [semt044, mt537])
OWN = "TESTPLPWXXX"


@pytest.fixture
def second(new_csd):
    csd = new_csd()
    csd.run("settings", "apply", csd.file(SETTINGS.replace(OWN, "OTHRPLPWXXX"), "csd.toml"))
    yield csd
    csd.run("verify")


def ledger(csd, key):
    same = (
        "business_day",
        "type",
        "status",
        "payer",
        "payee",
        "match_id",
        "isin",
        "days",
        "currency",
        "amount",
    )
    # Of the flags, a message carries only that data is missing.
    return {row[key]: [*(row[name] for name in same), "MISSING_DATA" in row["flags"]] for row in csd.penalties()}


@FORMATS
@pytest.mark.parametrize("period", [("--day", DAY), ("--month", MONTH)])
def test_what_one_installation_exports_a_second_imports_to_the_same_amounts(csd, second, file_format, period):
    decide(varied(csd), "REALLOCATE", csd.reference("M1"))
    second.load(export(csd, file_format, *period))
    assert len(ledger(csd, "reference")) == 12
    assert ledger(second, "origin") == ledger(csd, "reference")
    assert {row["link"] for row in second.penalties()} == {OWN}


@FORMATS
def test_reports_in_any_order_end_at_the_latest_amounts(csd, second, file_format):
    def publish(day, now):
        csd.at(now).run("publish", day)
        options = ("--day", day, "--format", file_format, "--split", *["--header"] * (file_format != "mt537"))
        csd.run("messages", csd.folder / day, *options)
        return csd.folder / day

    csd.load([*pair("M1", DAY), *pair("M2", DAY)])
    first = publish(DAY, "2026-11-06T09:00:00+01:00")
    csd.load([*pair("M1", DAY, quantity="400"), *pair("M2", DAY)])
    middle = publish("2026-11-06", "2026-11-09T09:00:00+01:00")
    csd.load(pair("M1", DAY, quantity="600"), "--replace")
    last = publish("2026-11-09", "2026-11-10T09:00:00+01:00")
    for folder in (first, last, middle):
        second.run("load", folder)
    assert ledger(second, "origin") == ledger(csd, "reference")
    assert second.amounts() == {(DAY, "M1", "SEFP", ALDER): "3.00 PLN"}


def test_a_late_match_too_long_for_a_page_continues_on_the_next(csd, second):
    csd.load(f"date,isin,price,currency\n2026-07-01,{SHARE},50,PLN\n")
    csd.load(pair("LONG", DAY, **LATE | {"isd": "2026-07-01"}))
    data = export(csd, "mt537", "--day", DAY, "--participant", ALDER)
    assert_well_formed_fin(data)
    # 23 + 21 + 22 + 22 weekdays from July to October, and three in November.
    assert len(set(fields(data, ":98A::PEDA//"))) == 91
    assert [fields(page, ":17B::CNTI//") for page in data.split(b"$")] == [[], ["Y"], ["Y"], ["Y"]]
    second.load(data)
    assert second.amounts() == {(DAY, "LONG", "LMFP", ALDER): "4550.00 PLN"}


@BOTH
def test_a_penalty_on_this_csds_account_is_passed_on_to_its_participant(csd, write):
    report = write({"party": OWN, "counterparty": "FARBCZPPXXX", "own": "CDAR-INS-X1-D"})
    assert "Load that day's instructions first" in csd.load(report, status=1).stderr
    csd.load(pair("X1", deliverer=CEDAR, receiver=LINK, calculated_by=LINK))
    csd.load(report)
    [row] = csd.penalties("--day", "2026-11-02", "--participant", CEDAR)
    assert [row[name] for name in ("side", "payee", "amount", "account")] == ["DEBIT", LINK, "12.50", "CDAR-ACC-1"]


@BOTH
def test_a_monthly_report_without_details_keeps_those_of_the_daily_one(csd, write):
    csd.load(write())
    csd.load(write({"day": "", "isin": "", "amount": "10"}, issued="2026-11-30T09:00:00Z"))
    [row] = csd.penalties()
    assert [row[name] for name in ("isin", "match_id", "amount", "revision")] == [SHARE, "T1", "10.00", "2"]
    csd.run("unload", 7)
    assert csd.amounts() == {("2026-11-02", "T1", "SEFP", ALDER): "12.50 PLN"}


def test_a_reference_of_another_form_is_kept_as_the_origin(csd):
    csd.load(semt044({"reference": "PEN/2026-11-02/000123"}))
    [row] = csd.penalties()
    assert (row["reference"], row["origin"]) == ("P2611020000001", "PEN/2026-11-02/000123")
    assert csd.client("viewer", BIRCH).get("/penalties/P2611020000001").status_code == 200

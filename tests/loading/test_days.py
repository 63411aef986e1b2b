"""Loading, replacing and withdrawing days of instructions."""

from datetime import date

import pytest

from app.errors import Refusal
from app.features.loading.load import Loader, commit
from app.ledger import exceptions
from tests.support import ALDER, BIRCH, CEDAR, REFERENCE, SETTINGS, as_csv, pair

MONDAY, TUESDAY, WEDNESDAY = "2026-11-02", "2026-11-03", "2026-11-04"


def ledger(csd, *columns):
    return [tuple(row[name] for name in columns or ("status", "revision", "amount")) for row in csd.penalties()]


def vanished(csd):
    with csd.home.db.read() as connection:
        return [(row.business_day, row.match_id) for row in exceptions.listed(connection, "VANISHED", 0, None)]


def test_load_says_what_it_read_and_charged_with_progress_apart(csd):
    result = csd.load(pair() + pair("M2", status="SETTLED"))
    assert "read 4 instructions for 2026-11-02: 2 pairs, 1 due and still pending" in result.stdout
    assert "charged 1 new penalty: 50.00 PLN" in result.stdout
    assert "reading" in result.stderr and "reading" not in result.stdout


def test_a_replaced_day_revises_under_the_same_reference_only_what_differs(csd):
    csd.load(pair() + pair("M2"))
    references = ledger(csd, "reference")
    assert "replaces 2026-11-02 of load 6" in csd.load(pair(settled_quantity="4000") + pair("M2")).stdout
    assert ledger(csd) == [("ACTIVE", "2", "30.00"), ("ACTIVE", "1", "50.00")]
    csd.load(pair(status="SETTLED") + pair("M2"))
    assert ledger(csd)[0] == ("REMOVED", "3", "0.00")
    csd.run("unload", 8)
    assert ledger(csd)[0] == ("ACTIVE", "4", "30.00")
    assert ledger(csd, "reference") == references


def test_a_correction_of_the_payer_or_payee_makes_a_new_penalty(csd):
    csd.load(pair())
    csd.load(pair(receiver=CEDAR))
    csd.load(pair(receiver=CEDAR, d={"reason": ""}, r={"reason": "MONY"}))
    assert ledger(csd, "status", "payer", "payee") == [
        ("REMOVED", ALDER, BIRCH),
        ("REMOVED", ALDER, CEDAR),
        ("ACTIVE", CEDAR, ALDER),
    ]


def test_a_file_that_drops_pairs_is_refused_with_its_effect_unless_replace_is_given(csd):
    csd.load(pair() + pair("M2") + pair("M3", status="SETTLED"))
    refusal = csd.load(pair(), status=1).stderr
    assert "dropping 2 pairs: M2, M3" in refusal and "50.00 PLN" in refusal and "--replace" in refusal
    assert "dropping 2 pairs" in csd.load(pair(), "--dry-run", status=1).stderr
    assert ledger(csd) == [("ACTIVE", "1", "50.00")] * 2
    assert "stored as load 7" in csd.load(pair(), "--replace").stdout
    assert ledger(csd) == [("ACTIVE", "1", "50.00"), ("REMOVED", "2", "0.00")]


def test_a_file_seen_before_is_skipped_until_it_is_withdrawn_or_forced(csd):
    csd.load(pair())
    csd.load(pair(quantity="20000"))
    assert "skipped, loaded as load 6, but since replaced by load 7" in csd.load(pair()).stderr
    assert ledger(csd, "amount") == [("100.00",)]
    csd.load(pair(), "--replace")
    assert ledger(csd, "amount") == [("50.00",)]
    csd.run("unload", 7)
    assert "stored as load 9" in csd.load(pair(quantity="20000")).stdout


def test_each_settlement_system_is_replaced_on_its_own(csd):
    def other(**changes):
        return pair(sss="B", deliverer=CEDAR, receiver=ALDER, **changes)

    csd.load(pair(sss="A"))
    csd.load(other())
    csd.load(other(quantity="20000"))
    assert ledger(csd) == [("ACTIVE", "1", "50.00"), ("ACTIVE", "2", "100.00")]
    csd.run("unload", 6)
    assert ledger(csd, "amount") == [("0.00",), ("100.00",)]


def test_an_instruction_is_never_in_force_under_two_systems(csd):
    csd.load(pair(sss="A"))
    assert "would be charged twice" in csd.load(pair(sss="B"), "--replace", status=1).stderr
    csd.load(pair("M2", sss="A"), "--replace")
    csd.load(pair(sss="B", d={"instruction_id": "ANOTHER"}))
    assert "would hold the same instructions" in csd.run("unload", 7, status=1).stderr


@pytest.mark.parametrize("order", [1, -1])
def test_a_pending_pair_that_is_absent_the_next_day_is_an_exception(csd, order):
    monday = pair() + pair("M2") + pair("M3", isd=TUESDAY) + pair("M4", status="CANCELLED") + pair("M5", sss="B")
    tuesday = pair("M2", TUESDAY, isd=MONDAY) + pair("M3", TUESDAY, status="SETTLED")
    reports = [csd.load(rows).stdout for rows in (monday, tuesday)[::order]]
    assert "1 pair pending on one day, but absent on the next" in reports[1]
    assert vanished(csd) == [(date(2026, 11, 3), "M1")]
    csd.load(tuesday + pair("M1", TUESDAY, isd=MONDAY, status="SETTLED"))
    assert vanished(csd) == []


def test_a_closure_changes_which_day_is_the_next(csd):
    csd.load(pair() + pair("M2", WEDNESDAY))
    csd.load(f"date,closed\n{TUESDAY},ALL\n")
    assert vanished(csd) == [(date(2026, 11, 4), "M1")]
    csd.run("unload", 7)
    assert vanished(csd) == []


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("first_match", "kind"), [("09:00", "SEFP"), ("18:00", "LMFP")])
def test_files_that_disagree_on_the_time_of_matching_charge_no_day_twice(csd, order, first_match, kind):
    monday = pair(matched_at=f"{MONDAY}T{first_match}:00")
    wednesday = pair(day=WEDNESDAY, isd=MONDAY, matched_at=f"{WEDNESDAY}T10:00:00", status="SETTLED")
    for rows in (monday, wednesday)[::order]:
        csd.load(rows)
    assert csd.amounts() == {(MONDAY, "M1", kind, ALDER): "50.00 PLN", (WEDNESDAY, "M1", "LMFP", ALDER): "50.00 PLN"}
    csd.run("unload", 6 if order == 1 else 7)
    assert csd.amounts() == {(WEDNESDAY, "M1", "LMFP", ALDER): "100.00 PLN"}


def test_a_settled_pair_is_late_by_its_own_cut_off_or_its_currencys(csd):
    csd.settings('[cut_offs]\nEUR = "16:00"\n')
    cases = {
        "OWN": {"cut_off": "12:00", "matched_at": f"{MONDAY}T12:00:00.5"},
        "OWN-IN-TIME": {"cut_off": "12:00", "matched_at": f"{MONDAY}T12:00:00"},
        "EURO": {"currency": "EUR", "matched_at": f"{MONDAY}T15:00:01Z"},
        "ZLOTY": {"matched_at": f"{MONDAY}T16:00:00Z"},
    }
    csd.load([row for name, changes in cases.items() for row in pair(name, status="SETTLED", **changes)])
    assert ledger(csd, "match_id", "type") == [("EURO", "LMFP"), ("OWN", "LMFP")]


def test_a_day_of_only_unmatched_instructions_loads_and_charges_nothing(csd):
    assert "1 unmatched" in csd.load(pair(d={"match_id": "", "matched_at": ""})[:1]).stdout
    csd.run("verify")
    assert ledger(csd) == []


def test_odd_rows_and_a_late_load_need_attention(csd):
    rows = (
        pair(currency="USD")
        + pair("M2", matched_at=f"{TUESDAY}T10:00:00")
        + pair("M3", entered_at=f"{MONDAY}T10:00:00")
    )
    report = csd.at("2026-12-16T21:00:01+01:00").load(rows).stdout
    for words in ("cash legs in USD", "ended, such as M2", "matching, such as M3", "was due on 2026-12-16"):
        assert words in report
    assert "late:" in csd.run("unload", 6, "--dry-run").stdout
    assert "late:" not in csd.at("2026-12-16T21:00:00+01:00").load(pair(day="2026-11-30")).stdout


def test_an_absurd_penalty_refuses_the_whole_file(csd):
    assert "absurdly large" in csd.load(pair() + pair("M2", quantity="9" * 18), status=1).stderr
    assert ledger(csd) == []


def test_a_dry_run_checks_later_files_against_earlier_ones_and_stores_nothing(new_csd):
    csd = new_csd("bare")
    files = [csd.file(pair()), csd.file(REFERENCE["participants.csv"])]
    assert csd.run("load", *files, "--dry-run").stdout.count("no faults found") == 2
    closure = csd.file(f"date,closed\n{MONDAY},ALL\n")
    assert "not a business day" in csd.run("load", *files, closure, "--dry-run", status=1).stderr
    assert len(csd.run("loads").stdout.splitlines()) == 1


def test_a_folder_loads_reference_data_first_and_goes_on_past_a_bad_file(new_csd):
    csd = new_csd("bare")
    (csd.folder / "in").mkdir()
    days = {"a.csv": as_csv(pair(day=TUESDAY)), "b.csv": as_csv(pair()), "c.csv": as_csv(pair(day=WEDNESDAY)[:1])}
    for name, text in (REFERENCE | days | {"notes.pdf": "x", "~$a.xlsx": "x"}).items():
        csd.file(text, f"in/{name}")
    result = csd.run("load", csd.folder / "in", status=1)
    assert "Refused 1 of 8 files" in result.stderr and "notes.pdf: passed over" in result.stderr
    assert "b.csv: stored as load 6" in result.stdout
    assert ledger(csd) == [("ACTIVE", "1", "50.00")] * 2


def test_settings_applied_while_a_file_is_read_are_not_missed(csd):
    file = csd.file(pair(status="SETTLED", matched_at=f"{MONDAY}T16:30:00"))

    def load_across(settings):
        ready = Loader(csd.home, "test").prepare(file)
        csd.run("settings", "apply", csd.file(settings, "csd.toml"))
        with csd.home.db.write() as connection:
            commit(connection, csd.home.act("test"), ready, replace=False)

    with pytest.raises(Refusal, match="time zone changed"):
        load_across(SETTINGS.replace("Warsaw", "Helsinki"))
    csd.settings("")
    load_across(SETTINGS + '[cut_offs]\nAPMT = "16:00"\n')
    assert ledger(csd, "type") == [("LMFP",)]


def test_unload_previews_and_refuses_what_it_cannot_do(csd):
    csd.load(pair())
    assert "removed 1 earlier" in csd.run("unload", 6, "--dry-run").stdout
    assert ledger(csd) == [("ACTIVE", "1", "50.00")]
    assert f"only source of {ALDER}, {BIRCH}" in csd.run("unload", 1, status=1).stderr
    assert "no load 99" in csd.run("unload", 99, status=1).stderr
    csd.run("unload", 6)
    assert "already withdrawn" in csd.run("unload", 6, status=1).stderr
    csd.run("unload", 1)
    csd.run("verify")

"""An upgrade from data that release 0.1.0 calculated under rulings that have changed since.

October is closed and November open. Each has one pair for each ruling: see `cases/first-edition/make.py`.
"""

import gzip
import json
import re
import runpy

import pytest

from app.ledger.differences import open_differences
from tests.appeals.steps import decide
from tests.support import ALDER, BIRCH, CASES, CEDAR, SHARE, pair

FOLDER = CASES / "first-edition"
RELEASED = json.loads((FOLDER / "exports.json").read_text())
day_of_cases = runpy.run_path(str(FOLDER / "make.py"))["day_of_cases"]
OCTOBER, NOVEMBER = ("2026-10-05", "2026-10-06", "2026-10-07"), ("2026-11-02", "2026-11-03", "2026-11-04")

# By pair and payer. 500,000 PLN cost 50.00 at 1 bp, and 62.50 at 4.5% ÷ 360.
SAME = {("PLAIN", ALDER): "50.00", ("RATE", ALDER): "212.50", ("SENT", ALDER): "100.00", ("PRSY", BIRCH): "62.50"}
OLD = SAME | {
    ("REAL", ALDER): "50.00",
    ("PAYMENT", ALDER): "62.50",
    ("CSDH", ALDER): "50.00",
    ("CDLR", BIRCH): "62.50",
    ("REST", ALDER): "50.00",
}
ADOPTED = SAME | {
    ("CSDH", BIRCH): "62.50",
    ("PRSY", ALDER): "50.00",
    ("CVAL", BIRCH): "62.50",
    ("CDLR", ALDER): "50.00",
    ("REST", ALDER): "50.00",
}
RELOADED = ADOPTED | {("REST", ALDER): "100.00"}  # only the file shows that one leg alone is a remainder


@pytest.fixture
def old(new_csd):
    csd = new_csd("empty")
    csd.run("restore", csd.file(gzip.decompress((FOLDER / "backup.gz").read_bytes()), "backup"))
    yield csd
    csd.run("verify")


def charged(csd, day=NOVEMBER[-1]):
    return {(key[1], key[3]): amount[:-4] for key, amount in csd.amounts().items() if key[0] == day}


def differences(csd):
    with csd.home.db.read() as connection:
        return {(each.row.match_id, each.row.payer): each.amount for each in open_differences(connection)}


def test_an_upgrade_changes_nothing_that_was_stored(old):
    assert charged(old) == charged(old, OCTOBER[-1]) == OLD
    now = {kind: old.export(kind, "--month", "2026-11") for kind in ("fails", "efficiency")}
    for kind, rows in (now | {"penalties": old.penalties()}).items():
        assert [{name: row[name] for name in RELEASED[kind][0]} for row in rows] == RELEASED[kind], kind


def test_a_new_day_is_under_the_new_rules_and_leaves_the_old_days_alone(old):
    old.load(day_of_cases("2026-11-17", "2026-11-18", "2026-11-19"), "--replace")
    assert (charged(old, "2026-11-19"), charged(old)) == (RELOADED, OLD)


def test_a_corrected_price_changes_only_what_the_price_does(old):
    old.load(f"date,isin,price,currency\n2026-11-04,{SHARE},100,PLN\n2026-10-07,{SHARE},100,PLN\n")
    doubled = [key for key in OLD if key[0] in ("PLAIN", "PRSY", "REAL", "CSDH", "CDLR")]
    assert charged(old) == OLD | {key: {"50.00": "100.00", "62.50": "125.00"}[OLD[key]] for key in doubled}
    assert differences(old) == {key: int(OLD[key].replace(".", "")) for key in doubled}


def test_backdated_settings_and_decisions_leave_a_day_under_its_rules(old):
    assert "no penalty arose or changed" in old.settings('day_ends = "22:00"\n', "--from", "2026-10-01").stdout
    held = next(row for row in old.penalties("--month", "2026-11") if row["match_id"] == "CSDH")
    decide(old, "REMOVE", held["reference"])
    assert charged(old) == {key: amount for key, amount in OLD.items() if key[0] != "CSDH"}
    decide(old, "REINCLUDE", held["reference"])
    assert (charged(old), differences(old)) == (OLD, {})


def test_a_day_loaded_again_is_under_the_new_rules_until_that_load_is_withdrawn(old):
    loaded = old.load(day_of_cases(*NOVEMBER), "--replace").stdout
    assert charged(old) == RELOADED and charged(old, "2026-11-05") == {("REAL", ALDER): "50.00"}
    old.run("verify")
    old.run("unload", re.findall(r"stored as load (\d+)", loaded)[0])
    assert charged(old) == OLD


def test_a_day_loaded_again_keeps_the_new_rules_when_its_month_closes(old):
    old.load(day_of_cases(*NOVEMBER), "--replace")
    old.at("2026-12-17T09:00:00+01:00").run("month", "close", "2026-11", "--no-statements", "--override", "Short")
    old.load(f"date,isin,price,currency\n2026-11-04,{SHARE},100,PLN\n")
    assert ("CSDH", BIRCH) in differences(old) and ("REAL", ALDER) not in differences(old)


def test_a_closed_month_keeps_its_rules_when_a_day_is_loaded_again(old):
    old.load(
        day_of_cases(*OCTOBER)
        + pair("MORE", OCTOBER[-1], entered_at="2026-09-30T09:00", matched_at="2026-09-30T10:00"),
        "--replace",
    )
    # The new reader takes the remainder's flag from both legs, so that day is now charged too.
    assert differences(old) == {("MORE", ALDER): 5000, ("REST", ALDER): 5000}


def test_recalculate_previews_and_then_adopts_the_new_rules_for_open_months(old):
    preview = old.run("recalculate", "--from", "2026-10-01", "--dry-run").stdout.replace("\u00a0", " ")
    assert charged(old) == OLD
    for expected in (
        "under earlier rules until now: 2",
        "October 2026 is closed",
        "has a buy-in remainder",
        f"2026-11-04 SEFP of pair CSDH, {ALDER} to {BIRCH}: 50.00 PLN -> 0.00 PLN",
        f"2026-11-04 SEFP of pair CSDH, {BIRCH} to {ALDER}: new -> 62.50 PLN",
        # Spared two realignments, the payment and CSDH; gains CSDH; pays PRSY and CDLR; loses CDLR.
        f"{ALDER}: +112.50 PLN",
        f"{CEDAR}: +62.50 PLN",
    ):
        assert expected in preview
    assert "pair RATE" not in preview and "pair PLAIN" not in preview

    done = old.run("recalculate", "--from", "2026-10-01").stdout.replace("\u00a0", " ")
    assert done == preview.replace("Nothing was stored.", "Done.")
    assert (charged(old), charged(old, "2026-11-05"), charged(old, OCTOBER[-1])) == (ADOPTED, {}, OLD)
    rows = {row["match_id"]: row for row in old.penalties("--month", "2026-11")}
    assert (rows["PLAIN"]["revision"], rows["RATE"]["flags"], differences(old)) == ("1", "STALE_RATE", {})
    assert "no penalty arose or changed" in old.run("recalculate", "--from", "2026-10-01").stdout


def test_recalculate_leaves_the_days_before_its_date(old):
    old.run("recalculate", "--from", "2026-11-05")
    assert (charged(old), charged(old, "2026-11-05")) == (OLD, {})


def test_the_count_of_fails_blames_the_leg_that_the_penalty_does(old):
    before = old.export("efficiency", "--month", "2026-11")
    old.run("recalculate", "--from", "2026-11-01")
    assert old.export("efficiency", "--month", "2026-11") != before


def test_a_change_that_the_old_release_scheduled_keeps_its_day(old):
    said = old.settings("[rates]\nliquid_shares = 2\n[sessions]\nidle_minutes = 15\n").stdout
    old.load(pair("TODAY", "2026-12-01"))
    assert "on 2027-03-01" in said and charged(old, "2026-12-01") == {("TODAY", ALDER): "50.00"}

"""ESMA's files and the list of MICs. The share costs 50.00 PLN a day while liquid, and 25.00 while not."""

from datetime import date

import pytest

from tests.appeals.steps import approve
from tests.formats.messages import exempted, firds, fitrs, listing, result, zipped
from tests.support import SHARE, SMALL_CAP, pair, shared, text_of

WEEK = [f"2026-11-0{day}" for day in range(2, 7)]
FOR_EVER = date.max
NEW = "PLTEST000051"


@pytest.fixture(autouse=True)
def verified(csd):
    yield
    csd.run("verify")


def fail(csd, days=WEEK, **more):
    csd.load([row for day in days for row in pair("M1", day, isd=WEEK[0], **more)])


def charged(csd):
    amounts = {key[0]: amount.removesuffix(".00 PLN") for key, amount in csd.amounts().items()}
    return [amounts.get(day, "-") for day in WEEK]


def test_a_change_of_liquidity_starts_on_the_next_business_day_and_can_be_withdrawn(csd):
    assert (
        f"no longer liquid, the first from 2026-11-04: {SHARE}"
        in csd.load(zipped(fitrs(WEEK[1], result(False)))).stdout
    )
    fail(csd)
    assert charged(csd) == ["50", "50", "25", "25", "25"]
    csd.run("unload", 6)
    assert charged(csd) == ["50"] * 5


def test_a_late_file_reaches_no_day_that_is_calculated(csd):
    fail(csd, WEEK[:3])
    csd.load(fitrs("2026-10-30", result(False)))
    csd.load(fitrs("2026-10-23", result(True)))
    fail(csd, WEEK[3:])
    assert charged(csd) == ["50", "50", "50", "25", "25"]


def test_a_result_waits_for_its_period(csd):
    now, then = result(False, applies=("2026-04-06", WEEK[2])), result(True, applies=(WEEK[3], "2027-11-01"))
    csd.load(fitrs("2026-10-23", then, now))
    assert "0 new, 0 changed" in csd.load(fitrs("2026-10-30", then, now)).stdout
    fail(csd)
    assert charged(csd) == ["25", "25", "25", "50", "50"]


def test_the_latest_word_wins_between_the_csd_and_esma(csd):
    csd.load(fitrs("2026-10-30", result(False)))
    csd.load(f"isin,cfi,currency,liquid,valid_from\n{SHARE},ESVUFR,PLN,Y,{WEEK[1]}\n")
    csd.load(fitrs(WEEK[2], result(False)))
    fail(csd)
    assert charged(csd) == ["25", "50", "50", "25", "25"]


def test_a_correction_by_staff_outranks_esma(csd):
    csd.load(firds("2026-10-30", listing(last=WEEK[1])))
    fail(csd)
    form = {"isin": SHARE, "cfi": "ESVUFR", "currency": "PLN", "liquid": "Y", "in_scope": "Y", "why": "A CCP clears it"}
    approve(csd, csd.client("staff").post("/corrections/instruments", data=form | {"quotation": "UNIT"}))
    assert charged(csd) == ["50"] * 5


def test_an_instrument_is_in_scope_until_its_last_venue_ends(csd):
    csd.load(firds("2026-10-24", listing(), listing(mic="XNCO"), listing(mic="XETR")))
    ended = csd.load(firds("2026-10-30", listing(last="2026-10-30", record="TermntdRcrd")))
    assert "attention" not in ended.stdout
    csd.load(
        firds(WEEK[0], listing(mic="XETR", record="CancRcrd"), listing(mic="XNCO", last=WEEK[2], record="ModfdRcrd"))
    )
    csd.load(firds(WEEK[2], listing(mic="XPAR", first=WEEK[4], record="NewRcrd")))
    fail(csd)
    assert charged(csd) == ["50", "50", "50", "-", "50"]


def test_firds_changes_a_cfi_code(csd):
    csd.load(firds(WEEK[2], listing(cfi="CEOGEU")))
    fail(csd)
    assert charged(csd) == ["50", "50", "50", "25", "25"]


def test_firds_supplies_a_missing_instrument_and_leaves_out_those_of_no_concern(csd):
    csd.load(f"date,isin,price,currency\n{WEEK[0]},{NEW},100,PLN\n")
    fail(csd, isin=NEW)
    assert charged(csd) == ["0"] * 5
    others = listing("DE000OTHER01"), listing("PLOPTION0001", cfi="OCASPS")
    assert "kept those of 1 instrument" in csd.load(firds("2026-11-28", listing(NEW, cfi="DBFUFB"), *others)).stdout
    assert set(csd.amounts().values()) == {"0.20 PLN"}  # 10,000 nominal at 100% and 0.20 bp
    assert "Łódź & Co" in text_of(csd.client("staff").get(f"/penalties/{csd.reference()}"))
    csd.run("unload", 8)
    assert charged(csd) == ["0"] * 5


def test_a_share_is_exempt_from_its_start_until_its_countrys_list_drops_it(csd):
    csd.load(exempted((SHARE, "PL", WEEK[1], FOR_EVER)))
    fail(csd, WEEK[:2])
    csd.load(exempted(("US0000000002", "DE", "2026-01-01", FOR_EVER)))
    fail(csd, WEEK[2:3])
    assert f"charged, the first from {WEEK[3]}" in csd.load(exempted((SMALL_CAP, "PL", "2026-01-01", FOR_EVER))).stdout
    fail(csd, WEEK[3:])
    assert charged(csd) == ["50", "-", "-", "50", "50"]


def test_esmas_files_load_before_the_days_of_the_same_command(csd):
    days = csd.file([row for day in WEEK for row in pair("M1", day, isd=WEEK[0])])
    plain = csd.file(f"ISIN;Exemption start date;Exemption end date\n{SHARE};06.11.2026;31.12.9999\n")
    csd.run("load", days, csd.file(fitrs(WEEK[2], result(True))), csd.file(fitrs(WEEK[0], result(False))), plain)
    assert charged(csd) == ["50", "25", "25", "50", "-"]


def test_places_of_trade_are_checked_against_the_mics(csd):
    loaded = csd.load("MIC,OPERATING MIC,STATUS,EXPIRY DATE\nXWAR,XWAR,ACTIVE,\nXOLD,XWAR,EXPIRED,20210823\n")
    assert "sme_markets not in the list of MICs: XSME" in loaded.stdout
    rows = [row for mic in ("XWAR", "XOLD", "XWAT") for row in pair(mic, place_of_trade=mic)]
    attention = [line for line in csd.load(rows).stdout.splitlines() if "attention" in line]
    assert [line[-4:] for line in attention] == ["XWAT", "XOLD"]


def test_the_published_list_of_mics_loads(csd):
    loaded = csd.run("load", shared("reference/mic/ISO10383_MIC.csv"))
    assert "read 2,701 rows of market identifier codes" in loaded.stdout and "ignored" not in loaded.stderr
    assert "expired, by the list of MICs: XOCH" in csd.load(pair(place_of_trade="XOCH")).stdout


def test_a_correction_that_repeats_the_csds_own_row_still_overrules_esma(csd):
    csd.load(fitrs(WEEK[1], result(False)))
    fail(csd)
    staff = csd.client("staff")
    row = {"isin": SHARE, "name": "Test Energy", "cfi": "ESVUFR", "currency": "PLN", "liquid": "y", "in_scope": "y"}
    csd.load(f"isin,name,cfi,currency,liquid,in_scope\n{SHARE},Test Energy,ESVUFR,PLN,Y,Y\n")
    assert charged(csd) == ["50", "50", "25", "25", "25"]
    approve(csd, staff.post("/corrections/instruments", data=row | {"why": "FITRS is wrong."}))
    assert charged(csd) == ["50"] * 5
    approve(csd, staff.post("/loads/9/withdraw"))
    assert charged(csd) == ["50", "50", "25", "25", "25"]

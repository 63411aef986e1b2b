"""What FIRDS's deltas and whole sets say of scope, and when a FITRS result applies."""

from datetime import date

import pytest
from sqlalchemy import select

from app.ledger.reference.queries import instrument_series
from app.ledger.reference.tables import listings
from tests.formats.files import parse
from tests.formats.messages import firds, fitrs, listing, result
from tests.ledger.test_registers import NEW, WEEK, charged, fail
from tests.support import ALDER, SHARE, SMALL_CAP, shared, text_of

ALWAYS, NEVER = ["50"] * 5, ["-"] * 5


def full(csd, day, part, *isins):
    name = f"FULINS_E_{day.replace('-', '')}_{part}.xml"
    return csd.load(firds(day, *map(listing, isins)), name=name).stdout


def ended(day):
    return firds(day, listing(last="2026-10-29", record="TermntdRcrd"))


def test_a_delta_ends_the_scope_only_after_a_full_file(csd):
    csd.load(ended("2026-10-29"))
    fail(csd, WEEK[:2])
    csd.load(firds("2026-11-02", listing()))
    csd.load(ended("2026-11-03"))  # it applies from the same day as the full file, whose row it replaces
    fail(csd, WEEK[2:])
    assert charged(csd) == ["50", "50", "-", "-", "-"]
    csd.run("verify")


def test_when_the_venue_of_a_delta_ends_the_csds_word_holds_again(csd):
    csd.load(f"isin,cfi,currency,liquid,in_scope\n{SHARE},ESVUFR,PLN,Y,N\n")
    csd.load(firds(WEEK[0], listing(last=WEEK[2], record="NewRcrd")))
    fail(csd)
    assert charged(csd) == ["-", "50", "50", "-", "-"]


@pytest.mark.parametrize(
    ("scope", "stated", "amounts"), [("firds", "", NEVER), ("firds", "Y", ALWAYS), ("listed", "", ALWAYS)]
)
def test_an_instrument_that_a_whole_set_lacks(csd, scope, stated, amounts):
    csd.settings(f'scope = "{scope}"\n')
    csd.load(f"isin,cfi,currency,liquid,in_scope\n{SHARE},ESVUFR,PLN,Y,{stated}\n")
    assert "not yet whole" in full(csd, "2026-10-24", "02of02", NEW)
    loaded = full(csd, "2026-10-24", "01of02", SMALL_CAP)
    assert (f"1 instrument that FIRDS lacks, but still charged: {SHARE}" in loaded) == (amounts == ALWAYS)
    fail(csd)
    assert charged(csd) == amounts
    csd.run("verify")


@pytest.mark.parametrize(
    "answer",
    [
        lambda csd: csd.load(f"isin,cfi,currency,liquid,in_scope\n{SHARE},ESVUFR,PLN,Y,Y\n"),
        lambda csd: csd.settings('scope = "firds"\n'),
        lambda csd: full(csd, "2026-10-31", "01of01", SHARE, SMALL_CAP),
        lambda csd: csd.run("unload", 6),
    ],
    ids=["stated", "setting", "listed", "withdrawn"],
)
def test_staff_are_shown_what_firds_lacks_until_it_is_answered(csd, answer):
    staff, notice = csd.client("staff"), "Not in FIRDS, but still charged: 1 instrument"
    full(csd, "2026-10-24", "01of01", SMALL_CAP)
    assert notice in text_of(staff.get("/")) and notice not in text_of(csd.client("participant", ALDER).get("/"))
    listed = text_of(staff.get("/not-in-firds"))
    assert f"{SHARE} Test Energy ESVUFR" in listed and SMALL_CAP not in listed
    answer(csd)
    assert notice not in text_of(staff.get("/")) and SHARE not in text_of(staff.get("/not-in-firds"))


def test_parts_that_make_no_whole_set_end_nothing(csd):
    csd.settings('scope = "firds"\n')
    full(csd, "2026-10-10", "01of02", SMALL_CAP)
    csd.run("unload", 6)
    full(csd, "2026-10-10", "02of02", NEW)
    full(csd, "2026-10-17", "01of02", SMALL_CAP)
    csd.load(firds("2026-10-17", listing(cfi="DBFTFB", isin=NEW)), name="FULINS_D_20261017_01of01.xml")
    csd.load(firds("2026-10-24", listing(SMALL_CAP)), name="renamed.xml")
    fail(csd)
    assert charged(csd) == ALWAYS


def test_an_instrument_leaves_and_comes_back_and_the_setting_has_its_date(csd):
    full(csd, "2026-10-17", "01of01", SHARE)
    named = firds("2026-10-24", listing(SMALL_CAP)).replace(
        "<Hdr/>", "<Hdr><BizMsgIdr>FULINS_E_20261024_01of01</BizMsgIdr></Hdr>"
    )
    csd.load(named, name="renamed.xml")
    full(csd, WEEK[2], "01of01", SHARE)
    full(csd, WEEK[3], "01of01", SMALL_CAP)
    fail(csd)
    csd.settings('scope = "firds"\n', "--from", WEEK[1])
    assert charged(csd) == ["50", "-", "-", "50", "-"]
    csd.run("verify")


@pytest.mark.parametrize(
    ("method", "assessed", "applies"),
    [("YEAR", "2026-01-01 2026-12-31", date(2027, 4, 1)), ("FFWK", "2026-10-05 2026-11-01", date(2026, 11, 16))],
)
def test_a_result_with_no_period_gets_one_from_its_method(method, assessed, applies):
    period = "<RptgPrd><FrDtToDt><FrDt>{}</FrDt><ToDt>{}</ToDt></FrDtToDt></RptgPrd><Lqdty>".format(*assessed.split())
    record = result(True, method=method).replace("<Lqdty>", period)
    assert parse(fitrs("2026-11-07", record)).rows["first_day"].item() == applies


@pytest.mark.one_database
def test_a_real_delta_alone_takes_nothing_out_of_scope(new_csd):
    csd = new_csd("bare")
    csd.run("settings", "apply", csd.file('name = "A CSD"\nbic = "TESTDEFFXXX"\n'))
    csd.run("load", shared("reference/esma/DLTINS_20210117_01of01.zip"))
    with csd.home.db.read() as connection:
        isins = set(connection.scalars(select(listings.c.isin).where(listings.c.last_day < date(2021, 1, 18))))
        assert len(isins) > 400
        assert all(instrument.in_scope for _, _, instrument in instrument_series(connection, isins))

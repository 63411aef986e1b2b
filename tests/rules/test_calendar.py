"""Which days are charged: closures, cut-offs and the end of the day."""

from datetime import time

import pytest

from app.rules.penalty import Assessor
from app.rules.settings import SettingsHistory
from tests.rules.cases import MONDAY, book, calendar, day, moment, pair, settings, workings

WARSAW = {"place_of_trade": "XWAR"}


def types(of, **data):
    return [each.type for each in workings(of, **data)]


@pytest.mark.parametrize(
    ("closed", "spared"),
    [("ALL", "free pln eur venue one_leg"), ("FOP", "free"), ("APMT", "pln eur venue one_leg"), ("EUR", "eur"),
     ("PLN", "pln venue one_leg"), ("XWAR", "venue"), ("XSME", "")],
)  # fmt: skip
def test_a_closure_spares_only_what_it_closes(closed, spared):
    fails = {
        "free": pair("DFP"),
        "pln": pair(),
        "eur": pair(currency="EUR"),
        "venue": pair(d=WARSAW, r=WARSAW),
        "one_leg": pair(d=WARSAW),
    }
    assert [name for name, fail in fails.items() if not types(fail, closures=[(MONDAY, closed)])] == spared.split()


def test_a_late_match_skips_weekends_holidays_and_closures():
    late = pair(on="2026-11-13", isd="2026-11-06", matched="2026-11-13T10:00", status="SETTLED")
    (found,) = workings(late, holidays=(day("2026-11-11"),), closures=[("2026-11-10", "PLN")])
    assert [charge.terms.day.day for charge in found.charges] == [6, 9, 12]


def test_a_pair_due_on_a_weekend_and_matched_on_monday_morning_is_not_late():
    assert types(pair(isd="2026-10-31", matched="2026-11-02T09:00")) == ["SEFP"]


@pytest.mark.parametrize("changes", [{"isd": "2026-11-03"}, {"status": "SETTLED"}, {"status": "CANCELLED"}])
def test_only_a_due_and_pending_pair_fails(changes):
    assert types(pair(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "cut_off"),
    [({}, "17:00"), ({"type": "DFP"}, "18:30"), ({"currency": "EUR"}, "16:00"), ({"type": "DPFOD"}, "17:00"),
     ({"cut_off": time(15, 30)}, "15:30"), ({"cut_off": time(19)}, "19:00"), ({"cut_off": time(0)}, "00:00")],
)  # fmt: skip
def test_matching_exactly_at_the_cut_off_is_in_time(changes, cut_off):
    assert types(pair(matched=f"{MONDAY}T{cut_off}:00", **changes)) == ["SEFP"]
    assert types(pair(matched=f"{MONDAY}T{cut_off}:00.000001", **changes)) == ["LMFP"]


@pytest.mark.parametrize(
    ("on", "hour"), [("2026-03-27", 16), ("2026-03-30", 15), ("2026-10-23", 15), ("2026-10-26", 16)]
)
def test_the_cut_off_is_local_across_daylight_saving(on, hour):
    assert types(pair(on=on, matched=f"{on}T{hour}:00:00Z")) == ["SEFP"]
    assert types(pair(on=on, matched=f"{on}T{hour}:00:01Z")) == ["LMFP"]


def test_a_new_cut_off_governs_only_from_its_date():
    later = [("2026-11-03", settings(cut_offs={"APMT": time(15)}))]
    assert types(pair(matched=f"{MONDAY}T16:00"), later=later) == ["SEFP"]
    assert types(pair(on="2026-11-03", matched="2026-11-03T16:00"), later=later) == ["LMFP"]


@pytest.mark.parametrize(
    ("timestamp", "business_day"),
    [("2026-11-02T21:00:00", MONDAY), ("2026-11-02T21:00:01", "2026-11-03"), ("2026-11-02T23:30Z", "2026-11-03"),
     ("2026-10-30T22:00", MONDAY), ("2026-10-31T10:00", MONDAY), ("2026-11-10T22:00", "2026-11-13")],
)  # fmt: skip
def test_a_timestamp_after_the_day_ends_belongs_to_the_next_business_day(timestamp, business_day):
    days = calendar(closures=[("2026-11-12", "ALL")], holidays=(day("2026-11-11"),))
    assert days.business_day_of(moment(timestamp)) == day(business_day)


def test_a_match_after_the_day_ends_is_charged_by_the_next_days_file():
    assert types(pair(on="2026-10-30", matched="2026-10-30T22:00")) == []
    assert types(pair(isd="2026-10-30", matched="2026-10-30T22:00")) == ["LMFP", "SEFP"]


def test_a_local_date_is_that_of_the_csds_zone():
    assert calendar().local_date(moment("2026-11-02T23:30+00:00")) == day("2026-11-03")
    assert calendar(timezone="Atlantic/Azores").local_date(moment("2026-11-03T00:30+00:00")) == day(MONDAY)


def test_the_first_settings_also_govern_the_days_before_them():
    first, second = settings(rounding="up"), settings()
    assert SettingsHistory([(day(MONDAY), first), (day("2026-12-01"), second)]).on(day("2026-01-01")) == first != second


def test_a_match_exactly_at_a_cut_off_misses_only_the_days_before():
    assert not Assessor(book()).matched_late(pair(matched="2026-11-02T17:00"))
    (late,) = workings(pair(on="2026-11-03", isd=MONDAY, matched="2026-11-03T17:00", status="SETTLED"))
    assert [each.terms.day for each in late.charges] == [day(MONDAY)]


def test_a_late_match_is_not_charged_for_a_day_on_which_its_market_was_closed():
    on_venue = pair(on="2026-11-04", isd=MONDAY, matched="2026-11-04T10:00", status="SETTLED", d=WARSAW, r=WARSAW)
    (late,) = workings(on_venue, closures=[(MONDAY, "XWAR")])
    assert [each.terms.day for each in late.charges] == [day("2026-11-03")]

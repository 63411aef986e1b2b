"""A roll-up reads and holds what a change brings, not what is stored."""

import polars as pl
from sqlalchemy import select

from app.features.efficiency import rollups, totals
from app.features.efficiency.sources import Sources
from app.features.efficiency.tables import rollup_days, rollup_sheets
from tests.efficiency.steps import daily
from tests.support import ALDER, pair

MON, TUE, WED = "2026-11-02", "2026-11-03", "2026-11-04"


def failed_legs(csd):
    return {day: figures[1] for day, figures in daily(csd).items() if figures[1]}


def test_a_new_day_is_added_to_its_month_without_reading_the_other_days(csd):
    csd.load(pair())
    rollups.refresh(csd.home)
    with csd.home.db.write() as connection:
        connection.execute(rollup_days.update().values(terms=b"unreadable", totals=b"unreadable", fails=b"unreadable"))
    csd.load(pair("A", TUE) + pair("B", TUE))
    assert failed_legs(csd) == {MON: 2, TUE: 4}


def test_two_processes_that_roll_up_at_once_count_each_day_once(csd, monkeypatch):
    csd.load(pair("A") + pair("B", TUE) + pair("C", WED))
    monkeypatch.setattr(rollups, "_DAYS_AT_ONCE", 1)
    by_sheet = totals.by_sheet

    def overtaken(rows):
        monkeypatch.setattr(totals, "by_sheet", by_sheet)
        rollups.refresh(csd.home)
        return by_sheet(rows)

    monkeypatch.setattr(totals, "by_sheet", overtaken)
    assert failed_legs(csd) == {MON: 2, TUE: 2, WED: 2}
    csd.run("verify")


def test_a_match_400_days_late_is_counted_in_slices_and_stored_by_month(csd, monkeypatch):
    csd.load(pair(isd="2025-09-29", matched_at=f"{MON}T10:00:00", status="SETTLED"))
    of_legs, sizes = totals._of_legs, []
    with monkeypatch.context() as patch:
        patch.setattr(totals, "_FAILS_AT_ONCE", 30)
        patch.setattr(totals, "_of_legs", lambda settled, failed: sizes.append(len(failed)) or of_legs(settled, failed))
        rollups.refresh(csd.home)
    with csd.home.db.read() as connection:
        rows = pl.read_parquet(connection.scalar(select(rollup_days.c.totals)))
    by_reason = rows.filter(dimension="reason")
    assert max(sizes) == 30 and by_reason["failed"].sum() == sum(sizes) > 500
    assert len(by_reason) == 2 * 14  # each leg, from September 2025 to October 2026
    csd.run("verify")  # which counts them in one piece


def test_a_large_month_is_added_up_and_checked_for_some_participants_at_a_time(csd, monkeypatch):
    monkeypatch.setattr(rollups, "_SHEET_BYTES_AT_ONCE", 10_000)
    monkeypatch.setattr(rollups, "_DAY_BYTES_AT_ONCE", 5_000)
    by_sheet, names = totals.by_sheet, []

    def counting(rows, *stored):
        names.append(set(rows["sheet"]))
        return by_sheet(rows, *stored)

    monkeypatch.setattr(totals, "by_sheet", counting)
    for day in (MON, TUE):
        csd.load(pair(day=day))
        rollups.refresh(csd.home)
    first, *groups = names
    assert len(groups) > 1 and sorted(name for group in groups for name in group) == sorted(first)
    assert failed_legs(csd) == {MON: 2, TUE: 2}
    csd.run("verify")
    with csd.home.db.write() as connection:
        connection.execute(rollup_sheets.delete().where(rollup_sheets.c.sheet == ALDER))
    assert "2026-11: the fail rates' roll-up differs" in csd.run("verify", status=1).output


def test_days_with_many_fails_are_counted_apart(csd, monkeypatch):
    monkeypatch.setattr(rollups, "_PAIRS_AT_ONCE", 7)
    csd.load(pair("A", MON, isd=MON, status="SETTLED") + pair("B", TUE, isd=TUE) + pair("C", WED, isd=WED))
    with csd.home.db.read() as connection:
        sources = Sources(connection, 0)
        found = [list(map(str, days)) for days in rollups.portions(connection, sources, sorted(sources.batches))]
    assert found == [[MON, TUE], [WED]]

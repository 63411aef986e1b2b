"""A roll-up reads and holds what a change brings, not what is stored."""

import polars as pl
from sqlalchemy import select

from app.features.efficiency import rollups, totals
from app.features.efficiency.tables import rollup_days
from tests.efficiency.steps import daily
from tests.support import pair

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

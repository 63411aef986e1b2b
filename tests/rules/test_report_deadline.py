"""ECSDA 2.1.3: noon in Central Europe on the next business day, or 14:00 where T2S calculates."""

from datetime import time

import pytest

from app.rules.report_deadline import report_due
from tests.rules.cases import MONDAY, calendar, day, settings


@pytest.mark.parametrize(
    ("on", "changes", "expected"),
    [
        (MONDAY, {}, "11-03T11"),
        ("2026-07-03", {}, "07-06T10"),  # a Friday in summer time
        (MONDAY, {"closures": [("2026-11-03", "ALL")]}, "11-04T11"),
        (MONDAY, {"platform": "T2S"}, "11-03T13"),
        (MONDAY, {"timezone": "Asia/Tokyo"}, "11-03T11"),
        (MONDAY, {"timezone": "Europe/Helsinki", "daily_report_due": time(11), "platform": "T2S"}, "11-03T09"),
        (MONDAY, {"later": [("2026-11-03", settings(daily_report_due=time(9)))]}, "11-03T08"),
        (MONDAY, {"later": [("2026-11-03", settings(platform="T2S"))]}, "11-03T11"),
    ],
)
def test_the_report_is_due_on_the_next_business_day(on, changes, expected):
    assert report_due(day(on), calendar(**changes)).isoformat() == f"2026-{expected}:00:00+00:00"

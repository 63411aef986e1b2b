"""Read by hand against RFC 5545, not by the library that wrote it."""

import re
from datetime import date, timedelta

from tests.support import ALDER, SETTINGS

NAME = "Dépôt; żółć, Ελλάδα \\ " * 4 + "SA"


def download(csd):
    answer = csd.client("viewer", ALDER).get("/help/calendar.ics")
    assert answer.content_type == "text/calendar; charset=utf-8"
    return answer.data


def events_of(data):
    text = data.decode().replace("\r\n ", "")  # 3.1: unfolding
    found = [
        [line.split(":", 1) for line in block.split("\r\n")]
        for block in re.findall(r"BEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT", text, re.S)
    ]
    assert all(len(dict(each)) == len(each) for each in found)  # 3.6.1: none of these may occur twice
    by_uid = {dict(each)["UID"].removeprefix("csdr-sandbox-TESTPLPWXXX-"): dict(each) for each in found}
    assert len(by_uid) == len(found)
    return by_uid


def test_it_follows_the_standard(csd):
    csd.run("settings", "apply", csd.file(SETTINGS.replace('"Test Depository"', f"'{NAME}'"), "csd.toml"))
    data = download(csd)
    *lines, end = data.split(b"\r\n")
    assert (lines[0], lines[-1], end) == (b"BEGIN:VCALENDAR", b"END:VCALENDAR", b"")
    assert all(0 < len(line) <= 75 and line.decode().isprintable() for line in lines)  # 3.1
    assert lines.count(b"VERSION:2.0") == 1 and sum(line.startswith(b"PRODID:") for line in lines) == 1  # 3.6
    events = events_of(data)
    for event in events.values():
        start, end = (date.fromisoformat(event[f"{name};VALUE=DATE"]) for name in ("DTSTART", "DTEND"))
        assert end - start == timedelta(days=1)  # 3.6.1: the end is not included
        assert event["DTSTAMP"] == "20261201T080000Z"  # 3.8.7.2
    assert events["closed-2026-12-24"]["SUMMARY"] == re.sub(r"[\\;,]", r"\\\g<0>", NAME) + " is closed"  # 3.3.11


def test_it_has_the_deadlines_and_an_event_keeps_its_uid_when_it_moves(csd):
    events = events_of(download(csd))
    # Weekday 10 of December is the 14th. Weekday 18 is the 24th, a holiday, so payment waits for the 28th.
    assert events["appeals-2026-11"]["DTSTART;VALUE=DATE"] == "20261214"
    assert events["appeals-2026-11"]["SUMMARY"] == "Last day for appeals: penalties of November 2026"
    assert events["payment-2026-11"]["DTSTART;VALUE=DATE"] == "20261228"
    assert "12:00" in events["payment-2026-11"]["DESCRIPTION"]
    assert sum(uid.startswith("appeals-") for uid in events) == 13

    csd.load("date,closed\n2026-12-14,ALL\n2026-12-28,EUR\n")
    events = events_of(download(csd))
    assert events["appeals-2026-11"]["DTSTART;VALUE=DATE"] == "20261211"
    assert events["payment-EUR-2026-11"]["DTSTART;VALUE=DATE"] == "20261229"

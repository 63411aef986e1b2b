"""`compare` with no file: T2S's amounts against the portal's own. Each pair is 10,000 shares at 50.00 PLN and 1 bp."""

import csv
import io
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from app.demo.t2s_lists import Charge
from tests.appeals.steps import approve
from tests.support import ALDER, BIRCH, LINK, pair, text_of
from tests.t2s.steps import DAY, OTHER, T2S, ZINC, A, B, Z, load, penalty


def listed(serial, grosze=5000, payer=A, payee=B, **changes):
    charged = penalty(serial, payer, payee, grosze, currency="PLN", match_id=f"M{serial}")
    return replace(charged, quantity=Decimal(10_000), **changes)


RIGHT, HALF_RATE, TURNED = listed(1), listed(2, charges=(Charge(DAY, 2500, Decimal("0.005")),)), listed(3, 5000, B, A)
SETTLED, OUTSIDE, NO_PAIR, CROSS = listed(4), listed(5), listed(6), listed(8, payee=Z)


@pytest.fixture
def loaded(csd):
    day = str(DAY)
    legs = [leg for name in ("M1", "M2", "M3", "M7") for leg in pair(name, day)]
    legs += pair("M4", day, status="SETTLED") + pair("M5", day, calculated_by=LINK)
    csd.at("2026-12-03T09:00:00+01:00").load([*legs, pair("M8", day, counterparty=ZINC, counterparty_csd=OTHER)[0]])
    load(csd, T2S.daily(DAY, [RIGHT, HALF_RATE, TURNED, SETTLED, OUTSIDE, NO_PAIR, CROSS]))
    return csd


def compared(csd, status=1):
    result = csd.run("compare", "--month", "2026-11", "--details", status=status)
    rows = csv.DictReader(io.StringIO(result.stdout))
    return {row["match_id"]: (row["result"], row["theirs"], row["ours"], row["ask"]) for row in rows}, result.stderr


def test_it_says_what_to_ask_for(loaded):
    rows, said = compared(loaded)
    assert rows == {
        "M1": ("AGREED", "50.00", "50.00", ""),
        "M2": ("DIFFERENT", "25.00", "50.00", "RECALCULATE"),
        "M3": ("DIFFERENT", "50.00", "50.00", "SWITCH"),
        "M4": ("MISSING", "50.00", "", "REMOVE"),
        "M5": ("MISSING", "50.00", "", "REMOVE"),
        "M6": ("MISSING", "50.00", "", ""),
        "M7": ("UNEXPECTED", "", "50.00", ""),
        "M8": ("AGREED", "50.00", "50.00", ""),
    }
    assert "removal of 2" in said
    assert not any(row["match_id"] == "M7" for row in loaded.penalties())


def test_what_t2s_changed_on_request_is_no_difference(loaded):
    changed = [RIGHT.switched(), TURNED.switched(), HALF_RATE.removed(), OUTSIDE.removed("INTS"), CROSS.removed("NOSU")]
    load(loaded, T2S.modified(date(2026, 12, 1), changed, changed))
    load(loaded, T2S.daily(date(2026, 11, 27), []))
    rows, said = compared(loaded)
    assert (sorted(rows), rows["M3"][0], rows["M8"][3]) == (["M3", "M4", "M6", "M7", "M8"], "AGREED", "REINCLUDE")
    assert "left out 3 penalties that T2S removed" in said
    assert "left out 1 day without instructions: 27 Nov 2026" in said


def test_the_page_leads_to_requests(loaded):
    staff = loaded.client("staff")
    page = staff.post("/parallel-runs/t2s", data={"t2s-month": "2026-11"}, follow_redirects=True)
    assert "4 changes to ask for No request fits 2 other differences" in text_of(page)
    assert "They have 0.5 bp; the portal used 1 bp." in text_of(page)
    assert "Tick at least one" in text_of(staff.post("/parallel-runs/1/requests"))
    approve(loaded, staff.post("/parallel-runs/1/requests", data={"reference": HALF_RATE.reference}))
    approve(loaded, staff.post("/parallel-runs/1/requests", data={"all": "1"}))
    asked = loaded.export("requests", "--month", "2026-11")
    assert [(row["match_id"], row["kind"], row["reason"], row["expected"], row["payer"]) for row in asked] == [
        ("M2", "RECALCULATE", "", "50.00", ALDER),
        ("M3", "SWITCH", "", "", BIRCH),
        ("M4", "REMOVE", "OTHR", "", ALDER),
        ("M5", "REMOVE", "INTS", "", ALDER),
    ]
    assert "Propose all" not in text_of(staff.get("/parallel-runs/1/requests"))
    for path in ("", "/1", "/1/nets", "/1.csv", "/1.pdf"):
        assert staff.get(f"/parallel-runs{path}").status_code == 200


def test_it_needs_instructions(csd):
    load(csd, T2S.daily(DAY, [RIGHT]))
    assert "Load instructions and prices" in csd.run("compare", "--month", "2026-11", status=1).stderr

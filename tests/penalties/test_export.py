import csv
import io
import json
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from app.formats.writers import table, workbook
from tests.support import ALDER, LINK, pair


@pytest.mark.parametrize("match_id", ["PLAIN", 'a,"b"', "=SUM(A1)", "-1", "Łódź"])
def test_csv_and_json_say_the_same_in_every_currency(csd, match_id):
    csd.load([*pair(match_id, quantity="10"), *pair("CASH", type="DPFOD", isin="", d={"reason": "MONY"})])
    foreign = [("YEN", "JPY", "1200"), ("DINAR", "KWD", "0.007"), ("BIG", "EUR", "9999999999999.99")]
    head = "calculated_by,business_day,type,payer,payee,reference,currency,amount\n"
    csd.load(head + "".join(f"{LINK},2026-11-02,SEFP,{ALDER},{LINK},{','.join(row)}\n" for row in foreign))
    rows = csd.penalties()
    assert sorted(row["amount"] for row in rows) == ["0.007", "0.05", "1200", "62.50", "9999999999999.99"]
    as_json = json.loads(csd.run("export", "penalties", "--year", "2026", "--format", "json").stdout)
    guarded = [
        {
            key: "" if value is None else "'" * str(value).startswith(("=", "-")) + str(value)
            for key, value in row.items()
        }
        for row in as_json
    ]
    assert rows == guarded


def test_a_participants_export_adds_its_own_side(csd):
    csd.load(pair())
    header, row = csv.reader(
        io.StringIO(csd.run("export", "penalties", "--day", "2026-11-02", "--participant", "brchplpw").stdout)
    )
    assert header[15:18] == ["side", "account", "participant_ref"]
    assert (row[9], *row[15:18]) == ("BRCH-INS-M1-R", "CREDIT", "BRCH-ACC-1", "BRCH-REF-M1")


def test_a_workbook_has_real_cells_a_frozen_header_and_more_sheets_past_the_row_limit(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    rows = [(date(2026, 11, day), Decimal("12.50"), "007") for day in (2, 3, 4)]
    book = openpyxl.load_workbook(
        io.BytesIO(b"".join(table.Export("penalties", ("day", "amount", "id"), rows).stream("xlsx")))
    )
    assert [(sheet.title, sheet.freeze_panes, sheet.auto_filter.ref) for sheet in book] == [
        ("penalties", "A2", "A1:C3"),
        ("penalties 2", "A2", "A1:C2"),
    ]
    assert list(book["penalties 2"].values) == [("day", "amount", "id"), (datetime(2026, 11, 4), 12.5, "007")]


def test_a_workbook_keeps_any_text_and_every_kind_of_number():
    texts = ["=1+1", " padded ", "<&>\"'", "two\nlines", "Łódź 😀", "_x0041_", "bell\x07", "\ufffe"]
    numbers = [0, -7, Decimal("-0.007"), Decimal("1E+3"), datetime(2026, 11, 2, 16, 30), None, ""]
    columns = [f"c{number}" for number in range(30)]
    row = [*texts, *numbers, *["x"] * 15]
    sheet = openpyxl.load_workbook(io.BytesIO(b"".join(table.Export("a/b", columns, [row]).stream("xlsx")))).active
    assert [unescape(cell.value) for cell in sheet[2][:8]] == texts and {c.data_type for c in sheet[2][:8]} == {"s"}
    assert [cell.value for cell in sheet[2][8:15]] == [0, -7, -0.007, 1000, datetime(2026, 11, 2, 16, 30), None, None]
    assert (sheet["K2"].number_format, sheet["AD1"].value, sheet.title) == ("#,##0.000", "c29", "a b")

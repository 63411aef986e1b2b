"""Sample tables, ways to save them, and the reader without a database."""

import csv
import io
import tempfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context
from app.formats.readers.reader import Source, read
from app.ledger.settings.settings_file import parse_settings
from app.rules.calendar import Calendar
from app.rules.settings import SettingsHistory
from tests.support import ALDER, BIRCH, LINK, REFERENCE, SETTINGS, SHARE, as_csv, pair

CONTEXT = Context(
    frozenset({ALDER, BIRCH}),
    Calendar(SettingsHistory([(date.min, parse_settings(SETTINGS, "csd.toml"))]), [(date(2026, 11, 5), "ALL")]),
    date(2026, 12, 1),
)
SAMPLES = {
    "instructions": as_csv(
        pair("M1", "2026-11-13", amount="1234567.89", settled_quantity="2500.5", account="Łódź 1")
        + pair("M2", type="DFP", exempt="Y", cut_off="16:30")
    ),
    "participants": REFERENCE["participants.csv"],
    "instruments": REFERENCE["instruments.csv"],
    "prices": f"date,isin,price,currency\n2026-11-02,{SHARE},1.234,PLN\n2026-11-13,{SHARE},1050.5,PLN\n",
    "cash_rates": "valid_from,currency,annual_rate\n2026-01-02,PLN,4.5\n2026-01-31,EUR,-0.25\n",
    "closures": "date,closed\n2026-11-05,EUR\n2026-12-31,ALL\n",
    "exchange_rates": "Date,USD,CYP,PLN,\n2026-11-13,1.105,N/A,4.2515,\n",
    "foreign_penalties": "calculated_by,reference,business_day,type,payer,payee,currency,amount\n"
    f"{LINK},X1,2026-11-13,SEFP,{ALDER},{BIRCH},PLN,1250.55\n",
}
ECB_XML = """<?xml version="1.0" encoding="UTF-8"?>
<g:Envelope xmlns:g="http://www.gesmes.org/xml/2002-08-01" xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref">
<Cube><Cube time="2026-11-13">
<Cube currency="USD" rate="1.105"/>
<Cube currency="PLN" rate="4.2515"/>
</Cube></Cube></g:Envelope>
"""


def parse(content, **hints):
    """Reads rows, text or bytes."""
    content = as_csv(content) if isinstance(content, list) else content
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(Source.open(path, "day.csv"), CONTEXT, Hints(**hints))


def refusal(content, **hints):
    with pytest.raises(BadFile) as caught:
        parse(content, **hints)
    return caught.value


def assert_faults(content, *expected, **hints):
    """The file has just these faults: each a line, a column and words of the cause."""
    faults = refusal(content, **hints).faults
    assert [fault[:2] for fault in faults] == [fault[:2] for fault in expected], faults
    for fault, (*_, words) in zip(faults, expected, strict=True):
        assert words in fault.cause


def table(text):
    return list(csv.reader(io.StringIO(text)))


def written(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **({"lineterminator": "\n"} | dialect)).writerows(rows)
    return buffer.getvalue()


def workbook(*sheets):
    """Each sheet is rows of values. A value may be a tuple with its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, tuple):
                    sheet.cell(line, column, value[0]).number_format = value[1]
                else:
                    sheet.cell(line, column, None if value == "" else value)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def prices(*values, separator=";"):
    rows = [[f"2026-11-{day:02d}", SHARE, "PLN", value] for day, value in enumerate(values, 1)]
    return written([["date", "isin", "currency", "price"], *rows], delimiter=separator)


def closures(*dates):
    return written([["date", "closed"], *([day, "ALL"] for day in dates)])

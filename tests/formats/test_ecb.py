import csv
import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from tests.formats.files import ECB_XML, SAMPLES, assert_faults, parse
from tests.support import shared


def rates(content, **hints):
    return {(day, code): Decimal(rate) for day, code, rate in parse(content, **hints).rows.iter_rows()}


def test_the_published_history_gives_every_rate_in_it():
    path = shared("reference/ecb/eurofxref-hist.zip")
    with zipfile.ZipFile(path) as archive:
        rows = csv.DictReader(io.StringIO(archive.read("eurofxref-hist.csv").decode()))
    found = rates(path.read_bytes())
    assert found[date(1999, 1, 4), "USD"] == Decimal("1.1789")
    assert found == {
        (date.fromisoformat(row["Date"]), code): Decimal(rate)
        for row in rows
        for code, rate in row.items()
        if len(code) == 3 and rate != "N/A"
    }


def test_the_published_daily_file_loads(new_csd):
    path = shared("reference/ecb/eurofxref.csv")
    found, day = rates(path.read_bytes()), date(2026, 11, 23)
    assert [str(found[day, code]) for code in ("USD", "CZK", "ZAR")] == ["1.0939", "24.455", "19.1513"]
    assert "read 29 rows of exchange rates" in new_csd("bare").run("load", path).stdout


@pytest.mark.parametrize("mark", [None, "comma"])
@pytest.mark.parametrize(
    "content", [ECB_XML, ECB_XML.replace("UTF-8", "UTF-16").encode("utf-16"), SAMPLES["exchange_rates"]]
)
def test_xml_and_csv_give_the_same_rates_whatever_flag_other_files_need(content, mark):
    day = date(2026, 11, 13)
    assert rates(content, decimal_mark=mark) == {(day, "USD"): Decimal("1.105"), (day, "PLN"): Decimal("4.2515")}


def test_packed_xml_may_be_one_long_line():
    one_line = ECB_XML.replace("\n", "").replace("<Cube>", "<Cube>" + " " * (9 << 20))
    assert len(rates(gzip.compress(one_line.encode(), 1))) == 2


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (ECB_XML[:-10], (6, None, "not well-formed")),
        ("<!DOCTYPE a>\n<a/>", (1, None, "DOCTYPE")),
        ("<a>" * 30, (1, None, "nests deeper")),
        ("<a/>", (None, None, "none of the ECB's")),
    ],
)
def test_other_xml_is_refused(content, fault):
    assert_faults(content, fault)

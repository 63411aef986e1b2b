"""Files that are too large, cut or garbled."""

import gzip
import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from app.formats.readers import limits
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.formats.readers.reader import Source, loading_order
from tests.formats.files import ECB_XML, SAMPLES, assert_faults, closures, parse, refusal, table, workbook
from tests.support import EXAMPLES, SEED

DAY = SAMPLES["instructions"].encode()


def zip_of(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


with zipfile.ZipFile(io.BytesIO(workbook(table(SAMPLES["instructions"])))) as _book:
    PARTS = {name: _book.read(name) for name in _book.namelist() if name != "docProps/core.xml"}  # it has the time
SHEET = "xl/worksheets/sheet1.xml"
PACKED = {"gzip": gzip.compress(DAY, mtime=0), "zip": zip_of({"day.csv": DAY}), "xlsx": zip_of(PARTS)}


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "day.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(BadFile, match="larger than the limit of 2 GiB"):
        Source.open(tmp_path / "day.csv")


def test_an_archive_that_swells_is_refused_before_its_end_is_read():
    filler = (b"x" * 1023 + b"\n") * 1024
    # Three gibibytes, with a broken end that a full reading would report instead.
    swelling = gzip.compress(filler) * 3000 + b"broken"
    for content in (swelling, zip_of({"day.csv": filler * 33}), zip_of(PARTS | {SHEET: filler * 33})):
        assert_faults(content, (None, None, "100 times its size"))


@pytest.mark.parametrize(("kind", "limit"), [("gzip", "FILE_BYTES"), ("zip", "FILE_BYTES"), ("xlsx", "WORKBOOK_BYTES")])
def test_the_size_limit_holds_for_the_unpacked_content(monkeypatch, kind, limit):
    assert parse(PACKED[kind]).row_count == 4
    monkeypatch.setattr(limits, limit, len(DAY) - 1)
    assert len(PACKED["zip"]) < len(DAY)
    assert_faults(PACKED[kind], (None, None, "larger than the limit"))


@pytest.mark.parametrize(
    ("make", "line", "cause"),
    [
        (lambda: b"date,closed" + b"\n" * 10_000_001, None, "10,000,000 rows"),
        (lambda: gzip.compress(b"\n" * 10_000_001, 1), None, "10,000,000 rows"),
        (lambda: "date,closed" + ",x" * 150 + "\n" * 2_000_000, None, "300,000,000 cells"),
        (lambda: closures("x" * 70_000), 2, "64 KiB"),
        (lambda: "date,closed" + ",x" * 199, 1, "200 columns"),
        (lambda: workbook([["date", "closed", *"x" * 199]]), 1, "200 columns"),
        (lambda: "title\n" * 51 + closures(), None, "no header row"),
        (lambda: zip_of(dict.fromkeys(map(str, range(1001)), "")), None, "more than 1000 files"),
        (lambda: zip_of({"a.csv": DAY, "b.csv": DAY}), None, "ZIP of 2 files"),
        (lambda: zip_of({"a.csv": DAY}, zipfile.ZIP_BZIP2), None, "unusual method"),
        (lambda: zip_of(PARTS | {SHEET: PARTS[SHEET].replace(b'row r="5"', b'row r="999999999"')}), None, "on a sheet"),
    ],
)
def test_each_limit_is_named(make, line, cause):
    assert_faults(make(), (line, None, cause))


@pytest.mark.parametrize("kind", PACKED)
def test_a_cut_archive_is_refused(kind):
    for length in range(10, len(PACKED[kind]), len(PACKED[kind]) // 20):
        assert "damaged, cut" in str(refusal(PACKED[kind][:length]))


EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.integers(0, 3),
        st.binary(max_size=2)
        | st.sampled_from([b'"', b",", b";", b"\n", b"\r", b" ", b".", b"9", b"-", b"\xef\xbb\xbf"]),
    ),
    min_size=1,
    max_size=4,
)


def fuzzing(examples):
    return lambda test: seed(int(SEED))(settings(max_examples=int(EXAMPLES or examples))(test))


def edited(data, edits):
    for place, length, new in edits:
        at = place % len(data)
        data = data[:at] + new + data[at + length :]
    return data


def assert_read_or_refused(data, folder):
    """Any other exception would reach the operator as a traceback."""
    (folder / "garbled").write_bytes(data)
    assert loading_order(folder / "garbled", Hints())[0] >= 0
    with suppress(BadFile):
        assert parse(data).kind in SAMPLES


@fuzzing(400)
@given(
    st.sampled_from([*map(str.encode, [*SAMPLES.values(), ECB_XML]), DAY.decode().encode("utf-16"), *PACKED.values()]),
    EDITS,
)
def test_garbled_bytes_are_read_or_refused(tmp_path, data, edits):
    assert_read_or_refused(edited(data, edits), tmp_path)


@fuzzing(60)
@given(st.sampled_from(sorted(PARTS)), EDITS)
def test_a_workbook_with_a_garbled_part_is_read_or_refused(tmp_path, part, edits):
    assert_read_or_refused(zip_of(PARTS | {part: edited(PARTS[part], edits)}), tmp_path)

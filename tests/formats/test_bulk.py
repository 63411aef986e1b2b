"""The quick conversion of whole columns agrees with the parsers of single cells."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from app.formats.readers import bulk, cells, spelling
from tests.formats.files import assert_faults, parse
from tests.support import pair

WARSAW = ZoneInfo("Europe/Warsaw")


def assert_agrees(convert, parse_one, texts):
    for text, value in zip(texts, convert(pl.Series(texts, dtype=pl.String)), strict=True):
        assert value is None or value == parse_one(text)


@given(st.lists(st.text("0015.,", min_size=1, max_size=9) | st.text("09.", min_size=17, max_size=22), max_size=20))
@example(["100", "100.00", "0,0", "1,234", "1234,500"])
def test_numbers_agree(texts):
    assert_agrees(bulk.numbers, lambda text: spelling.parse_number(text, None), texts)


@given(st.lists(st.text("a1E+'=# \té", min_size=1, max_size=6), max_size=20))
@example(["1E+11", "#N/A", "'=a"])
def test_texts_agree(texts):
    assert_agrees(lambda text: bulk.texts(text, 5), lambda text: spelling.parse_id(text.strip(), 5), texts)


@given(
    st.lists(
        st.builds(
            lambda moment, *parts: moment.strftime("".join(parts)),
            st.datetimes(datetime(1989, 1, 1), datetime(2201, 1, 1)),
            st.sampled_from(["%Y-%m-%dT", "%Y-%m-%d ", "%d.%m.%Y "]),
            st.sampled_from(["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S.%f999", "%H:%M:%S.5", "24:00", "%H:%M:60"]),
            st.sampled_from(["", "Z", "+02:00", "-05:30", "+01"]),
        ),
        max_size=8,
    )
)
@example(["2026-10-25T02:30:00", "2026-03-29T02:30:00", "2026-02-30T09:00:00", "2150-07-01T09:00:00"])
def test_timestamps_agree(texts):
    assert_agrees(lambda t: bulk.timestamps(t, WARSAW), lambda t: spelling.parse_timestamp(t, None, WARSAW), texts)


def test_the_commonest_spellings_are_converted_in_bulk():
    assert bulk.numbers(pl.Series(["100", "12.50", "12,50", "1,234"])).to_list() == ["100", "12.5", "12.5", None]
    texts = pl.Series(["2026-07-01T09:00:00", "01.07.2026 09:00", "2026-07-01 07:00:00.000Z", "2026-07-01 09:00:00+02"])
    assert bulk.timestamps(texts, WARSAW).to_list() == [datetime(2026, 7, 1, 7, tzinfo=UTC)] * 4


@pytest.mark.parametrize("distinct", [3, 300])
def test_a_rare_spelling_in_a_long_column_is_read_too(distinct):
    moments = [datetime(2026, 10, 30, 9) + timedelta(seconds=n % distinct) for n in range(300)]
    texts = [moment.isoformat() for moment in moments]
    texts[101] = f"{moments[101]:%d.%m.%Y %H:%M:%S}"
    pairs = parse([row for n, text in enumerate(texts) for row in pair(f"M{n}", matched_at=text)]).rows
    assert pairs["matched_at"].to_list() == [(moment - timedelta(hours=1)).replace(tzinfo=UTC) for moment in moments]


def test_a_code_that_the_sample_of_a_column_misses_is_read_and_checked(monkeypatch):
    monkeypatch.setattr(cells, "_SAMPLE", 1)
    rows = parse(pair() + pair("M2", status="SETTLED", type="DFP")).rows
    assert rows.select("status", "receiver_type", "currency").rows() == [
        ("PENDING", "RVP", "PLN"),
        ("SETTLED", "RFP", None),
    ]
    assert_faults(pair(r={"place_of_trade": "WARSAW"}), (3, "place_of_trade", "is not a MIC"))

"""The readers of semt.044, MT537, FIRDS and FITRS, without a database."""

import gc
import gzip
import re
import tracemalloc
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.formats.readers import limits
from app.formats.readers.faults import BadFile
from app.formats.readers.grid import Hints
from app.formats.readers.reader import loading_order
from tests.formats.files import assert_faults, parse, refusal
from tests.formats.messages import exempted, firds, fitrs, listing, mt537, result, semt044, zipped
from tests.formats.test_damage import EDITS, edited, fuzzing
from tests.messages.steps import assert_valid
from tests.support import ALDER, BIRCH, LINK, SHARE, SMALL_CAP

BOTH = pytest.mark.parametrize("write", [semt044, mt537])
DAY = "2026-11-02"
SAMPLES = [
    semt044({}, {"reference": "A2", "amount": "0", "debit": False}),
    mt537({}, {"reference": "A2", "amount": "0", "debit": False}),
    firds(DAY, listing(), listing(mic="XNCO")),
    firds(DAY, *(listing(record=name) for name in ("NewRcrd", "ModfdRcrd", "TermntdRcrd", "CancRcrd"))),
    fitrs(DAY, result(True, applies=("2026-04-06", "2027-04-04")), result(None, method="SINT")),
    fitrs(DAY, result(False), version="02"),
    exempted((SHARE, "PL", "2026-01-01", "9999-12-31")),
]


def said(content, *columns):
    return parse(content).rows.select(columns or ("reference", "payer", "payee", "currency", "amount")).rows()


def test_the_samples_follow_the_schemas():
    for sample in SAMPLES:
        if sample.startswith("<"):
            assert_valid(sample.encode())


@BOTH
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.sampled_from(["EUR", "NOK", "NZD", "JPY", "KWD"]), st.integers(0, 10**13), st.booleans()),
        min_size=1,
        max_size=4,
    )
)
def test_any_penalties_are_read_to_the_cent_and_to_the_right_payer(write, penalties):
    def written(currency, units):
        return f"{Decimal(units).scaleb(-{'JPY': 0, 'KWD': 3}.get(currency, 2)):f}"

    content = write(
        *(
            {"reference": f"R{n}", "currency": currency, "amount": written(currency, units), "debit": debit}
            for n, (currency, units, debit) in enumerate(penalties)
        )
    )
    assert said(content) == [
        (f"R{n}", *((ALDER, BIRCH) if debit else (BIRCH, ALDER)), currency, units)
        for n, (currency, units, debit) in enumerate(penalties)
    ]


@pytest.mark.parametrize(
    "content",
    [
        re.sub("<(/?)(?=[A-Z])", r"<\1p:", semt044()).replace("xmlns", "xmlns:p"),
        semt044().replace("UTF-8", "UTF-16").encode("utf-16"),
        semt044().replace(">12.5<", ">\n +012.50000 <").replace("<Dt>2026-11-02<", "<Dt>2026-11-02+01:00<"),
        gzip.compress(semt044().encode()),
        zipped(semt044()),
        gzip.compress(zipped(semt044())),
        mt537(),
        mt537().replace("\r\n", "\n"),
        mt537().replace("\r\n", "  \r"),
        mt537().encode("utf-16"),
        f"\x01{mt537()}\x03   \x01{mt537()}\x03",
        f"{mt537()}\r\n$\r\n{mt537()}{mt537()}",
        "{1:F21TESTPLPWAXXX0001000001}{4:{177:2611031000}{451:0}}" + mt537(),
        re.sub(r"^.*\{4:\r\n|-\}.*", "", mt537()).replace(":22F::CODE//CURR", f":95P::ASDP//{LINK[:8]}"),
    ],
    ids=lambda content: str(len(content)),
)
def test_every_wrapping_gives_the_same_penalty(content):
    columns = ("calculated_by", "reference", "business_day", "payer", "payee", "isin", "match_id", "amount")
    assert said(content, *columns) == [(LINK, "261102000000001", date(2026, 11, 2), ALDER, BIRCH, SHARE, "T1", 1250)]


@BOTH
def test_the_two_sides_of_a_penalty_are_one_and_must_agree(write):
    mirror = {"party": BIRCH, "counterparty": ALDER, "debit": False}
    assert len(said(write({}, mirror))) == 1
    assert "differs in its amount" in str(refusal(write({}, mirror | {"amount": "12.51"})))


@BOTH
def test_statuses(write):
    content = write({"reference": "A", "status": "REMO"}, {"reference": "B", "status": "NCOM", "amount": "0"})
    assert said(content, "status", "amount", "flags") == [("REMOVED", 0, ""), ("ACTIVE", 0, "MISSING_DATA")]


@BOTH
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"amount": "1e3"}, "is not a"),
        ({"amount": "-1"}, "is not a"),
        ({"currency": "XYZ"}, "ISO 4217"),
        ({"type": "LATE"}, "a penalty type"),
        ({"status": "GONE"}, "a penalty's status"),
        ({"day": "2026-02-30"}, "is not a date"),
        ({"day": "2026-12-02"}, "in the future"),
        ({"counterparty": "NONEPLPWXXX"}, "unknown participant"),
        ({"isin": "PLTEST000011"}, "check digit"),
        ({"day": "", "isin": "", "reference": "A1"}, "has no business day"),
        ({"party": "TESTPLPWXXX"}, "is for this CSD"),
    ],
)
def test_a_bad_penalty_refuses_the_file_with_its_line(write, change, cause):
    fault = refusal(write(change)).faults[0]
    assert fault.line > 1 and cause in fault.cause


def test_a_zero_of_no_known_side_is_left_out_with_a_notice():
    parsed = parse(mt537({}, {"reference": "A2", "amount": "0"}).replace("//FA2", "//2"))
    assert parsed.row_count == 1 and "does not say who would pay" in parsed.notices[0]


def test_missing_pages_get_a_notice():
    assert not parse(mt537(page="1/MORE") + mt537(page="2/LAST")).notices
    partial = (mt537(page="1/MORE"), mt537(page="2/LAST"), semt044(page="<PgNb>1</PgNb><LastPgInd>0</LastPgInd>"))
    for content in partial:
        assert "lacks pages" in parse(content).notices[0]


@pytest.mark.parametrize("sample", SAMPLES[:3], ids=["semt.044", "mt537", "firds"])
def test_a_cut_message_is_refused(sample):
    end = sample.rindex("-}") + 1 if sample.startswith("{") else len(sample) - 2
    for length in (*range(1, end, 29), end):
        refusal(sample[:length])


def _inside(markup):
    return semt044().replace("<Tp>", markup + "<Tp>")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: semt044().replace("<Document", '<!DOCTYPE a [<!ENTITY b "c">]><Document'), "DOCTYPE"),
        (lambda: _inside("&b;"), "undefined entity"),
        (lambda: _inside("<a>" * 20 + "</a>" * 20), "nests deeper"),
        (lambda: _inside("<!--" + "x" * (5 << 20) + "-->"), "4 MiB"),
        (lambda: _inside("".join(f"<a{n}/>" for n in range(10_001))), "different names"),
        (lambda: _inside("<Id/>" * 100_001), "100,000 elements"),
        (lambda: _inside(f"<Id>{'x' * 10_001}</Id>"), "10,000 characters"),
        (lambda: zipped(firds(DAY, listing(), " " * (40 << 20))), "500 times its size"),
        (lambda: re.sub("<PnltyDtls>.*</PnltyDtls>", "", semt044(), flags=re.S), "lists no single penalty"),
        (lambda: fitrs("soon", result(True)), "has no date"),
        (lambda: mt537().replace("O537", "O536"), "an MT536 that is not a statement of penalties"),
        (lambda: mt537().replace(":23G:PENA", ":23G:CANC"), "function"),
        (lambda: mt537().replace(":16S:FIA", ":16S:CALDET"), "'FIA' is open"),
        (lambda: mt537().replace(":99A:", ":19A::AMCO//PLN1,\r\n:99A:"), "given twice"),
        (lambda: mt537().replace(":16R:FIA", ":16R:A\r\n" * 20), "nests deeper"),
        (lambda: mt537().replace("A NAME", "A NAME\r\n" * 2000), "10,000 characters"),
        (lambda: mt537().replace("A NAME", ":70E::ADTX//A\r\n" * 100_001), "100,000 fields"),
    ],
)
def test_each_limit_and_wrong_shape_is_named(make, cause):
    assert cause in str(refusal(make()))


@pytest.mark.parametrize(
    ("limit", "sample"),
    [("REPORTED_PENALTIES", 0), ("FILE_BYTES", 0), ("MT_BYTES", 1), ("KEPT_RECORDS", 2)],
)
def test_the_limits_of_size_hold(monkeypatch, limit, sample):
    content = gzip.compress(SAMPLES[sample].encode())
    monkeypatch.setattr(limits, limit, len(content) if "BYTES" in limit else 1)
    assert "limit" in str(refusal(content))


def test_firds_is_read_in_memory_that_does_not_grow_with_it():
    content = zipped(firds(DAY, listing("DE000OTHER01").replace("Co<", "x" * 5000 + "<") * 4000, listing()))
    tracemalloc.start()
    gc.disable()  # as during a load
    try:
        parsed, peak = parse(content), tracemalloc.get_traced_memory()[1]
    finally:
        gc.enable()
        tracemalloc.stop()
    assert (parsed.row_count, parsed.rows["isin"].to_list()) == (4001, [SHARE])
    assert peak < 5 << 20  # the file unpacks to 21 MiB


DAYS = st.dates(date(1990, 1, 1), date(2199, 12, 31))


@settings(max_examples=40)
@given(st.dictionaries(st.from_regex("[A-Z0-9]{4}", fullmatch=True), st.tuples(DAYS, st.none() | DAYS), min_size=1))
def test_each_venue_of_firds_keeps_its_days(venues):
    records = (listing(mic=mic, first=first, last=last or date.max) for mic, (first, last) in venues.items())
    assert {
        mic: (first, last) for mic, first, last in said(firds(DAY, *records), "mic", "first_day", "last_day")
    } == venues


@settings(max_examples=30)
@given(st.permutations(["ESTM", "FFWK", "YEAR", "SINT"]), st.lists(st.booleans(), min_size=4, max_size=4))
def test_the_yearly_result_of_fitrs_wins_in_any_order(methods, flags):
    records = [result(None if each == "SINT" else flag, method=each) for each, flag in zip(methods, flags, strict=True)]
    expired = result(True, SMALL_CAP, ("2025-04-01", "2026-03-31"))
    assert said(fitrs(DAY, *records, expired), "isin", "liquid") == [(SHARE, flags[methods.index("YEAR")])]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(-40, 40), st.integers(1, 30)), min_size=1, max_size=4))
def test_a_share_is_exempt_today_if_any_of_its_entries_says_so(entries):
    today = date(2026, 12, 1)

    def day(offset):
        return date.fromordinal(today.toordinal() + offset)

    content = exempted(*((SHARE, "PL", day(start), day(start + length)) for start, length in entries))
    [(first, last)] = said(content, "first_day", "last_day")
    assert (first <= today <= last) == any(start <= 0 < start + length for start, length in entries)


def test_a_bad_record_is_named_by_its_number():
    assert_faults(firds(DAY, listing(), listing(mic="X")).replace("\n", ""), (1, None, "record 2: Id 'X' is not a MIC"))
    assert_faults(exempted(), (1, None, "would end every exemption"))


def assert_read_or_refused(data, folder):
    (folder / "garbled").write_bytes(data)
    loading_order(folder / "garbled", Hints())
    with suppress(BadFile):
        parse(data)


@fuzzing(400)
@given(st.sampled_from([*map(str.encode, SAMPLES), zipped(SAMPLES[2])]), EDITS)
def test_garbled_bytes_are_read_or_refused(tmp_path, data, edits):
    assert_read_or_refused(edited(data, edits), tmp_path)


@fuzzing(400)
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999), st.booleans()), max_size=3)
)
def test_parts_that_are_moved_or_lost_are_read_or_refused(tmp_path, sample, moves):
    """A part is a field, a cell, or an element with only text in it, so that most results are still well formed."""
    parts = re.split(r"(<\w+>[^<]*</\w+>|(?<=\n):.*\n|(?<=,)\w[^,\n]*)", sample)
    for source, target, copies in moves:
        source, target = (2 * (each % (len(parts) // 2)) + 1 for each in (source, target))
        parts[target] = parts[source] if copies else ""
    assert_read_or_refused("".join(parts).encode(), tmp_path)

"""Instructions with one row a pair."""

import pytest
from hypothesis import given, settings

from tests.formats.files import assert_faults, parse
from tests.formats.pair_rows import days_of_legs, one_row_a_pair
from tests.loading.other_system import other_system
from tests.support import ALDER, BIRCH, LINK, SHARE, pair

ROW = one_row_a_pair(pair())[0]


def without(row, *names):
    return {name: value for name, value in row.items() if name not in names}


def test_a_row_for_a_pair_is_charged_like_its_legs(csd):
    loaded = csd.load(
        "business_day,match_id,instruction_id,deliverer_participant,receiver_participant,type,isin,isd,quantity,"
        "amount,currency,status,deliverer_reason,receiver_reason,entered_at,matched_at\n"
        f"2026-11-02,M1,I1,{ALDER},{BIRCH},DVP,{SHARE},2026-11-02,10000,500000,PLN,PENDING,,MONY,"
        "2026-10-30 09:00,2026-10-30 09:00\n"
    )
    assert "read 2 instructions for 2026-11-02: 1 pair" in loaded.stdout and "ignored" not in loaded.stderr
    assert csd.amounts() == {("2026-11-02", "M1", "SEFP", BIRCH): "62.50 PLN"}  # 500,000 × 4.5% ÷ 360


@settings(max_examples=6)
@given(days_of_legs())
def test_legs_pair_rows_and_a_source_give_the_same_ledger(installation, legs):
    ledgers = []
    for rows in (legs, one_row_a_pair(legs)):
        with installation() as csd:
            csd.load(rows)
            ledgers.append(csd.penalties())
    numbers = dict.fromkeys(("quantity", "settled_quantity", "amount"), "numeric")
    with installation() as csd, other_system(csd.folder) as system:
        system.store("legs", legs, **numbers, business_day="date", isd="date", matched_at="timestamp")
        csd.env["CSDR_SOURCE_CORE_URL"] = system.url
        csd.settings('[sources.core]\nkind = "instructions"\nquery = "SELECT * FROM legs WHERE business_day = :day"')
        for day in sorted({leg["business_day"] for leg in legs}):
            csd.run("load", "--source", "core", "--day", day)
        ledgers.append(csd.penalties())
    assert ledgers[0] == ledgers[1] == ledgers[2]


def test_a_legs_own_value_outranks_that_of_both():
    row = ROW | {"transaction_type": "REPU", "receiver_transaction_type": "RVPO", "deliverer_transaction_type": ""}
    assert parse([row]).rows.select("deliverer_transaction_type", "receiver_transaction_type").row(0) == (
        "REPU",
        "RVPO",
    )


def test_an_unmatched_row_has_only_the_side_that_was_sent():
    row = ROW | {"match_id": "", "matched_at": "", "deliverer_instruction_id": ""}
    assert parse([row]).unmatched.select("participant", "type").rows() == [(BIRCH, "RVP")]


def test_a_file_of_legs_may_name_both_parties_too():
    parsed = parse(pair(deliverer_participant=ALDER, receiver_participant=BIRCH))
    assert parsed.rows.height == 1 and "ignored unknown columns: 'deliverer_participant'" in parsed.notices[0]


def test_a_reason_for_one_side_only_is_noticed():
    assert "has no column receiver_reason" in parse([without(ROW, "receiver_reason")]).notices[0]


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ({"type": "RVP"}, "type", "has the deliverer's"),
        ({"receiver_participant": ""}, "receiver_participant", "is empty"),
        ({"receiver_participant": "x"}, "receiver_participant", "is not a BIC"),
        ({"receiver_participant": LINK}, "receiver_participant", "unknown participant"),
        ({"isin": ""}, "isin", "needs it"),
        ({"business_day": "2026-11-07"}, "business_day", "not a business day"),
        ({"receiver_quantity": "9"}, "receiver_quantity", "9 for the receiver, 10000 for the deliverer"),
        ({"receiver_type": "RWP"}, "receiver_type", "disagree"),
        ({"late_party": "Y"}, "late_party", "cannot both"),
    ],
)
def test_a_fault_is_reported_once_under_the_files_own_column(cells, column, cause):
    assert_faults([ROW | cells], (2, column, cause))


def test_a_pair_has_one_row_a_day():
    again = ROW | {"deliverer_instruction_id": "A", "receiver_instruction_id": "B"}
    assert_faults([ROW, again], (3, "match_id", "repeats line 2"))


def test_the_header_needs_both_sides():
    assert_faults([without(ROW, "receiver_participant")], (1, "receiver_participant", "lacks this"))

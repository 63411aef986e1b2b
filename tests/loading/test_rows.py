"""A load's rows, downloaded, load again as the same data."""

import pytest
from polars.testing import assert_frame_equal

from app.features.loading.history import one_load
from app.ledger import archive
from app.storage import parquet
from tests.support import ALDER, BIRCH, BOND, LINK, SHARE, pair, text_of

INSTRUCTIONS = [
    *pair("PART", settled_quantity="1234.567", settled_amount="0.125", d={"reason": "LINK LACK"}, cut_off="15:30"),
    *pair(
        "=FREE",
        type="DFP",
        exempt="Y",
        sss="BONDS",
        matched_at="2026-10-25T02:30:00.25+01:00",
        entered_at="2026-10-20T09:00",
    ),
    *pair("NEXT", "2026-11-03", status="SETTLED", r={"late_party": "Y"}),
    pair("ALONE", counterparty_csd=LINK, counterparty="FRGNDEFFXXX")[0],
    pair("UNMATCHED", matched_at="")[0] | {"match_id": ""},
]
FILES = [
    INSTRUCTIONS,
    "date,closed\n2026-11-20,EUR\n",
    f"date,isin,price,currency\n2026-12-01,{BOND},98.125,PLN\n",
    f"isin,cfi,valid_from,in_scope\n{SHARE},ESVUFR,2026-11-20,N\n",
    "calculated_by,reference,business_day,type,payer,payee,currency,amount\n"
    f"{LINK},X1,2026-11-02,SEFP,{ALDER},{BIRCH},EUR,12.34\n",
]


def frames(csd, load_id):
    with csd.home.db.read() as connection:
        if digest := one_load(connection, load_id).archive:
            return [parquet.fetch(connection, digest)]
        both = (archive.pairs_as_loaded, archive.unmatched_of)
        found = [read(connection, batch) for batch in archive.of_load(connection, load_id) for read in both]
        return [frame for frame in found if frame is not None]


def assert_loads_again(csd, staff, load_id, as_load):
    said = csd.load(staff.get(f"/loads/{load_id}/rows.csv").data, "--replace").stdout
    assert "no penalty arose or changed" in said
    for first, second in zip(frames(csd, load_id), frames(csd, as_load), strict=True):
        assert_frame_equal(first, second, check_row_order=False)


def test_every_kind_loads_again_as_it_was(csd):
    for content in FILES:
        csd.load(content)
    staff, count = csd.client("staff"), 5 + len(FILES)
    assert "Download the rows" in text_of(staff.get("/loads/6"))
    for load_id in range(1, count + 1):
        assert_loads_again(csd, staff, load_id, count + load_id)


@pytest.mark.one_database
def test_a_lone_leg_on_t2s_loads_again(csd):
    csd.settings('platform = "T2S"\n', "--from", "2026-11-01")
    csd.load(INSTRUCTIONS)
    assert_loads_again(csd, csd.client("staff"), 6, 7)

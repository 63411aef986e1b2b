"""Whatever the old system's file holds, `compare` gives a result or a refusal."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.test_damage import EDITS, edited, fuzzing
from tests.parallel_run.steps import their
from tests.support import as_csv, pair

pytestmark = pytest.mark.one_database
INPUTS = {"reference": "7", "revision": "1", "status": "ACTIVE", "days": "1", "quantity": "10000", "price": "50"}


def test_a_garbled_file_is_compared_or_refused(csd):
    csd.load([*pair("M1"), *pair("M2")])
    samples = [as_csv([their("M1", **INPUTS), their("M2", "25", **INPUTS | {"reference": "8"})]).encode()]
    for file_format in ("semt.044", "mt537"):
        csd.run("export", "penalties", "--month", "2026-11", "--format", file_format, "-o", csd.folder / "old")
        samples.append((csd.folder / "old").read_bytes())
    one_more = csd.file([their("M3", reference="9")])  # so that no run ends in agreement
    outcomes = set()

    @fuzzing(60)
    @given(st.sampled_from(samples), EDITS)
    def compare(sample, edits):
        result = csd.run("compare", csd.file(edited(sample, edits)), one_more, "--month", "2026-11", status=1)
        assert isinstance(result.exception, SystemExit)
        assert "MISSING" in result.stdout if result.stdout else result.stderr
        outcomes.add(bool(result.stdout))

    compare()
    assert outcomes == {True, False}

"""Rows have declared names and types, and `Any` stays at the edges."""

from datetime import date

import pytest
from sqlalchemy import false, select

from app.ledger.records import PenaltyRow
from app.ledger.tables import penalties
from tests.support import ALDER, pair


def test_a_record_gives_the_rows_of_its_query(csd):
    csd.load(pair())
    with csd.home.db.read() as connection:
        [row] = PenaltyRow.fetch_all(connection, select(penalties))
        assert (row.payer, row.amount, row.business_day) == (ALDER, 5000, date(2026, 11, 2))
        assert list(PenaltyRow.stream(connection, select(penalties))) == [row]
        assert PenaltyRow.fetch_first(connection, select(penalties).where(false())) is None


def test_a_query_that_lacks_a_declared_column_fails_even_without_rows(csd):
    without_amount = select(*(column for column in penalties.c if column.name != "amount"))
    with csd.home.db.read() as connection, pytest.raises(TypeError, match="has no amount, which PenaltyRow declares"):
        PenaltyRow.fetch_all(connection, without_amount)

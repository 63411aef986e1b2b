"""A code behaves as its stored text wherever it is handed on."""

import json
from datetime import date

import msgspec
import polars as pl
from sqlalchemy import select

from app.ledger.tables import exceptions
from app.rules.enums import ExceptionKind, PenaltyStatus
from app.site.accounts.roles import Role
from app.storage.bulk import insert_rows


def test_a_code_is_written_as_its_text():
    code = Role.STAFF
    assert (str(code), f"{code}", repr([code])) == ("staff", "staff", "['staff']")
    assert json.dumps({code: code}) == '{"staff": "staff"}'
    assert msgspec.json.encode({code: code}) == b'{"staff":"staff"}'


def test_polars_compares_a_code_with_text():
    frame, status = pl.DataFrame({"status": ["ACTIVE", "REMOVED", "other"]}), pl.col("status")
    for condition in (status == PenaltyStatus.ACTIVE, status.is_in([PenaltyStatus.ACTIVE])):
        assert frame.filter(condition)["status"].to_list() == ["ACTIVE"]
    assert frame.select(pl.lit(PenaltyStatus.ACTIVE)).dtypes == [pl.String]


def test_the_database_stores_the_value_and_not_the_name(csd):
    day = date(2026, 11, 2)
    with csd.home.db.write(keep=False) as connection:
        row = (day, "", Role.STAFF, ExceptionKind.VANISHED, "")
        insert_rows(connection, exceptions, ["business_day", "sss", "match_id", "kind", "detail"], [row])
        found = select(exceptions.c.match_id).where(exceptions.c.match_id == Role.STAFF)
        assert connection.scalars(found).all() == ["staff"]

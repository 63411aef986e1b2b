from datetime import date

import pytest
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.ledger.tables import exceptions
from app.rules.enums import ExceptionKind
from app.storage.bulk import insert_rows
from tests.support import POSTGRESQL, pair


@pytest.mark.skipif(not POSTGRESQL, reason="SQLite plans without statistics")
def test_postgresql_knows_a_first_large_day_before_autovacuum_comes(csd):
    csd.load([row for number in range(1000) for row in pair(f"M{number}")])
    with csd.home.db.read() as connection:
        analysed = connection.exec_driver_sql("SELECT reltuples FROM pg_class WHERE oid = 'revisions'::regclass")
        assert analysed.scalar_one() == 1000


def test_rows_over_several_statements_go_in_whole_or_not_at_all(csd):
    kinds = (ExceptionKind.NO_REASON, "VANISHED")
    rows = [(date(2026, 11, 2), "", f"M{number:03d}", kinds[number % 2], "") for number in range(250)]
    with pytest.raises(IntegrityError), csd.home.db.write() as connection:
        insert_rows(connection, exceptions, exceptions.c.keys(), [*rows, rows[0]])
    with csd.home.db.write() as connection:
        insert_rows(connection, exceptions, exceptions.c.keys(), rows)
        assert connection.execute(select(exceptions).order_by(exceptions.c.match_id)).all() == rows

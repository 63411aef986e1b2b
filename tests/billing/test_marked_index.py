"""Nearly every page asks whether a penalty is not for collection. That must not read those with other flags."""

from datetime import date

from sqlalchemy import event

from app.features.billing import nets
from tests.support import POSTGRESQL, pair


def test_the_question_is_answered_from_its_own_index(csd):
    csd.load(pair())
    with csd.home.db.read() as connection:
        asked = []
        event.listen(connection, "before_cursor_execute", lambda _connection, _cursor, *sent: asked.append(sent[:2]))
        assert not nets._has_marked(connection, date(2026, 11, 1), date(2026, 11, 30))
        sql, values = asked[-1]
        if POSTGRESQL:
            connection.exec_driver_sql("SET LOCAL enable_seqscan = off")
        plan = connection.exec_driver_sql(f"EXPLAIN {'' if POSTGRESQL else 'QUERY PLAN'} {sql}", values).all()
    assert "penalties_uncollected" in str(plan)

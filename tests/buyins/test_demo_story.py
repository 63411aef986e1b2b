from datetime import UTC, date, datetime

from app.demo import buyins, cast
from app.demo.history import load_history
from app.demo.stage import Stage
from app.features.buyins import register
from app.ledger.reference.queries import load_calendar
from app.rules.buy_in_steps import STATUSES
from app.storage.scope import Scope


def test_the_demo_clerk_sees_a_pair_in_every_state(new_csd):
    csd, now = new_csd("empty"), datetime(2026, 12, 1, tzinfo=UTC)
    csd.run("init", csd.file(cast.settings_file(now, now), "csd.toml"))
    with csd.home.db.read() as connection:
        calendar = load_calendar(connection)
    stage = Stage(csd.home, calendar, date(2026, 11, 19), date(2026, 11, 30))
    for day in load_history(stage):
        buyins.tell(stage, day)
    with csd.home.db.read() as connection:
        view = register.View(connection, Scope.of(cast.ALDER.bic), calendar, now.date())
        assert [status for status in STATUSES if not view.count(register.Filter(status=status))] == []
        assert view.count(register.Filter(attention="overdue"))

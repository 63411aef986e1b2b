"""A participant's fail rate in one month, for its statement."""

from app.features.billing.fail_rate import FailRate
from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Rates
from app.features.efficiency.rollups import ROLL_UPS
from app.home import Home
from app.rules.month import Month
from app.storage.scope import Scope
from app.storage.settings_versions import settings_at


def fail_rate(home: Home, bic: str, month: Month) -> FailRate | None:
    """None if it had no instructions, or while the roll-ups are behind and do not yet reach past the month."""
    is_fresh, scope = ROLL_UPS.refresh_unless_busy(home), Scope.of(bic)
    with home.db.read(scope) as connection:
        if not is_fresh and (ROLL_UPS.last_day(connection) or month.first) <= month.last:
            return None
        settings = settings_at(connection, home.now())
        line = Rates(connection, scope, Selection(month), settings, months_of_trend=1).summary()
    if not (line.settled_count or line.failed_count):
        return None
    return FailRate(
        (line.rate_by_count, line.rate_by_value),
        (line.own_rate_by_count, line.own_rate_by_value),
        (line.system_rate_by_count, line.system_rate_by_value),
    )

from app.features.billing.fail_rate import FAIL_RATE
from app.features.efficiency import for_statement, home, rollups, views
from app.site.feature import Feature, Link
from app.site.slots import HOME_PANELS

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Efficiency", "efficiency.index", ("efficiency.fails",))],
    notices=home.notices,
    parts=[FAIL_RATE.filled_by(for_statement.fail_rate), HOME_PANELS.filled_by(home.panel)],
    check=rollups.check,
    chores=[rollups.refresh],
)

from app.features.billing.fail_rate import FAIL_RATE
from app.features.efficiency import for_statement, home, rollups, views
from app.language import label
from app.site.feature import Feature, Link

_LISTS = ("efficiency.fails", "efficiency.penalties", "efficiency.days_below", "efficiency.collections")

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", label("Efficiency"), "efficiency.index", _LISTS)],
    notices=home.notices,
    parts=[FAIL_RATE.filled_by(for_statement.fail_rate)],
    check=rollups.check,
    chores=[rollups.refresh],
)

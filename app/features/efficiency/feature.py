from app.features.efficiency import home, rollups, views
from app.site.feature import Feature, Link
from app.site.slots import HOME_PANELS

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Efficiency", "efficiency.index", ("efficiency.fails",))],
    notices=home.notices,
    parts=[HOME_PANELS.filled_by(home.panel)],
    check=rollups.check,
    chores=[rollups.refresh],
)

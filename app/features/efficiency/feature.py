from app.features.efficiency import home, rollups, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Efficiency", "efficiency.index", ("efficiency.fails",))],
    notices=home.notices,
    home_panel=home.panel,
    check=rollups.check,
    chores=[rollups.refresh],
)

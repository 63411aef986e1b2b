from app.features.efficiency import home, rollups, views
from app.language import label
from app.site.feature import Feature, Link

_LISTS = ("efficiency.fails", "efficiency.penalties", "efficiency.days_below", "efficiency.collections")

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", label("Efficiency"), "efficiency.index", _LISTS)],
    notices=home.notices,
    check=rollups.check,
    chores=[rollups.refresh],
)

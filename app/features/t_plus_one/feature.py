from app.features.t_plus_one import rollups, views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", label("T+1 readiness"), "t_plus_one.index", ("t_plus_one.instructions",))],
    check=rollups.check,
    chores=[rollups.count_matches],
)

from app.features.buyins import announce, refresh, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Buy-ins", "buyins.index", ("buyins.show", "buyins.notify", "buyins.record"))],
    notices=views.notices,
    chores=[refresh.refresh, announce.warn],
)

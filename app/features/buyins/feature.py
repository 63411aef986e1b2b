from app.features.buyins import announce, views
from app.features.buyins.refresh import BUY_IN_LIST
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Buy-ins", "buyins.index", ("buyins.show", "buyins.notify", "buyins.record"))],
    notices=views.notices,
    penalty_panel=views.panel,
    pair_panel=views.panel,
    chores=[BUY_IN_LIST.refresh, announce.warn],
)

from app.features.buyins import announce, views
from app.features.buyins.refresh import BUY_IN_LIST
from app.features.fails.slots import PAIR_PANELS
from app.features.penalties.slots import PENALTY_PANELS
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", label("Buy-ins"), "buyins.index", ("buyins.show", "buyins.notify", "buyins.record"))],
    notices=views.notices,
    parts=[PENALTY_PANELS.filled_by(views.panel), PAIR_PANELS.filled_by(views.panel)],
    chores=[BUY_IN_LIST.refresh, announce.warn],
)

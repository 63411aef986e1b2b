from app.features.fails.slots import PAIR_PANELS
from app.features.penalties import slots
from app.features.review import alert_views, alerts, batch_views, saved_views, totals, views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, batch_views.pages, saved_views.pages, alert_views.pages],
    links=[Link("Account", label("Alerts"), "alerts.index")],
    parts=[slots.PENALTY_PANELS.filled_by(views.penalty_panel), PAIR_PANELS.filled_by(views.pair_panel)],
    check=totals.check,
    chores=[alerts.raise_amount_alerts, alerts.raise_article_39_warnings],
)

from app.features.fails.slots import PAIR_PANELS
from app.features.penalties import slots
from app.features.review import alert_views, alerts, batch_views, list_parts, saved_views, totals, views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, batch_views.pages, saved_views.pages, alert_views.pages],
    links=[Link("Account", label("Alerts"), "alerts.index")],
    parts=[
        slots.PENALTY_PANELS.filled_by(views.penalty_panel),
        PAIR_PANELS.filled_by(views.pair_panel),
        slots.OWN_FILTERS.filled_by(list_parts.requested_filters),
        slots.FILTER_FIELDS.filled_by(list_parts.filter_fields),
        slots.LIST_MENUS.filled_by(list_parts.saved_views_menu),
        slots.LIST_BUTTONS.filled_by(list_parts.buttons),
        slots.LIST_COLUMNS.filled_by(list_parts.column),
    ],
    check=totals.check,
    chores=[alerts.raise_amount_alerts, alerts.raise_article_39_warnings],
)

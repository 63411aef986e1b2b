from app.features.penalties.slots import PENALTY_PANELS
from app.features.reference_data import changing, instrument_views, market_views, settings_views
from app.features.reference_data.panel import penalty_panel
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[settings_views.pages, market_views.pages, instrument_views.pages],
    links=[
        Link(
            "Settlement",
            label("Reference data"),
            "instruments.index",
            also=("instruments.show", "market.calendar", "market.rates_of_day", "market.rate_history"),
        ),
        Link("Operations", "Settings", "settings.index", also=("settings.change", "settings.change_holiday")),
    ],
    parts=[PENALTY_PANELS.filled_by(penalty_panel)],
    actions={changing.KIND: changing.change_settings},
)

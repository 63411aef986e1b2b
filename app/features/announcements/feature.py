from app.features.announcements import views
from app.site.feature import Feature, Link
from app.site.slots import HOME_PANELS

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Operations", "Announcements", "announcements.index", also=("announcements.show",))],
    parts=[HOME_PANELS.filled_by(views.panel)],
)

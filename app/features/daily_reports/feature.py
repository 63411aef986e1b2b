from app.features.daily_reports import deadlines, publish, views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Penalties", label("Daily reports"), "reports.index", also=("reports.show",))],
    notices=views.notices,
    check=publish.check,
    chores=[deadlines.tell_if_late],
)

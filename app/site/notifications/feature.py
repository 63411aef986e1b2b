from app.site.feature import Feature, Link
from app.site.notifications import mail, views

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Operations", "Outbox", "notifications.outbox_page")],
    notices=views.notices,
    chores=[mail.deliver],
)

from app.site.approvals import views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Operations", "Approvals", "approvals.index", also=("approvals.show",))],
    notices=views.notices,
    jobs={views.JOB: views.approve_in_worker},
)

from app.features.reconciliation import views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[
        Link("Penalties", "Reconcile", "reconciliation.index", also=("reconciliation.show", "reconciliation.appeal"))
    ],
)

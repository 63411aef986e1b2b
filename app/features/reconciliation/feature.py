from app.features.reconciliation import views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[
        Link(
            "Penalties",
            label("Reconcile"),
            "reconciliation.index",
            also=("reconciliation.show", "reconciliation.appeal"),
        )
    ],
)

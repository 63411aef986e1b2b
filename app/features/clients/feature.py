from app.features.clients import bundles, mapping, mapping_views, views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, mapping_views.pages],
    links=[
        Link("Penalties", label("Clients"), "clients.index", also=("client_mapping.index", "client_mapping.upload"))
    ],
    check=mapping.check,
    jobs={bundles.KIND: bundles.make_some},
    chores=[bundles.forget_old_bundles],
)

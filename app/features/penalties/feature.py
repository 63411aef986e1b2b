from app.features.penalties import views
from app.ledger import verification
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Penalties", "Penalties", "penalties.index", also=("penalties.show",))],
    check=verification.check,
)

from app.features.penalties import views
from app.language import label
from app.ledger import verification
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Penalties", label("Penalties"), "penalties.index", also=("penalties.show",))],
    check=verification.check,
)

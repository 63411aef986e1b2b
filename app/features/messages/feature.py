from app.features.messages import tables, views  # noqa: F401  (no page reads the table, but the schema must know it)
from app.site.feature import Feature

FEATURE = Feature(blueprints=[views.pages])

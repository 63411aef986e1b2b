from app.features.evidence import views
from app.site.feature import Feature

FEATURE = Feature(blueprints=[views.pages])

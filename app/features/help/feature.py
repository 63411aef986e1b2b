from app.features.help import views
from app.site.feature import Feature

FEATURE = Feature(blueprints=[views.pages])

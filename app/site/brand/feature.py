from app.site.brand import views
from app.site.feature import Feature

FEATURE = Feature(blueprints=[views.pages])

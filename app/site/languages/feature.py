from app.site.feature import Feature
from app.site.languages import views

FEATURE = Feature(blueprints=[views.pages])

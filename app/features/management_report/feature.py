from app.features.management_report import views
from app.site.feature import Feature, Link

FEATURE = Feature(blueprints=[views.pages], links=[Link("Settlement", "Management report", "management_report.index")])

from app.site.feature import Feature

FEATURE = Feature()

from app.ledger import clients  # noqa: F401
from app.site.feature import Feature

FEATURE = Feature()

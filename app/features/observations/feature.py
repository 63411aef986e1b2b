from app.features.observations import views
from app.site.feature import Feature
from app.site.slots import PARTICIPANT_PANELS

FEATURE = Feature(blueprints=[views.pages], notices=views.notices, parts=[PARTICIPANT_PANELS.filled_by(views.panel)])

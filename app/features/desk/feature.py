from app.features.desk.participant import appeals_panel, nets_panel, payments_panel, standing_panel
from app.site.feature import Feature
from app.site.slots import PARTICIPANT_PANELS

FEATURE = Feature(
    parts=[PARTICIPANT_PANELS.filled_by(each) for each in (nets_panel, payments_panel, appeals_panel, standing_panel)]
)

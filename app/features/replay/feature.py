from app.features.replay import replay, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Settlement", "Replay a month", "replay.replays", ("replay.show_replay",))],
    jobs={replay.KIND: replay.run_job},
)

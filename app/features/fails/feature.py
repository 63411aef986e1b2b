from app.features.fails import calculator_views, views
from app.features.fails.refresh import OPEN_FAILS
from app.features.penalties.slots import PENALTY_PANELS
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, calculator_views.pages],
    links=[
        Link(
            "Settlement",
            label("Open fails"),
            "fails.index",
            ("fails.cleared", "fails.show_pair", "fails.show_instruction"),
        ),
        Link("Settlement", label("Calculator"), "estimates.calculate"),
    ],
    parts=[PENALTY_PANELS.filled_by(views.penalty_panel)],
    chores=[OPEN_FAILS.refresh],
)

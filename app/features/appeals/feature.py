from app.features.appeals import (
    acceptance,
    corrections,
    deadlines,
    decision_views,
    decisions,
    firm_views,
    kept_prices,
    offline_views,
    pair_corrections,
    pair_views,
    queries,
    reminders,
    sequels,
    standing,
    views,
)
from app.features.fails.slots import PAIR_PANELS
from app.features.penalties import slots
from app.language import label
from app.site import context
from app.site.approvals.proposals import CARRIED_OUT
from app.site.feature import Feature, Link

views.pages.add_app_template_filter(kept_prices.without_kept_prices)

FEATURE = Feature(
    blueprints=[views.pages, firm_views.pages, offline_views.pages, decision_views.pages, pair_views.pages],
    links=[
        Link(
            "Penalties",
            label("Appeals"),
            "appeals.index",
            also=("appeals.show", "lodging.disputes", "lodging.appeal_many", "offline_appeals.enter"),
        ),
        Link(
            "Operations",
            "Decisions",
            "decisions.index",
            also=(
                "decisions.show",
                "decisions.new",
                "decisions.correct",
                "pairs.correct",
                "decisions.remove_days",
                "decisions.remove_instrument",
            ),
        ),
    ],
    notices=views.notices,
    parts=[
        CARRIED_OUT.filled_by(sequels.follow),
        slots.PENALTY_PANELS.filled_by(firm_views.penalty_panel),
        PAIR_PANELS.filled_by(pair_views.panel),
        slots.LIST_NOTES.filled_by(deadlines.window_note),
        slots.DISPUTED.filled_by(lambda ids: queries.disputed(context.db(), ids)),
    ],
    actions={
        decisions.ACTION: decisions.decide,
        acceptance.ACTION: acceptance.accept,
        "standing_removal": standing.remove,
        "naming": decisions.name_leg,
        "withdrawal": decisions.withdraw_decision,
        "correction": corrections.correct,
        "pair_correction": pair_corrections.correct_pair,
    },
    chores=[reminders.remind_of_closing_windows, sequels.catch_up],
)

from app.features.appeals import corrections, decision_views, decisions, firm_views, reminders, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, firm_views.pages, decision_views.pages],
    links=[
        Link("Penalties", "Appeals", "appeals.index", also=("appeals.show", "lodging.disputes", "lodging.appeal_many")),
        Link(
            "Operations",
            "Decisions",
            "decisions.index",
            also=("decisions.show", "decisions.new", "decisions.correct", "decisions.remove_instrument"),
        ),
    ],
    notices=views.notices,
    penalty_panel=firm_views.penalty_panel,
    actions={
        "decision": decisions.decide,
        "standing_removal": decisions.remove_instrument,
        "naming": decisions.name_leg,
        "withdrawal": decisions.withdraw_decision,
        "correction": corrections.correct,
    },
    chores=[reminders.remind_of_closing_windows],
)

from app.features.billing import actions, cash, effects, staff_views, statements, verification, views
from app.features.billing.panel import apart_in, penalty_panel
from app.features.penalties.slots import APART, PENALTY_PANELS
from app.language import label
from app.site import context
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, staff_views.pages],
    links=[
        Link("Penalties", label("Nets"), "billing.index"),
        Link("Penalties", label("Statements"), "billing.statement_list"),
        Link(
            "Operations",
            "Month end",
            "month_end.index",
            also=("month_end.show", "month_end.payment_list", "month_end.difference_list"),
        ),
    ],
    notices=lambda: views.notices() if context.scope().is_firm else staff_views.notices(),
    parts=[PENALTY_PANELS.filled_by(penalty_panel), APART.filled_by(apart_in)],
    check=verification.check,
    actions=actions.ACTIONS,
    guarded=effects.GUARDED,
    payable=effects.payable,
    chores=[cash.chase, statements.render_some],
)

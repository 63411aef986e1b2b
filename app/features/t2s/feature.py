from app.features.appeals import slots
from app.features.penalties.slots import PENALTY_PANELS
from app.features.t2s import answers, asking, deadlines, queries, views
from app.features.t2s.tables import change_requests
from app.site.approvals import guard
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[Link("Operations", "Requests", "requests.index", also=("requests.new", "requests.record"))],
    notices=views.notices,
    parts=[
        slots.PASS_ON.filled_by(asking.pass_on),
        slots.ALREADY_ASKED.filled_by(
            lambda connection, ids: {
                each.penalty_id for each in queries.of_penalties(connection, ids, queries.IS_UNANSWERED)
            }
        ),
        slots.PASSED_ON.filled_by(views.passed_on),
        slots.APPEAL_PANELS.filled_by(views.appeal_panel),
        PENALTY_PANELS.filled_by(views.penalty_panel),
    ],
    actions={asking.ASK: asking.ask},
    guarded=[guard.mark_of(change_requests)],
    chores=[answers.catch_up, deadlines.remind_of_requests],
)

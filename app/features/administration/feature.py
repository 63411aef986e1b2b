from app.features.administration import bounces, changes, participant_views, recovery_views, user_views
from app.language import label
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[user_views.pages, participant_views.pages, recovery_views.pages],
    links=[
        Link(
            "Operations",
            "Participants",
            "participants.index",
            also=("participants.show", "participants.add", "participants.change"),
        ),
        Link("Account", label("Users"), "users.index", also=("users.show", "users.invite", "users.rights")),
    ],
    notices=user_views.notices,
    chores=[bounces.tell_senders],
    actions={changes.KIND: changes.make_approved},
)

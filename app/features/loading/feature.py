from app.features.loading import not_in_firds, uploads, views
from app.features.loading.doubts import review
from app.features.loading.doubts import views as doubt_views
from app.ledger.reference import store
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, doubt_views.pages, not_in_firds.pages],
    links=[
        Link(
            "Operations",
            "Files",
            "loading.index",
            also=("loading.show", "loading.upload_status", "loading.upload"),
        ),
        Link("Operations", "Exceptions", "loading.exception_list", also=("not_in_firds.index",)),
        Link("Operations", "Doubtful data", "doubts.index", also=("doubts.show", "doubts.answer")),
    ],
    notices=lambda: (*doubt_views.notices(), *views.notices(), *not_in_firds.notices()),
    check=lambda connection, _progress: store.check(connection),
    jobs={uploads.KIND: uploads.run_upload},
    actions={"unload": views.withdraw_approved},
    slow_actions={uploads.KIND: uploads.approved_upload},
    chores=[uploads.discard_decided_files, review.review_doubts],
)

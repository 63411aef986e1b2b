from app.features.loading import uploads, views
from app.ledger.reference import store
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[
        Link(
            "Operations",
            "Files",
            "loading.index",
            also=("loading.show", "loading.upload_status", "loading.upload"),
        ),
        Link("Operations", "Exceptions", "loading.exception_list"),
    ],
    notices=views.notices,
    check=lambda connection, _progress: store.check(connection),
    jobs={uploads.KIND: uploads.run_upload},
    actions={"unload": views.withdraw_approved},
    slow_actions={uploads.KIND: uploads.approved_upload},
    chores=[uploads.discard_decided_files],
)

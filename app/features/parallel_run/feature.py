from app.features.parallel_run import views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages],
    links=[
        Link(
            "Operations",
            "Parallel run",
            "parallel_run.index",
            also=("parallel_run.upload", "parallel_run.show", "parallel_run.nets", "parallel_run.what_to_ask"),
        )
    ],
)

from app.features.supervision import changes, notices, report_views, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[report_views.pages, views.pages],
    links=[
        Link(
            "Operations",
            "Supervision",
            "fail_reports.index",
            ("fail_reports.show", "supervision.arrangements", "supervision.article_39"),
        ),
    ],
    notices=notices.notices,
    chores=[changes.compare_reports],
)

from app.language import label
from app.site.accounts import account_views, audit, audit_views, sign_in_store, sso_views, views
from app.site.feature import Feature, Link

FEATURE = Feature(
    blueprints=[views.pages, sso_views.pages, account_views.pages, audit_views.pages],
    links=[
        Link("Operations", "Audit log", "audit.index"),
        Link("Account", label("Your account"), "account.index", also=("account.password", "account.set_up_app")),
    ],
    notices=account_views.notices,
    check=lambda connection, _progress: audit.check(connection),
    chores=[sign_in_store.file_records],
)

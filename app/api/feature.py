from importlib import import_module

from app.api import gate, views
from app.language import label
from app.site.feature import Feature, Link

# In the order of the reference. Each adds its operations to `gate.blueprint`.
for _subject in (
    "account",
    "penalties",
    "changes",
    "events",
    "reports",
    "billing",
    "clients",
    "appeals",
    "reconciliations",
    "fails",
    "buy_ins",
    "efficiency",
    "messages",
    "notifications",
    "uploads",
):
    import_module(f"app.api.resources.{_subject}")

FEATURE = Feature(
    blueprints=[gate.blueprint, views.pages], links=[Link("Account", label("API tokens"), "api_pages.index")]
)

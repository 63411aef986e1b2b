"""The portal's features, in the order of the menu."""

from importlib import import_module

from app.site.approvals import proposals
from app.site.feature import Feature

_PACKAGES = (
    "features.penalties",
    "features.daily_reports",
    "features.appeals",
    "features.review",
    "features.t2s",
    "features.billing",
    "features.clients",
    "features.evidence",
    "features.announcements",
    "features.reconciliation",
    "features.messages",
    "features.efficiency",
    "features.t_plus_one",
    "features.management_report",
    "features.supervision",
    "features.desk",
    "features.observations",
    "features.fails",
    "features.buyins",
    "features.replay",
    "features.loading",
    "features.parallel_run",
    "features.reference_data",
    "features.help",
    "site.brand",
    "site.languages",
    "site.submissions",
    "site.approvals",
    "site.notifications",
    "features.administration",
    "site.accounts",
    "api",
    "operation",
)
# A manager's menu. The other pages that a manager may read are listed at the foot of the home page.
MANAGERS_MENU = (
    "efficiency.index",
    "t_plus_one.index",
    "management_report.index",
    "fail_reports.index",
    "participants.index",
    "penalties.index",
    "appeals.index",
    "month_end.index",
    "replay.replays",
    "audit.index",
    "account.index",
)
FEATURES: tuple[Feature, ...] = tuple(import_module(f"app.{name}.feature").FEATURE for name in _PACKAGES)
for _feature in FEATURES:
    proposals.register(_feature)

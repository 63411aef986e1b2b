"""What the audit log and notifications say of reports and notices to the supervisor."""

from app.phrases import Phrase

ARRANGED = Phrase("supervision.arranged", "{day:iso}: {agreed}")
DAYS_BELOW = Phrase("supervision.days_below", "{below} of {active} active days in the twelve months to {month:iso}")
VERSION = Phrase("supervision.version", "version {version}, {fingerprint}.")
MONTH_CHANGED = Phrase("supervision.month_changed", "The report on fails for {month} no longer agrees with the data")
ANNUAL_CHANGED = Phrase(
    "supervision.annual_changed", "The annual report on fails for {year} no longer agrees with the data"
)
PUBLIC_CHANGED = Phrase(
    "supervision.public_changed", "The public report on fails for {year} no longer agrees with the data"
)
AMEND = Phrase(
    "supervision.amend",
    "Later data, such as a late match, has changed the figures of version {version}. The report's page shows which "
    "figures, and lets you amend it.",
)

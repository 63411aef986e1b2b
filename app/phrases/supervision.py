"""What the audit log says of reports and notices to the supervisor."""

from app.phrases import Phrase

ARRANGED = Phrase("supervision.arranged", "{day:iso}: {agreed}")
DAYS_BELOW = Phrase("supervision.days_below", "{below} of {active} active days in the twelve months to {month:iso}")
VERSION = Phrase("supervision.version", "version {version}, {fingerprint}.")

"""Daily reports."""

from app.phrases import Phrase

PUBLISHED = Phrase("reports.published", "{day:iso}: {count} revision", "{day:iso}: {count:,} revisions")
READY = Phrase("reports.ready", "Daily report {report}, for {day}, is ready")
READY_TEXT = Phrase("reports.ready_text", "Daily report {report}, for {day}, is ready to book from.")
CHANGED = Phrase("reports.changed", "Earlier penalties have changed")
CHANGED_TEXT = Phrase(
    "reports.changed_text",
    "Daily report {report}, for {day}, changes penalties of your firm that were reported before.",
)
CLOSING = Phrase("reports.closing", "Report {report}, at the close of {month}")
CLOSING_TEXT = Phrase(
    "reports.closing_text", "{month} is closed. Report {report} has the penalties and changes that no daily report had."
)

"""Announcements."""

from app.phrases import Phrase

SENT_TO_ALL = Phrase("announcements.sent_to_all", "“{title}”, to all participants, until {day:iso}")
SENT_TO_SOME = Phrase("announcements.sent_to_some", "“{title}”, to {participants}, until {day:iso}")
WITHDRAWN = Phrase("announcements.withdrawn", "Withdrawn: {title}")
WITHDRAWN_TEXT = Phrase("announcements.withdrawn_text", "The CSD has withdrawn its announcement “{title}”: {reason}")

"""Digests, and the frame of an email."""

from app.phrases import Phrase

LATEST = Phrase("notifications.latest", "The latest: {subject}.")
MAIL_SUBJECT = Phrase("notifications.mail_subject", "{csd}: {subject}")
MAIL = Phrase("notifications.mail", "{text}\n\n{link}\n\nChoose which messages you get: {preferences}\n")

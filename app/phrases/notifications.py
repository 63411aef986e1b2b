"""Digests."""

from app.phrases import Phrase

LATEST = Phrase("notifications.latest", "The latest: {subject}.")

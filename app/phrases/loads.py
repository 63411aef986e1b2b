"""Loading and withdrawing files, and applying settings."""

from app.phrases import Phrase

FILE = Phrase("loads.file", "{name}, SHA-256 {digest}: {lines:; }")

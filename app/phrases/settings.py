"""Changes of the settings."""

from app.phrases import Phrase

LABEL = Phrase("settings.label", "{term}")
LABEL_OF = Phrase("settings.label_of", "{term}: {item}")
VALUE = Phrase("settings.value", "{value}")
BASIS_POINTS = Phrase("settings.basis_points", "{rate:2} bp a day")
BASIS_POINTS_BY = Phrase("settings.basis_points_by", "{rate:2} bp a day ({source})")

TITLE = Phrase("settings.title", "Change the {subject:lower}")
CHANGES = Phrase("settings.changes", "From {day}. {label}: {before} → {after}.")
STAYS = Phrase("settings.stays", "A later change keeps its day, {day}. {label}: {before} → {after}.")
DEADLINE_MOVES = Phrase("settings.deadline_moves", "{event}, for {month}: {before} → {after}.")
WHY = Phrase("settings.why", "Why: {why}")

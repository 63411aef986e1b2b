"""Proposals. Only staff read these."""

from app.phrases import Phrase

MADE = Phrase("approvals.made", "{title}. {lines: }")
AWAITS = Phrase("approvals.awaits", "Proposal {proposal} awaits approval")
PROPOSES = Phrase("approvals.proposes", "{user} proposes: {title}")

# What the proposer is told.
ENDED = Phrase("approvals.ended", "Proposal {proposal}: {state:lower}")
ENDED_TEXT = Phrase("approvals.ended_text", "{title}: {state:lower} ({user}).")

"""Proposals."""

from app.phrases import Phrase

MADE = Phrase("approvals.made", "{title}. {lines: }")
AWAITS = Phrase("approvals.awaits", "Proposal {proposal} awaits approval")
PROPOSES = Phrase("approvals.proposes", "{user} proposes: {title}")

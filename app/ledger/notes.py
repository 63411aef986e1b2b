"""Reads facts back from the note of a revision."""

import re

from app import phrases
from app.phrases import ledger as say

_IN_RELEASE_0_1 = re.compile(r"Re-allocated from ([A-Z0-9]{1,16})\.")  # which stored the note as a sentence


def reallocated_from(stored_note: str) -> str | None:
    """The reference of the penalty that a re-allocation replaced with this one."""
    note = phrases.restored(stored_note)
    if values := phrases.values_in(note, say.REALLOCATED_FROM):
        return str(values["reference"])
    return found[1] if (found := _IN_RELEASE_0_1.match(note)) else None

"""Staff's decisions and corrections."""

from app.phrases import Phrase, for_each

# Why penalties changed. Participants read these.
_CAUSES = {
    "REMOVE": "Removed by the CSD",
    "REINCLUDE": "Re-included by the CSD",
    "REALLOCATE": "Re-allocated by the CSD",
    "RECALCULATE": "Recalculated by the CSD",
}
CAUSE = for_each("decisions.cause", _CAUSES)
CAUSE_ON_APPEAL = for_each("decisions.cause_on_appeal", {kind: f"{text}, on appeal" for kind, text in _CAUSES.items()})
CAUSE_NAMED = Phrase("decisions.cause_named", "The CSD named the failing leg")
CAUSE_WITHDRAWN = Phrase("decisions.cause_withdrawn", "The CSD withdrew a decision")
REASON = Phrase("decisions.reason", "{reason:lower} ({code})")

# The titles of proposals. Only staff read these.
TITLE = Phrase("decisions.title", "{request} of {count} penalty", "{request} of {count:,} penalties")
TITLE_ACCEPT = Phrase("decisions.title_accept", "Accept appeal {appeal} of {firm}")
TITLE_ACCEPT_MANY = Phrase("decisions.title_accept_many", "Accept {count} appeal", "Accept {count:,} appeals")
TITLE_NAME = Phrase("decisions.title_name", "Name the failing leg of {match_id}")
TITLE_WITHDRAW = Phrase("decisions.title_withdraw", "Withdraw decision {decision}")
TITLE_CORRECT = Phrase("decisions.title_correct", "Correct the {kind:lower} of {key}")
TITLE_ADD_PARTICIPANT = Phrase("decisions.title_add_participant", "Add the participant {bic}")
TITLE_CHANGE_PARTICIPANT = Phrase("decisions.title_change_participant", "Change the participant {bic}")

# What a decision does, for its approver and the audit log. Only staff read these.
ORDER = Phrase("decisions.order", "{request} of {references}.")
REMOVAL = Phrase("decisions.removal", "Removal of {references}, for {reason}.")
STANDING_REMOVAL = Phrase(
    "decisions.standing_removal",
    "Removal of every penalty in {isin} for the days from {first:iso} to {last:iso}, for {reason}. "
    "It also covers later loads.",
)
NOTE = Phrase("decisions.note", "Note to both sides: {note}")
LEG_FAILED = for_each(
    "decisions.leg_failed",
    {
        "D": "The delivering leg of pair {match_id} failed on {day:iso}.",
        "R": "The receiving leg of pair {match_id} failed on {day:iso}.",
    },
)
DISMISSED = Phrase("decisions.dismissed", "{day:iso} {kind}: {note}")
WITHDRAWS = Phrase("decisions.withdraws", "Withdraws decision {decision}: {kind:lower}.")
LIMIT = Phrase("decisions.limit", "{month} on {day}")
LATE = Phrase("decisions.late", "Late: the time for this ended for {limits}. The reason: {reason}")
MONTH_CLOSED = Phrase(
    "decisions.month_closed", "{month} is closed: its amounts stay, and the difference waits under Month end."
)
ACCEPTS = Phrase(
    "decisions.accepts",
    "Accepts appeal {appeal} of {appellant} for {granted} of {count} penalty.",
    "Accepts appeal {appeal} of {appellant} for {granted} of {count:,} penalties.",
)
CONSENT = for_each(
    "decisions.consent", {"AGREED": "{bic} agreed.", "OBJECTED": "{bic} objected.", "NONE": "{bic} has not answered."}
)
ANSWER = Phrase("decisions.answer", "Answer to the appellant: {answer}")

CORRECTED = Phrase("decisions.corrected", "{kind} for {key}: {values}.")
WAS = Phrase("decisions.was", "It was: {values}.")
WAS_ABSENT = Phrase("decisions.was_absent", "There was no such row.")
WHY = Phrase("decisions.why", "Why: {why}")
DIFFERS = Phrase("decisions.differs", "What differs: {columns}.")
NOTHING_DIFFERS = Phrase("decisions.nothing_differs", "What differs: nothing.")

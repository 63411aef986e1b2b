"""Requests to T2S or a linked CSD, and what each party is told of them."""

from app.phrases import Phrase, for_each

# For the approver and the audit log. Only staff read these.
TITLE = Phrase("requests.title", "Request to change {count} penalty", "Requests to change {count:,} penalties")
ASKS = Phrase(
    "requests.asks",
    "Asks {addressee} for the {kind:lower} of {count} penalty of {amounts}. It changes once {addressee} confirms.",
    "Asks {addressee} for the {kind:lower} of {count:,} penalties of {amounts}. They change once {addressee} confirms.",
)
CHARGED = Phrase("requests.charged", "{reference}: {payer} pays {amount} to {payee}.")
WOULD_GO = Phrase("requests.would_go", "It would pay nothing. Reason: {reason}.")
WOULD_BE = Phrase("requests.would_be", "It would pay {amount}.")
WOULD = for_each(
    "requests.would",
    {
        "REINCLUDE": "It would be charged again.",
        "REALLOCATE": "The other party would pay instead.",
        "SWITCH": "The payee would pay instead.",
        "RECALCULATE": "The amount would be calculated again.",
    },
)
NOTE = Phrase("requests.note", "Note: {note}")
AND_SMALLER = Phrase("requests.and_smaller", "And {count} smaller penalty.", "And {count:,} smaller penalties.")
ALREADY_ASKED = Phrase("requests.already_asked", "The same change is already asked for {references}.")
APPEAL_STAYS_OPEN = Phrase("requests.appeal_stays_open", "Appeal {appeal} stays open until the answer.")

# To the appellant.
PASSED_ON_SUBJECT = Phrase("requests.passed_on_subject", "Appeal {appeal} is passed on to {addressees}")
PASSED_ON = Phrase(
    "requests.passed_on",
    "The CSD agrees, and asks {addressees} to change {count} penalty. The amount stands until that is confirmed.",
    "The CSD agrees, and asks {addressees} to change {count:,} penalties. The amounts stand until that is confirmed.",
)
ANSWER = for_each(
    "requests.answer",
    {
        "CONFIRMED": "{addressee} has changed {references}.",
        "REFUSED": "{addressee} refused to change {references}.",
        "WITHDRAWN": "The CSD withdrew its request to {addressee} for {references}.",
    },
)
REOPENED_SUBJECT = Phrase("requests.reopened_subject", "Appeal {appeal} is open again")
REOPENED = Phrase(
    "requests.reopened", "The CSD withdrew the answer that it had recorded, and waits for {addressees} again."
)
DECIDES_AGAIN = Phrase("requests.decides_again", "The CSD will decide the appeal again.")

# To staff. Only staff read these.
CONFIRMED = Phrase("requests.confirmed", "{count} request is confirmed", "{count:,} requests are confirmed")
UNDONE = Phrase(
    "requests.undone", "{count} request is no longer confirmed", "{count:,} requests are no longer confirmed"
)
APPEAL_ENDED = Phrase("requests.appeal_ended", "Appeal {appeal} has ended, and its appellant is told")
APPEAL_GONE = Phrase("requests.appeal_gone", "Appeal {appeal} ended before this was sent.")
SENT_IN_VAIN = Phrase("requests.sent_in_vain", "Appeal {appeal} has ended, but its request was already sent")
CALL_BACK = Phrase("requests.call_back", "{subject}. If the change is not wanted, tell the addressee and withdraw it.")
TO_SEND = Phrase(
    "requests.to_send",
    "{count} request to send to {addressee} by {day}",
    "{count:,} requests to send to {addressee} by {day}",
)
NOT_ANSWERED = Phrase(
    "requests.not_answered",
    "{count} request that {addressee} has yet to answer, due {day}",
    "{count:,} requests that {addressee} has yet to answer, due {day}",
)
OPEN_AT_CLOSE = Phrase(
    "requests.open_at_close",
    "{count} request to {addressees} is not answered",
    "{count:,} requests to {addressees} are not answered",
)

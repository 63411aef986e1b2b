"""Many appeals at once, and what follows an appeal's decision."""

from app.phrases import Phrase, for_each

# For the approver of a batch. Only staff read these.
ACCEPTS = Phrase(
    "queue.accepts",
    "Accepts {count} appeal for {request:lower} ({ground:lower}), against {penalties} of {days}. From {appellants}.",
    "Accepts {count:,} appeals for {request:lower} ({ground:lower}), against {penalties} of {days}. From {appellants}.",
)
PENALTIES = Phrase("queue.penalties", "{count} penalty", "{count:,} penalties")
SPAN = Phrase("queue.span", "{first} to {last}")
OBJECTED = Phrase(
    "queue.objected",
    "The counterparty objected to appeal {appeals}.",
    "Counterparties objected to {count:,} appeals: {appeals}.",
)
UNANSWERED = Phrase(
    "queue.unanswered",
    "The counterparty has not answered appeal {appeals}.",
    "Counterparties have not answered {count:,} appeals: {appeals}.",
)
PASSES_ON = Phrase(
    "queue.passes_on",
    "Appeal {appeals} becomes a request to T2S or a linked CSD, and stays open until the answer.",
    "{count:,} appeals become requests to T2S or a linked CSD, and stay open until the answer: {appeals}.",
)
LEAVES = Phrase(
    "queue.leaves",
    "Passes over appeal {appeals}, which has ended or cannot be accepted now.",
    "Passes over {count:,} appeals that have ended or cannot be accepted now: {appeals}.",
)
PASSES_OVER = Phrase("queue.passes_over", "Passes over {references}, which this decision can no longer change.")
STAYS_OPEN = Phrase("queue.stays_open", "Appeal {appeal} stays open for its other penalties.")
ANSWER = Phrase("queue.answer", "Answer to the appellants: {answer}")

# Digests.
MANY_LODGED = Phrase("queue.many_lodged", "{count:,} appeals were lodged")
MANY_REPLIES = Phrase("queue.many_replies", "Appeals have {count:,} replies")
MANY_ASKS = Phrase("queue.many_asks", "The CSD has {count:,} questions on your appeals")
MANY_UPDATES = Phrase("queue.many_updates", "Your appeals have {count:,} updates")
MANY_ENDED = for_each(
    "queue.many_ended",
    {
        "ACCEPTED": "{count:,} of your appeals were accepted",
        "PARTLY_ACCEPTED": "{count:,} of your appeals were partly accepted",
        "REJECTED": "{count:,} of your appeals were rejected",
    },
)
MANY_DISPUTES = Phrase("queue.many_disputes", "Counterparties lodged {count:,} appeals against your penalties")
MANY_CONSENTS = Phrase("queue.many_consents", "Counterparties ask for {count:,} re-allocations: agree or object")
MANY_DISPUTE_UPDATES = Phrase("queue.many_dispute_updates", "Counterparties' appeals have {count:,} updates")

# An appeal's thread.
ENTERED = Phrase("queue.entered", "It arrived outside the portal, from {sender}, and counts from when it arrived.")
WAS_ENTERED = Phrase("queue.was_entered", "The CSD entered your appeal as number {appeal}")
GRANTED_SOME = Phrase("queue.granted_some", "Accepted for {references}. The appeal stays open for the rest.")
PARTLY_GRANTED = Phrase("queue.partly_granted", "Appeal {appeal} is accepted for some penalties, and stays open")
SEQUEL = for_each(
    "queue.sequel",
    {
        "IN_FORCE": "The change that was accepted for {references} is in force again.",
        "UNDONE": "The change that was accepted for {references} was undone.",
        "WAITS": "The month of {references} is closed, so the refund or charge waits to be booked in a later month.",
        "BOOKED": "The refund or charge for {references} was booked as an adjustment in a later month.",
        "WAIVED": "The CSD waived the difference for {references}, so nothing is refunded or charged.",
    },
)
SEQUEL_NEWS = for_each(
    "queue.sequel_news",
    {
        "IN_FORCE": "Appeal {appeal}: the accepted change is in force again",
        "UNDONE": "Appeal {appeal}: the accepted change was undone",
        "WAITS": "Appeal {appeal}: the month is closed, so the refund or charge waits",
        "BOOKED": "Appeal {appeal}: the refund or charge is booked",
        "WAIVED": "Appeal {appeal}: the refund or charge was waived",
    },
)

# Why a proposal lapsed. Only staff read these.
APPEAL_ENDED = Phrase("queue.appeal_ended", "Appeal {appeals} has ended.", "{count:,} of its appeals have ended.")
EXCEPTION_DISMISSED = Phrase("queue.exception_dismissed", "The exception was dismissed.")
LOAD_WITHDRAWN = Phrase("queue.load_withdrawn", "The load is already withdrawn.")
MONTH_CLOSED = Phrase("queue.month_closed", "The month is already closed.")

"""An appeal's thread, and what each party is told of it."""

from app.phrases import Phrase, for_each

WITH_CALCULATION = Phrase("appeals.with_calculation", "{explanation}\n\nOur calculation:\n{calculation}")
ASSIGNED = Phrase("appeals.assigned", "To {user}.")
UNASSIGNED = Phrase("appeals.unassigned", "To nobody.")

# To staff. Only staff read these.
LODGED = Phrase("appeals.lodged", "{appellant} lodged appeal {appeal}, for {request:lower}")
REPLIED = Phrase("appeals.replied", "Appeal {appeal} has a reply")
ANSWERED = for_each(
    "appeals.answered",
    {"AGREED": "A counterparty agreed on appeal {appeal}", "OBJECTED": "A counterparty objected on appeal {appeal}"},
)

# To the appellant.
READ_MORE = Phrase("appeals.read_more", "{subject}. Read more in the portal.")
CSD_WROTE = Phrase("appeals.csd_wrote", "The CSD wrote on appeal {appeal}")
CSD_ASKS = Phrase("appeals.csd_asks", "The CSD needs more information on appeal {appeal}")
ENDED = for_each(
    "appeals.ended",
    {
        "ACCEPTED": "Appeal {appeal} was accepted",
        "PARTLY_ACCEPTED": "Appeal {appeal} was partly accepted",
        "REJECTED": "Appeal {appeal} was rejected",
    },
)

# To its counterparties.
ASKS_CONSENT = Phrase("appeals.asks_consent", "A counterparty asks to re-allocate a penalty: agree or object")
DISPUTES = Phrase("appeals.disputes", "A counterparty disputes a penalty")
DECIDED = Phrase("appeals.decided", "A counterparty's appeal, number {appeal}, is decided")
WITHDRAWN = Phrase("appeals.withdrawn", "A counterparty withdrew its appeal, number {appeal}")

WINDOW_CLOSES = Phrase("appeals.window_closes", "Appeals for {month} close on {day} at {time}")
CHECK_BEFORE = Phrase(
    "appeals.check_before",
    "Appeals for {month} close on {day} at {time}, {zone} time. Check the month's penalties before then.",
)

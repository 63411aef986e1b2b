"""The month end."""

from app.phrases import Phrase, for_each

# The titles of proposals, and the lines that each of them has. Only staff read these.
TITLE_CLOSE = Phrase("billing.title_close", "Close {month}")
TITLE_DISTRIBUTE = Phrase("billing.title_distribute", "Distribute what is collected for {month}")
TITLE_RUN = for_each(
    "billing.title_run", {"cancel": "Cancel the payments of {month}", "reissue": "Reissue the payments of {month}"}
)
TITLE_BOOK = Phrase("billing.title_book", "Book differences of {month}")
TITLE_WAIVE = Phrase("billing.title_waive", "Waive differences of {month}")
REASON = Phrase("billing.reason", "The reason: {reason}")
CHECKSUM = Phrase("billing.checksum", "Checksum of the figures: {checksum}.")
BECAUSE = Phrase("billing.because", "{reason} ({lines:; })")

# What blocks a close. Only staff read these.
DAYS_MISSING = Phrase("billing.days_missing", "{count} day not loaded: {days}", "{count:,} days not loaded: {days}")
DATA_MISSING = Phrase("billing.data_missing", "missing data: {data}")
APPEALS_OPEN = Phrase("billing.appeals_open", "{count} appeal still open", "{count:,} appeals still open")
CHANGES_PENDING = Phrase(
    "billing.changes_pending", "{count} change not yet approved", "{count:,} changes not yet approved"
)

# The close, and each issue of payments. Only staff read these.
OVERRODE = Phrase("billing.overrode", "overrode, because “{reason}”: {blocker}")
PUBLISHED = Phrase("billing.published", "published the month's changes that no daily report had")
CLOSED = Phrase("billing.closed", "closed the month")
COST_CHARGED = Phrase("billing.cost_charged", "charged the mechanism's cost separately: {amounts}")
NETS_FIXED = Phrase(
    "billing.nets_fixed",
    "fixed the nets of {count} penalty as version {version}",
    "fixed the nets of {count:,} penalties as version {version}",
)
HELD_APART = Phrase("billing.held_apart", "held apart for insolvency: {amounts}")
LEFT_TO_CCP = Phrase("billing.left_to_ccp", "left to a CCP to collect: {amounts}")
NOT_COLLECTED = Phrase("billing.not_collected", "reported as not for collection: {amounts}")
SUPERSEDED = Phrase(
    "billing.superseded", "cancelled {count} payment instruction", "cancelled {count:,} payment instructions"
)
TO_COLLECT = Phrase(
    "billing.to_collect",
    "{count} instruction to collect {amounts} on {day:iso}",
    "{count:,} instructions to collect {amounts} on {day:iso}",
)
TO_DISTRIBUTE = Phrase(
    "billing.to_distribute",
    "{count} instruction to distribute {amounts} on {day:iso}",
    "{count:,} instructions to distribute {amounts} on {day:iso}",
)
STATEMENTS = Phrase("billing.statements", "issued {count} statement", "issued {count:,} statements")
CANCELLED = Phrase(
    "billing.cancelled", "cancelled {count} open payment instruction", "cancelled {count:,} open payment instructions"
)

# Why a run of payments is out of date.
INSOLVENCY_CHANGED = Phrase("billing.insolvency_changed", "the insolvency of {bic} was recorded or changed")
LINK_REPORTED = Phrase("billing.link_reported", "{link} reported further penalties")
ACCOUNT_CHANGED = Phrase("billing.account_changed", "a cash account was changed in the payments of {bics}")
RUN_CANCELLED = Phrase("billing.run_cancelled", "its open payments were cancelled")

# Cash. Only staff read these.
FROM_FILE = Phrase("billing.from_file", "From {name}, SHA-256 {digest}")
COLLECTED = Phrase(
    "billing.collected",
    "collected {count} payment on {day:iso}: {amounts}",
    "collected {count:,} payments on {day:iso}: {amounts}",
)
COLLECTED_THESE = Phrase("billing.collected_these", "{collected} ({references: }) {note}")
UNCOLLECTED = Phrase("billing.uncollected", "{reference}: {reason}")
DISTRIBUTED = Phrase(
    "billing.distributed", "distributed {count} payment: {amounts}", "distributed {count:,} payments: {amounts}"
)
WAITING = Phrase(
    "billing.waiting", "still waiting: {count} payment, {amounts}", "still waiting: {count:,} payments, {amounts}"
)
NOTHING_COVERED = Phrase("billing.nothing_covered", "the cash collected so far covers no payment that is due")
AWAIT_REISSUE = Phrase("billing.await_reissue", "some wait for a reissue: {reasons:; }")
NOTICE_GIVEN = Phrase("billing.notice_given", "{reference} to {participant}")
REPORT_STORED = Phrase("billing.report_stored", "stored {kind}, from {senders}")

# Differences of a closed month. Only staff read these.
WAIVED = Phrase(
    "billing.waived",
    "waived {count} difference of {month}: {amounts:+}",
    "waived {count:,} differences of {month}: {amounts:+}",
)
BOOKED = Phrase(
    "billing.booked",
    "booked in {open_month}, as adjustments, {count} difference of {month}: {amounts:+}",
    "booked in {open_month}, as adjustments, {count:,} differences of {month}: {amounts:+}",
)

# What participants are told: a subject, and its text.
STATEMENT = Phrase("billing.statement", "Your statement for {month}")
STATEMENT_TEXT = Phrase(
    "billing.statement_text",
    "Your statement of cash penalties for {month} is ready, with what you are to pay or receive.",
)
SUPPLEMENT = Phrase("billing.supplement", "Your supplementary statement for {month}")
SUPPLEMENT_TEXT = Phrase(
    "billing.supplement_text",
    "Your supplementary statement of cash penalties for {month} is ready, with what you are to pay or receive.",
)
CANCELLATION = Phrase("billing.cancellation", "Payments for {month} cancelled")
CANCELLATION_TEXT = Phrase(
    "billing.cancellation_text",
    "Your open payment instructions for {month} are cancelled, and new ones will follow. {reason}",
)
PAID_OUT = Phrase("billing.paid_out", "Penalties of {month} paid out")
PAID_OUT_TEXT = Phrase(
    "billing.paid_out_text", "The CSD has paid out a net amount of cash penalties that you were due for {month}."
)
LATE = Phrase("billing.late", "Late payment of the penalties of {month}")
LATE_TEXT = Phrase(
    "billing.late_text",
    "Instruction {reference}, in {currency}, was due on {day}, and is not paid. "
    "Fund it in full now: other participants are waiting for it.",
)
DELAYED = Phrase("billing.delayed", "Your payment for {month} is delayed")
DELAYED_TEXT = Phrase(
    "billing.delayed_text",
    "Instruction {reference}, in {currency}, was due on {day}. "
    "The CSD pays out only what it has collected, and will pay it in full.",
)

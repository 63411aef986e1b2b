"""The ledger: the rows that queries give."""

from datetime import date, datetime

from app.storage.records import Record


class PenaltyRow(Record):
    """A penalty at its latest revision."""

    id: int
    reference: str
    business_day: date
    month: str
    sss: str
    match_id: str
    type: str
    side: str
    payer: str
    payee: str
    link: str
    origin: str
    revision: int
    revision_id: int
    status: str
    method: str
    isin: str | None
    currency: str
    amount: int
    days: int
    flags: str
    payer_account: str
    payer_instruction: str
    payer_ref: str
    payee_account: str
    payee_instruction: str
    payee_ref: str
    reason: str


class RevisionRow(Record):
    """With the change that made it."""

    id: int
    penalty_id: int
    number: int
    change_id: int
    status: str
    method: str
    isin: str | None
    currency: str
    amount: int
    days: int
    flags: str
    payer_account: str
    payer_instruction: str
    payer_ref: str
    payee_account: str
    payee_instruction: str
    payee_ref: str
    reason: str
    note: str
    workings: str
    details: str
    at: datetime
    actor: str
    cause: str
    load_id: int | None


class ListedPenalty(Record):
    """A row of `selection.arms`."""

    id: int
    reference: str
    business_day: date
    type: str
    status: str
    reason: str
    revision: int
    revision_id: int
    method: str
    payer: str
    payee: str
    match_id: str
    isin: str | None
    days: int
    currency: str
    amount: int
    flags: str
    link: str
    origin: str
    fail_reason: str
    payer_movement: str
    isd: date | None
    trade_date: date | None
    quantity: str
    cash_amount: str
    side: str  # DEBIT or CREDIT, or empty in the CSD's own view
    instruction_id: str


class FirmsPenalty(ListedPenalty):
    """From one participant's side."""

    participant: str
    counterparty: str
    account: str
    participant_ref: str
    client: str


class DailyReportRow(Record):
    id: int
    day: date
    last_revision_id: int
    published_at: datetime
    published_by: str


class ExceptionRow(Record):
    business_day: date
    sss: str
    match_id: str
    kind: str
    detail: str


class MissingDataRow(Record):
    """One missing price, rate or instrument, with the pairs and days that wait for it."""

    detail: str  # a `Missing.code`
    pairs: int
    first_day: date
    last_day: date


class CloseRow(Record):
    month: str
    closed_at: datetime
    closed_by: str
    last_revision: int
    last_load: int
    overridden: str
    override_reason: str


class LateRevisionRow(Record):
    """What a closed month's penalty would be now, beside what it was frozen at."""

    id: int
    case_id: int
    change_id: int
    business_day: date
    penalty_id: int | None
    sss: str
    match_id: str
    type: str
    side: str
    payer: str
    payee: str
    link: str
    origin: str
    status: str
    method: str
    isin: str | None
    currency: str
    amount: int
    days: int
    flags: str
    payer_account: str
    payer_instruction: str
    payer_ref: str
    payee_account: str
    payee_instruction: str
    payee_ref: str
    reason: str
    note: str
    reference: str | None  # this and the next two: none if it would be new
    charged_in: str | None
    charged: int | None
    cause: str
    at: datetime

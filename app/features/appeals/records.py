"""Appeals: the rows that queries give."""

from datetime import date, datetime

from app.ledger.records import PenaltyRow
from app.storage.records import Record


class AppealRow(Record):
    id: int
    appellant: str
    request: str
    ground: str
    month: str
    status: str
    assignee: str | None
    submission_key: str
    lodged_at: datetime
    lodged_by: str
    ended_at: datetime | None


class ChosenPenalty(PenaltyRow):
    """One that a user named, for an appeal or a decision."""

    changed_at: datetime


class Decidable(Record):
    """What a decision needs to know of a penalty."""

    id: int
    reference: str
    business_day: date
    month: str
    sss: str
    match_id: str
    type: str
    side: str
    link: str
    status: str
    reason: str
    revision: int
    currency: str
    amount: int


class AppealedPenalty(Decidable):
    appeal_id: int
    consent: str | None
    appealed_revision: int
    appealed_currency: str
    appealed_amount: int


class _Item(Record):
    """A penalty of an appeal, as it was appealed and as it is now."""

    appeal_id: int
    penalty_id: int
    counterparty: str
    consent: str | None
    granted: bool | None
    sequel: str | None
    appealed_revision: int
    appealed_currency: str
    appealed_amount: int
    reference: str
    business_day: date
    month: str
    type: str
    isin: str | None
    payer: str
    payee: str
    status: str
    currency: str
    amount: int


class AppealItem(_Item):
    """As the appellant and staff see it."""

    expected: int | None
    account: str


class DisputeRow(_Item):
    """As the counterparty sees it."""

    appellant: str
    request: str
    lodged_at: datetime
    appeal_status: str


class Replacement(Record):
    replaces: int  # the id of the penalty that was re-allocated
    reference: str
    payer: str
    payee: str
    status: str
    currency: str
    amount: int


class EventRow(Record):
    id: int
    appeal_id: int
    kind: str
    party: str
    audience: str
    text: str
    at: datetime
    actor: str


class AttachmentRow(Record):
    id: int
    appeal_id: int
    event_id: int
    name: str
    size: int
    digest: str

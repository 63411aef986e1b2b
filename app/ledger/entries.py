"""A penalty as the ledger holds it, and as a calculation drafts it."""

from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Row

from app.errors import Refusal
from app.rules.enums import PenaltyStatus, RevisionReason
from app.rules.money import LARGEST_PENALTY
from app.rules.pair import Leg, Pair, other
from app.rules.penalty import Workings
from app.rules.reported import Details

decode_workings = msgspec.json.Decoder(Workings).decode
decode_details = msgspec.json.Decoder(Details).decode
_encode = msgspec.json.Encoder().encode

# In place of the paying leg: T2S calculated the penalty. Its `link` is then the counterparty's CSD, if not ours.
BY_T2S = "T"


class Identity(NamedTuple):
    """With its business day, what a reference stands for.

    The parties are part of it, so that no firm ever inherits the history of another's penalty.
    """

    sss: str
    match_id: str
    type: str
    side: str
    payer: str
    payee: str
    link: str = ""
    origin: str = ""

    @property
    def is_reported(self) -> bool:
        """Whether another CSD or T2S calculated it."""
        return bool(self.link) or self.side == BY_T2S


class State(NamedTuple):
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

    def removed(self) -> "State":
        return self._replace(status=PenaltyStatus.REMOVED, amount=0, flags="")


class Entry(NamedTuple):
    id: int
    reference: str
    revision: int
    reason: str
    workings: str
    identity: Identity
    state: State
    details: str = ""


class Draft(NamedTuple):
    identity: Identity
    state: State
    workings: str
    reason: str | None = None  # where it is neither plainly new nor plainly recalculated
    note: str = ""
    details: str = ""  # JSON of `rules.reported.Details`


def own_of(leg: Leg | None) -> tuple[str, str, str]:
    return (leg.account or "", leg.instruction_id, leg.participant_ref or "") if leg else ("", "", "")


def draft_of(workings: Workings) -> Draft:
    pair, terms, amount = workings.pair, workings.charges[-1].terms, workings.amount
    if amount > LARGEST_PENALTY:
        raise Refusal(
            f"The penalty of pair {pair.match_id!r} on {pair.business_day} would be absurdly large. "
            f"Check its quantity and amount, and the price of {pair.isin}. Nothing was stored."
        )
    payer, payee = pair.leg(workings.side), pair.leg(other(workings.side))
    return Draft(
        Identity(pair.sss, pair.match_id, workings.type, workings.side, payer.participant, payee.participant),
        State(
            PenaltyStatus.ACTIVE, terms.method, pair.isin, terms.currency, amount, len(workings.charges),
            workings.flags, *own_of(payer), *own_of(payee),
        ),
        _encode(workings).decode(),
    )  # fmt: skip


def reported_draft(identity: Identity, state: State, details: Details | None) -> Draft:
    """Of a penalty that another CSD or T2S calculated. A table of penalties gives no details."""
    if details is None:
        return Draft(identity, state, "")
    reason = None if details.reason == RevisionReason.NEWP else details.reason
    return Draft(identity, state, "", reason, details.note, _encode(details).decode())


def draft_of_foreign(row: Row[Any], pair: Pair | None) -> Draft:
    """Another CSD's penalty, unchanged. The pair, if this CSD has it, adds each side's account and references."""
    legs = {leg.participant: leg for leg in (pair.deliverer, pair.receiver)} if pair else {}
    account, instruction, reference = own_of(legs.get(row.payer))
    identity = Identity("", row.match_id, row.type, "", row.payer, row.payee, row.calculated_by, row.reference)
    state = State(
        row.status, row.method, row.isin, row.currency, row.amount, row.days, row.flags,
        account, row.instruction_id or instruction, reference, *own_of(legs.get(row.payee)),
    )  # fmt: skip
    return reported_draft(identity, state, decode_details(row.details) if row.details else None)

"""A penalty as the ledger holds it, and as a calculation drafts it."""

from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Row

from app.errors import Refusal
from app.rules.enums import PenaltyStatus
from app.rules.money import LARGEST_PENALTY
from app.rules.pair import Leg, Pair, other
from app.rules.penalty import Workings

decode_workings = msgspec.json.Decoder(Workings).decode
_encode = msgspec.json.Encoder().encode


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


class Draft(NamedTuple):
    identity: Identity
    state: State
    workings: str
    reason: str | None = None  # where it is neither plainly new nor plainly recalculated
    note: str = ""


def _own(leg: Leg | None) -> tuple[str, str, str]:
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
            workings.flags, *_own(payer), *_own(payee),
        ),
        _encode(workings).decode(),
    )  # fmt: skip


def draft_of_foreign(row: Row[Any], pair: Pair | None) -> Draft:
    """Another CSD's penalty, unchanged. The pair, if this CSD has it, adds each side's account and references."""
    legs = {leg.participant: leg for leg in (pair.deliverer, pair.receiver)} if pair else {}
    account, instruction, reference = _own(legs.get(row.payer))
    return Draft(
        Identity("", row.match_id, row.type, "", row.payer, row.payee, row.calculated_by, row.reference),
        State(
            row.status, row.method, row.isin, row.currency, row.amount, row.days, row.flags,
            account, row.instruction_id or instruction, reference, *_own(legs.get(row.payee)),
        ),
        "",
    )  # fmt: skip

"""What lists and exports say of the trade behind a penalty. `penalties` keeps a copy, so they read no workings."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.ledger.entries import decode_details, decode_workings
from app.rules.codes import BLAMES_OTHER_LEG
from app.rules.enums import PenaltyType
from app.rules.pair import other
from app.rules.penalty import Workings
from app.rules.reported import Details

DELIVERS, RECEIVES = "DELI", "RECE"
# What the payee's reason says of the payer, where the payer's instruction gives none.
_SEEN_BY_PAYEE = {"CLAC": "LACK", "CMON": "MONY", "PRCY": "PREA", "BOTH": "BOTH"}


class Facts(NamedTuple):
    """Both parties may see all of these. What is not known is empty."""

    fail_reason: str = ""  # why the payer's instruction failed; empty for a late match
    payer_movement: str = ""  # whether the payer delivers or receives the securities
    isd: date | None = None
    trade_date: date | None = None
    quantity: str = ""  # this and the next are what the penalty is charged on, as exact decimals
    cash_amount: str = ""


def facts_of(penalty_type: str, workings: str, details: str) -> Facts:
    """From the JSON that a revision stores."""
    if workings:
        facts = _calculated(decode_workings(workings))
    else:
        facts = _reported(decode_details(details)) if details else Facts()
    return facts if penalty_type == PenaltyType.SEFP else facts._replace(fail_reason="")


def _calculated(workings: Workings) -> Facts:
    pair, (quantity, cash) = workings.pair, workings.base
    payer, payee = pair.leg(workings.side), pair.leg(other(workings.side))
    return Facts(
        _reason(payer.reason, payee.reason),
        DELIVERS if workings.side == "D" else RECEIVES,
        pair.isd,
        pair.trade_date,
        _plain(quantity if pair.isin else None),
        _plain(cash if pair.currency else None),
    )


def _reported(details: Details) -> Facts:
    payer, payee, leg = details.payer, details.payee, details.leg
    opposite = {DELIVERS: RECEIVES, RECEIVES: DELIVERS}.get((payee and payee.movement) or "")
    return Facts(
        _reason(payer.reason if payer else None, payee.reason if payee else None),
        (payer and payer.movement) or opposite or "",
        leg.isd,
        None,
        _plain(leg.quantity),
        _plain(leg.cash),
    )


def _reason(payers: str | None, payees: str | None) -> str:
    if payers and payers not in (*BLAMES_OTHER_LEG, "FUTU"):
        return payers
    return _SEEN_BY_PAYEE.get(payees or "", "")


def _plain(number: Decimal | None) -> str:
    return "" if number is None else format(number, "f")

"""What is still to be paid, and whom the collected cash pays (RTS 17; KDPW XIV)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from app.language import label
from app.rules.codes import PENALTY_ISIN
from app.rules.netting import Position

COLLECT, DISTRIBUTE = "COLLECT", "DISTRIBUTE"
# The terms of every penalty payment (KDPW XIV.6).
TRANSACTION_TYPE, ISIN, PARTIAL_SETTLEMENT, PRIORITY = "PAIR", PENALTY_ISIN, "NPAR", "0001"
INSTRUCTION_TYPE = {COLLECT: "CPFOD", DISTRIBUTE: "DPFOD"}  # the CSD's own leg
ORDER = label(
    "Smallest amount first, then by BIC, each in full or not at all: that pays as many participants as possible."
)


class Claim(NamedTuple):
    """An amount that the CSD is to distribute. Claims sort in the order of payment."""

    amount: int
    participant: str
    id: int


def outstanding(nets: Mapping[Position, int], settled: Mapping[Position, int]) -> dict[Position, int]:
    """What each participant is still to receive, or if negative to pay, after the cash that has moved."""
    due = {each: nets.get(each, 0) - settled.get(each, 0) for each in sorted({*nets, *settled})}
    return {position: amount for position, amount in due.items() if amount}


def payable(claims: Iterable[Claim], cash: int) -> list[Claim]:
    """The claims that the cash in hand pays. The CSD advances nothing, and pays no part of a claim."""
    paid = []
    for claim in sorted(claims):
        if claim.amount > cash:
            break
        cash -= claim.amount
        paid.append(claim)
    return paid

"""Fails that last long enough for a buy-in. Chance gives too few of them, so they are written out."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.demo.cast import ALDER, CCP, MAIN_MARKET, OFFENDER, Firm, Security
from app.formats.readers.file_row import FileRow
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus

AGE = 6  # business days from the ISD to the demo's last day: two more than a liquid share's extension period
QUANTITY, BOUGHT_FIRST = 4000, 1500


class Fail(NamedTuple):
    match_id: str
    deliverer: Firm = OFFENDER
    receiver: Firm = ALDER
    age: int = AGE
    place_of_trade: str = ""
    reasons: tuple[str, str] = ("LACK", "CLAC")
    transaction_type: str = "TRAD"
    quantity: int = QUANTITY


FAILS = (
    OVERDUE := Fail("B0000001", ALDER, OFFENDER),
    VERIFIED := Fail("B0000002", age=5),
    APPOINTED := Fail("B0000003", ALDER, CCP, place_of_trade=MAIN_MARKET),
    EXECUTED := Fail("B0000004"),
    PARTLY_EXECUTED := Fail("B0000005", place_of_trade=MAIN_MARKET),
    DEFERRED := Fail("B0000006"),
    COMPENSATED := Fail("B0000007", place_of_trade=MAIN_MARKET),
    IMPOSSIBLE := Fail("B0000008", age=5),
    CLOSED := Fail("B0000009"),
    WAITING := Fail("B0000010", ALDER, OFFENDER, age=3),
    Fail("B0000011", age=0, transaction_type="REPU"),
    Fail("B0000012", age=0, reasons=("CMON", "MONY")),
    UNMATCHED := Fail("B0000014", ALDER, age=2),
)
AWAITED = Fail("B0000015", age=3, quantity=2500)  # in the share of WAITING, with which it makes a chain of fails
REMAINDER = "B0000013"


def rows(
    calendar: Calendar, day: date, last: date, securities: Sequence[Security], prices: Mapping[str, int]
) -> list[FileRow]:
    shares = [each for each in securities if each.liquid and each.currency == "PLN"]
    found = []
    share_of = dict(zip(FAILS, shares, strict=False))
    for fail, share in (share_of | {AWAITED: share_of[WAITING]}).items():
        isd = calendar.shift(last, -fail.age)
        if day < isd:
            continue
        traded = calendar.shift(isd, -2)
        price = Decimal(prices[share.isin] * 94 // 100) / 100  # the market has risen since
        pair = {
            "business_day": day,
            "match_id": fail.match_id,
            "transaction_type": fail.transaction_type,
            "isin": share.isin,
            "trade_date": traded,
            "isd": isd,
            "quantity": fail.quantity,
            "amount": f"{fail.quantity * price:.2f}",
            "currency": "PLN",
            "status": InstructionStatus.CANCELLED
            if day == last and fail in (PARTLY_EXECUTED, CLOSED)
            else InstructionStatus.PENDING,
            "entered_at": f"{traded}T10:00:00",
            "matched_at": f"{traded}T10:00:00",
            "place_of_trade": fail.place_of_trade,
            "place_of_clearing": CCP.bic * (fail.receiver is CCP),
            "closing_date": calendar.shift(isd, 5) if fail.transaction_type == "REPU" else "",
        }
        found += _legs(fail, pair)
        if day == last and fail is PARTLY_EXECUTED:
            rest, entered = QUANTITY - BOUGHT_FIRST, f"{day}T11:00:00"
            remainder = {
                "match_id": REMAINDER,
                "quantity": rest,
                "amount": f"{rest * price:.2f}",
                "status": InstructionStatus.PENDING,
            }
            remainder |= {"buy_in_remainder": "Y", "entered_at": entered, "matched_at": entered}
            found += _legs(fail, pair | remainder)
        if fail is UNMATCHED:
            found[-2:] = [found[-2] | {"match_id": "", "matched_at": "", "reason": ""}]
    return found


def _legs(fail: Fail, pair: FileRow) -> list[FileRow]:
    return [
        pair
        | {
            "instruction_id": f"I{pair['match_id']}{kind[0]}",
            "participant": firm.bic,
            "account": firm.accounts[0],
            "account_type": "OWN",
            "participant_ref": f"{firm.bic[:4]}/{pair['match_id']}",
            "type": kind,
            "reason": reason * (pair["status"] == InstructionStatus.PENDING),
        }
        for firm, kind, reason in zip((fail.deliverer, fail.receiver), ("DVP", "RVP"), fail.reasons, strict=True)
    ]

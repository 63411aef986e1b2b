"""A participant's file of the penalties that it expects."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import IO, Any, NamedTuple

from app.formats.readers import amounts
from app.formats.readers.faults import Faults
from app.formats.readers.grid import Hints
from app.formats.readers.layouts import Field, Layout, one_of
from app.formats.readers.reader import uploaded
from app.formats.readers.small_table import read_small_table
from app.language import cause_of, label
from app.phrases import reconciliation as say
from app.rules import codes, identifiers
from app.rules.enums import DebitCredit
from app.rules.money import LARGEST_PENALTY, minor_digits, round_amount

LARGEST_UPLOAD, LARGEST_UNPACKED, MOST_ROWS = 10 << 20, 40 << 20, 50_000
OWN_IDS = ("instruction_id", "participant_ref", "match_id")
_SIDES = dict.fromkeys(amounts.DEBIT, DebitCredit.DEBIT) | dict.fromkeys(amounts.CREDIT, DebitCredit.CREDIT)

LAYOUT = Layout(
    "expected",
    label("expected penalties"),
    (
        Field("amount", "booked", "value"),
        Field("currency", "code", "value", identifiers.currency),
        Field("reference", "id"),
        Field("business_day", "date"),
        *(Field(name, "id") for name in OWN_IDS),
        Field(
            "side", "code", parse=lambda text: _SIDES[one_of(_SIDES, label("a side, such as DEBIT or CREDIT"))(text)]
        ),
        Field("type", "code", parse=one_of(codes.PENALTY_TYPES, label("a penalty type"))),
        Field("isin", "code", parse=identifiers.isin),
        Field("days", "count"),
        Field("quantity", "number"),
        Field("price", "number"),
        Field("rate_bp", "number"),
        Field("annual_rate", "signed"),
    ),
)


class Expected(NamedTuple):
    line: int
    amount: int  # minor units, never negative
    currency: str
    reference: str | None = None
    business_day: date | None = None
    instruction_id: str | None = None
    participant_ref: str | None = None
    match_id: str | None = None
    side: str | None = None
    type: str | None = None
    isin: str | None = None
    days: int | None = None
    quantity: Decimal | None = None
    price: Decimal | None = None
    rate_bp: Decimal | None = None
    annual_rate: Decimal | None = None

    @property
    def own_id(self) -> str:
        return self.participant_ref or self.instruction_id or self.match_id or self.reference or ""


def read_expected(file: IO[bytes], name: str, hints: Hints) -> tuple[list[Expected], list[str]]:
    """The rows and the notices. Raises BadFile."""
    content, faults = uploaded(file, name), Faults(name)
    table = read_small_table(content, (LAYOUT,), hints, faults, largest=LARGEST_UNPACKED, most_rows=MOST_ROWS)
    # Without a side column, a file that has negative amounts tells debits from credits by their sign.
    signed = "side" not in table.header.positions and any(row["amount"].startswith("-") for row in table.rows)
    rows = [each for row in table.rows if (each := _row(row, signed, faults))]
    faults.raise_if_any()
    notices = table.notices + [say.SIGNED()] * signed
    # A spreadsheet's cell holds more decimals than it shows.
    if rounded := sum(len(row["amount"].partition(".")[2]) > minor_digits(row["currency"]) for row in table.rows):
        notices.append(say.ROUNDED(count=rounded))
    return rows, notices


def _row(row: dict[str, Any], signed: bool, faults: Faults) -> Expected | None:
    if not (row["reference"] or (row["business_day"] and any(row[name] for name in OWN_IDS))):
        faults.add(
            row["line"],
            "reference",
            label("is empty, so the row needs business_day and one of {names}", names=", ".join(OWN_IDS)),
        )
    is_credit = row["amount"].startswith("+")
    try:
        amount = round_amount(Fraction(row["amount"]), row["currency"])
        if abs(amount) > LARGEST_PENALTY:
            raise ValueError(label("is larger than any penalty can be"))
        if amount < 0 and row["side"] == DebitCredit.CREDIT:
            raise ValueError(label("is negative or marked as a debit, but the side is CREDIT"))
        if is_credit and row["side"] == DebitCredit.DEBIT:
            raise ValueError(label("is marked as a credit, but the side is DEBIT"))
    except ValueError as error:
        faults.add(row["line"], "amount", cause_of(error))
        return None
    side = row["side"] or (
        DebitCredit.DEBIT if amount < 0 else DebitCredit.CREDIT if (signed or is_credit) and amount else None
    )
    row = row | {name: row[name] and Decimal(row[name]) for name in ("quantity", "price", "rate_bp", "annual_rate")}
    row |= {"amount": abs(amount), "side": side, "days": row["days"] and int(row["days"])}
    row["reference"] = row["reference"] and row["reference"].upper()
    return Expected(**row)

"""The filters of a list of penalties. The page, the API and the command all read theirs through this table."""

import re
from collections.abc import Callable
from typing import NamedTuple

from app.language import label
from app.rules import codes, identifiers
from app.rules.enums import DebitCredit, PenaltyStatus, PenaltyType
from app.rules.identifiers import one_of
from app.rules.month import parse_day

NONE = NO_ACCOUNT = "(none)"  # the penalties that have no value, such as those whose instruction names no account
DOMESTIC = "domestic"  # the penalties with no link


class FilterField(NamedTuple):
    """`parse` gives the value as it is stored, or raises ValueError with the cause."""

    parse: Callable[[str], str]
    help: str
    one_sided: bool = False  # the CSD's own view has no sides or accounts


def _link(text: str) -> str:
    return DOMESTIC if text.lower() == DOMESTIC else identifiers.bic(text)


def _isin(text: str) -> str:
    return NONE if text == NONE else identifiers.isin(text)


def _fail_reason(text: str) -> str:
    """Other CSDs may report codes that no file of instructions can hold."""
    if text != NONE and not re.fullmatch("[A-Za-z0-9]{4}", text):
        raise ValueError(label("use a code of four letters, such as LACK, or (none)"))
    return text if text == NONE else text.upper()


def _amount(text: str) -> str:
    if not re.fullmatch("[0-9]{1,13}([.][0-9]{1,4})?", text):
        raise ValueError(label("write an amount with no sign and a decimal point, such as 1250.50"))
    return text


def _day(text: str) -> str:
    return parse_day(text).isoformat()


FILTER_FIELDS = {
    "side": FilterField(one_of(list(DebitCredit)), "DEBIT or CREDIT.", one_sided=True),
    "account": FilterField(str.strip, f"One account, or {NO_ACCOUNT} for instructions without.", one_sided=True),
    "currency": FilterField(identifiers.currency, "The currency in which they are charged."),
    "type": FilterField(one_of(codes.PENALTY_TYPES), "SEFP or LMFP."),
    "status": FilterField(one_of(list(PenaltyStatus)), "ACTIVE or REMOVED."),
    "link": FilterField(_link, f"The BIC of the CSD that calculated them. This CSD's own is also `{DOMESTIC}`."),
    "counterparty": FilterField(identifiers.bic, "The other party's BIC; in the CSD's own view, either party's."),
    "isin": FilterField(_isin, f"The instrument, or {NONE} for cash only."),
    "flag": FilterField(one_of(codes.FLAGS), "A flag, such as MISSING_DATA."),
    "q": FilterField(str.strip, "Part of an ISIN, a reference, a match id, or an instruction's own id or reference."),
    "fail_reason": FilterField(
        _fail_reason, f"The payer's reason, such as LACK; {PenaltyType.LMFP} for late matching; {NONE} if not given."
    ),
    "instruction": FilterField(str.strip, f"The id of one own instruction, or {NONE}.", one_sided=True),
    "client": FilterField(str.strip, "The code of one of the firm's clients, or - for no client.", one_sided=True),
    "min_amount": FilterField(_amount, "At least this amount, in the penalty's own currency."),
    "max_amount": FilterField(_amount, "At most this amount, in the penalty's own currency."),
    "from": FilterField(_day, "The first business day, as YYYY-MM-DD."),
    "to": FilterField(_day, "The last business day, as YYYY-MM-DD."),
}

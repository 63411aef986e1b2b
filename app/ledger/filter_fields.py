"""The filters of a list of penalties. The page, the API and the command all read theirs through this table."""

from collections.abc import Callable
from typing import NamedTuple

from app.rules import codes, identifiers
from app.rules.enums import DebitCredit, PenaltyStatus
from app.rules.identifiers import one_of

NO_ACCOUNT = "(none)"  # the instructions that name no account
DOMESTIC = "domestic"  # the penalties with no link


class FilterField(NamedTuple):
    """`parse` gives the value as it is stored, or raises ValueError with the cause."""

    parse: Callable[[str], str]
    help: str
    one_sided: bool = False  # the CSD's own view has no sides or accounts


def _link(text: str) -> str:
    return DOMESTIC if text.lower() == DOMESTIC else identifiers.bic(text)


FILTER_FIELDS = {
    "side": FilterField(one_of(list(DebitCredit)), "DEBIT or CREDIT.", one_sided=True),
    "account": FilterField(str.strip, f"One account, or {NO_ACCOUNT} for instructions without.", one_sided=True),
    "currency": FilterField(identifiers.currency, "The currency in which they are charged."),
    "type": FilterField(one_of(codes.PENALTY_TYPES), "SEFP or LMFP."),
    "status": FilterField(one_of(list(PenaltyStatus)), "ACTIVE or REMOVED."),
    "link": FilterField(_link, f"The BIC of the CSD that calculated them. This CSD's own is also `{DOMESTIC}`."),
    "counterparty": FilterField(identifiers.bic, "The other party's BIC; in the CSD's own view, either party's."),
    "isin": FilterField(identifiers.isin, "The instrument."),
    "flag": FilterField(one_of(codes.FLAGS), "A flag, such as MISSING_DATA."),
    "q": FilterField(str.strip, "Part of an ISIN, a reference, a match id, or an instruction's own id or reference."),
}

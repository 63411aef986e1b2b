"""T2S's lists of penalties: which of them count, and what they say together (ECSDA 7, 8.4 and 9.1).

`Listed` is stored as JSON. A field may be added at the end, with a default.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from app.rules.enums import StoredCode
from app.rules.month import Month
from app.rules.reported import Details, ReportedLeg


class ListKind(StoredCode):
    DAILY = "DAILY"  # a business day's new penalties
    MODIFIED = "MODIFIED"  # earlier penalties that changed on a business day
    MONTHLY = "MONTHLY"  # a month's bilateral nets


class Page(NamedTuple):
    id: int
    kind: str
    day: date  # the end of the list's period
    report_id: str
    number: int
    is_last: bool
    reported: str


class PenaltyList(NamedTuple):
    """The pages that have come of one list. It counts only once it is whole."""

    kind: str
    day: date
    report_id: str
    pages: dict[int, Page]  # by number

    @property
    def lacking(self) -> list[int]:
        """Page numbers. Until the last page has come, the one after the highest stands for all the rest."""
        highest = self.pages[max(self.pages)]
        return [number for number in range(1, highest.number + 1 + (not highest.is_last)) if number not in self.pages]

    @property
    def page_ids(self) -> list[int]:
        return [page.id for page in self.pages.values()]

    @property
    def rank(self) -> tuple[bool, date, str, int]:
        """Of two lists, the word of the higher holds. The order of loading decides only between equals."""
        return self.kind == ListKind.MODIFIED, self.day, self.pages[min(self.pages)].reported, max(self.page_ids)

    @property
    def title(self) -> str:
        return f"{self.kind.lower()} list of {Month.of(self.day) if self.kind == ListKind.MONTHLY else self.day}"


def lists_of(pages: Iterable[Page]) -> list[PenaltyList]:
    """A page that is loaded again replaces the earlier one; a last page also replaces any earlier ones after it."""
    found: dict[tuple[str, date, str], dict[int, Page]] = defaultdict(dict)
    for page in sorted(pages):
        numbered = found[page.kind, page.day, page.report_id]
        numbered[page.number] = page
        for number in [each for each in numbered if each > page.number] if page.is_last else ():
            del numbered[number]
    return sorted((PenaltyList(*key, numbered) for key, numbered in found.items()), key=lambda each: each.rank)


class Listed(Struct, frozen=True, array_like=True, gc=False):
    """A penalty from the side of one of this CSD's participants."""

    day: date
    type: str
    party: str
    counterparty: str
    link: str  # the counterparty's CSD; empty if it is ours
    pays: bool | None  # none for a zero that is not marked F or N
    currency: str
    amount: int
    method: str | None
    days: int | None
    isin: str | None
    match_id: str | None
    details: Details  # without either leg
    leg: ReportedLeg | None


class Penalty(NamedTuple):
    """What the lists say of one common reference."""

    day: date
    type: str
    payer: str
    payee: str
    link: str
    outsider_pays: bool  # across a link: whether the other CSD's participant is the payer
    currency: str
    amount: int
    method: str
    days: int
    isin: str | None
    match_id: str
    details: Details


class SidesDiffer(ValueError):
    """One list says two things of one penalty."""


def together(said: Iterable[Sequence[Listed]]) -> Penalty | None:
    """`said` has each list's sides of the penalty, from the lowest rank up. None if no list says who pays."""
    penalty = None
    for sides in said:
        penalty = _amended(penalty, sides)
    return penalty


def _amended(earlier: Penalty | None, sides: Sequence[Listed]) -> Penalty | None:
    legs: dict[bool, ReportedLeg | None] = {}
    versions, first, insolvency = set(), None, False
    for side in sides:
        pays = side.pays
        if pays is None:
            if earlier is None:
                continue
            pays = not earlier.outsider_pays if side.link else earlier.payer == side.party
        payer, payee = (side.party, side.counterparty) if pays else (side.counterparty, side.party)
        outsider_pays = bool(side.link) and not pays
        versions.add(
            (side.type, payer, payee, side.link, outsider_pays, side.currency, side.amount, side.details.status)
        )
        legs[pays], insolvency = side.leg, insolvency or side.details.insolvency
        if first is None or pays:  # the payer's side has the calculation, if only one does
            first = side
    if first is None:
        return earlier
    if len(versions) > 1:
        raise SidesDiffer
    details = replace(first.details, payer=legs.get(True), payee=legs.get(False), insolvency=insolvency)
    terms = (first.type, payer, payee, first.link, outsider_pays, first.currency, first.amount)
    if earlier is None:
        return Penalty(
            first.day, *terms, first.method or "", first.days or 1, first.isin, first.match_id or "", details
        )
    is_switched = (earlier.payer, earlier.payee, earlier.outsider_pays) != (payer, payee, outsider_pays)
    known = earlier.details
    if {earlier.payer, earlier.payee} != {payer, payee}:  # no party may inherit another's instruction
        known = replace(known, payer=None, payee=None)
    return Penalty(
        earlier.day,
        *terms,
        first.method or earlier.method,
        first.days or earlier.days,
        first.isin or earlier.isin,
        earlier.match_id or first.match_id or "",
        details.completed(known, switched=is_switched, same_amount=earlier.amount == first.amount),
    )

"""Checks T2S's lists, and holds their rows in a temporary file until they are stored."""

import tempfile
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

import msgspec
import polars as pl

from app.formats.readers import limits, reported
from app.formats.readers.faults import Faults, Unreadable
from app.formats.readers.instructions import Context
from app.formats.readers.reported import Side
from app.formats.readers.semt044 import Block, Heading
from app.formats.readers.table_rows import Parsed
from app.rules import identifiers
from app.rules.money import LARGEST_PENALTY, minor_digits
from app.rules.t2s import Listed, ListKind, Page

KIND = "t2s_lists"  # of the load
T = TypeVar("T")
_KINDS = {("DAIL", "FWIS"): ListKind.DAILY, ("DAIL", "FWAM"): ListKind.MODIFIED}
_encode = msgspec.json.Encoder().encode


class Spool(Generic[T]):
    """Rows that can be gone through again and again, a few thousand in memory at a time."""

    _STEP = 5000

    def __init__(self, row_type: type[T]) -> None:
        self._decode = msgspec.msgpack.Decoder(list[row_type]).decode  # type: ignore[valid-type]
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed with this object
        weakref.finalize(self, self._file.close)
        self._sizes: list[int] = []
        self._rows: list[T] = []
        self.count = 0

    def add(self, row: T) -> None:
        self._rows.append(row)
        self.count += 1
        if len(self._rows) == self._STEP:
            self._sizes.append(self._file.write(msgspec.msgpack.encode(self._rows)))
            self._rows = []

    def pieces(self) -> Iterator[list[T]]:
        self._file.seek(0)
        for size in self._sizes:
            yield self._decode(self._file.read(size))
        yield self._rows


class Net(NamedTuple):
    page: int
    position: int
    day: date | None
    party: str
    counterparty: str
    link: str
    currency: str
    stated: int
    listed: int
    insolvent: int


@dataclass
class Lists:
    """One file's pages. Their ids count from 0."""

    pages: list[Page] = field(default_factory=list)
    sides: Spool[tuple[int, int, str, str]] = field(default_factory=lambda: Spool(tuple[int, int, str, str]))
    nets: Spool[Net] = field(default_factory=lambda: Spool(Net))


@dataclass(kw_only=True)
class ParsedLists(Parsed):
    """It has no rows in memory."""

    lists: Lists

    @classmethod
    def of(cls, name: str, digest: str, lists: Lists) -> "ParsedLists":
        return cls(name, digest, KIND, lists.sides.count or lists.nets.count, pl.DataFrame(), lists=lists)


def is_list(heading: Heading, context: Context) -> bool:
    """T2S names the CSD that gets the list as its servicer."""
    settings = context.calendar.settings.on(heading.period_end or context.today)
    return bool(settings.platform) and heading.servicer == settings.bic


def read(parts: Iterable[Heading | Block | Side], context: Context, faults: Faults) -> Lists:
    checker = _Checker(context, faults)
    for part in parts:
        if isinstance(part, Side):
            checker.side(part)
        elif isinstance(part, Block):
            checker.block(part)
        else:
            checker.heading(part)
    checker.end_page()
    return checker.lists


def _minor(amount: str, currency: str) -> int:
    whole, _, fraction = amount.partition(".")
    if len(fraction) > (digits := minor_digits(currency)):
        raise ValueError(f"has more than the {digits} decimal places of {currency}")
    if abs(units := int(whole + fraction.ljust(digits, "0"))) > LARGEST_PENALTY:
        raise ValueError("is larger than any penalty can be")
    return units


class _Checker:
    def __init__(self, context: Context, faults: Faults) -> None:
        self.context, self.faults, self.lists = context, faults, Lists()
        self.open: Net | None = None  # of the block that is being read, unless that has a fault
        self.sums: Counter[bool] = Counter()  # of its penalties, by whether they are marked for an insolvency
        self.top: Heading | None = None
        self.blocks = 0  # on the page

    def heading(self, heading: Heading) -> None:
        self.end_page()
        self.faults.raise_if_any()
        kind = ListKind.MONTHLY if heading.frequency == "MNTH" else _KINDS.get((heading.frequency, heading.list_type))
        if not is_list(heading, self.context):
            raise Unreadable("holds T2S's lists and another report too; load them as separate files", heading.line)
        if kind is None:
            cause = "is none of T2S's lists: daily (DAIL with FWIS), modified (DAIL with FWAM) or monthly (MNTH)"
            raise Unreadable(cause, heading.line)
        if not (day := heading.period_end):
            raise Unreadable("has no period (RptPrd), so its place among T2S's lists is unknown", heading.line)
        if day > self.context.today:
            raise Unreadable(f"is for a period that ends on {day}, which is in the future", heading.line)
        if heading.page == 0 or (heading.page or 1) > limits.LIST_PAGES or len(self.lists.pages) == limits.LIST_PAGES:
            raise Unreadable(f"has pages outside the limit of 1 to {limits.LIST_PAGES:,}", heading.line)
        page = Page(len(self.lists.pages), kind, day, heading.id, heading.page or 1, heading.is_last, heading.reported)
        self.lists.pages.append(page)
        self.top, self.blocks = heading, 0

    def end_page(self) -> None:
        self._end_block()
        if self.top and self.top.is_active and not self.blocks and self.top.is_last and (self.top.page or 1) == 1:
            self.faults.add(self.top.line, None, "the list reports activity, but has no penalty and no net")

    def _end_block(self) -> None:
        if self.open:
            self.lists.nets.add(self.open._replace(listed=self.sums.total(), insolvent=self.sums[True]))
        self.open, self.sums = None, Counter()

    def block(self, block: Block) -> None:
        self._end_block()
        self.blocks += 1
        try:
            self.open = self._net(block)
        except ValueError as error:
            self.faults.add(
                block.line, None, f"the net of {block.party} with {block.counterparty or 'a party'} {error}"
            )

    def _net(self, block: Block) -> Net | None:
        assert self.top
        page, known = self.lists.pages[-1], self.context.participants
        if not block.party:
            return None  # its fault is noted
        if not block.counterparty_csd and block.counterparty not in known:
            raise ValueError("does not name the counterparty's CSD (AcctSvcr)")
        link = "" if block.counterparty_csd in (None, self.top.servicer) else block.counterparty_csd or ""
        if not (counterparty := block.counterparty or link):
            raise ValueError("does not name the counterparty by a BIC")
        for bic in (block.party, *([] if link else [counterparty])):
            if bic not in known:
                raise ValueError(f"names {bic}, an unknown participant; load it in a participants file first")
        if block.net is None:
            raise ValueError("lacks its amount or its direction (AggtdNetAmt)")
        day = None if page.kind == ListKind.MONTHLY else block.day
        if day and (day > page.day or (page.kind == ListKind.DAILY and day != page.day)):
            raise ValueError(f"is of {day}, but the list is of {page.day}")
        try:
            currency = identifiers.currency(block.currency)
        except ValueError as error:
            raise ValueError(f"has a currency that {error}") from None
        stated = _minor(f"{block.net or Decimal(0):f}", currency)
        return Net(page.id, self.lists.nets.count, day, block.party, counterparty, link, currency, stated, 0, 0)

    def side(self, side: Side) -> None:
        net, page, pays = self.open, self.lists.pages[-1], side.pays
        if net is None or page.kind == ListKind.MONTHLY:
            return
        if self.lists.sides.count == limits.REPORTED_PENALTIES:
            raise Unreadable(f"lists more than the limit of {limits.REPORTED_PENALTIES:,} penalties", side.line)
        try:
            # A removal may state the amount that it removed (KDPW IX, note 15).
            amount = 0 if side.details.status == "REMO" else _minor(side.amount, side.currency)
            if side.is_debit is None and amount:
                raise ValueError("is neither a debit nor a credit")
            if not (day := net.day or reported.business_day(side)) or day > page.day:
                raise ValueError("has no business day (Pnlty/Dt)")
            if day != page.day and not self.context.calendar.settings.on(day).platform:
                raise ValueError(f"is of {day}, when T2S did not calculate for this CSD")
            if abs(self.sums.total()) > 1000 * LARGEST_PENALTY:
                raise ValueError("makes its net larger than any can be")
        except ValueError as error:
            self.faults.add(side.line, None, f"penalty {side.reference} {error}")
            return
        self.sums[side.details.insolvency] += -amount if pays else amount
        listed = Listed(
            *(day, side.type, net.party, net.counterparty, net.link, pays, side.currency, amount, side.method),
            *(int(side.days) if side.days else None, side.isin, side.match_id, side.details, side.leg),
        )
        self.lists.sides.add((page.id, self.lists.sides.count, side.reference, _encode(listed).decode()))

"""Another system's penalties, from tables, semt.044 or MT537: each penalty once, as it last stood."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from app.formats.readers import mt537, reported, semt044
from app.formats.readers.container import stream
from app.formats.readers.delimited import to_utf8
from app.formats.readers.faults import BadFile, Faults, Unreadable
from app.formats.readers.file_row import FileRow
from app.formats.readers.grid import Hints
from app.formats.readers.instructions import Context, Stored
from app.formats.readers.layouts import Field, Layout, one_of
from app.formats.readers.reader import Source
from app.formats.readers.small_table import read_small_table
from app.phrases import parallel_run as say
from app.rules import codes, identifiers
from app.rules.enums import PenaltyFlag, PenaltyStatus
from app.rules.money import LARGEST_PENALTY, minor_digits, round_ratio
from app.rules.pair import Pair

LARGEST_UNPACKED, MOST_ROWS = 400 << 20, 1_000_000
_STATUSES = {
    **dict.fromkeys(("ACTIVE", "ACTV", "NCOM"), PenaltyStatus.ACTIVE.value),
    **dict.fromkeys(("REMOVED", "REMO"), PenaltyStatus.REMOVED.value),
}
_INPUTS = ("quantity", "price", "rate_bp", "annual_rate")

LAYOUT = Layout(
    "compared",
    "another system's penalties",
    (
        Field("business_day", "date", "value"),
        Field("payer", "code", "value", identifiers.bic),
        Field("payee", "code", "value", identifiers.bic),
        Field("currency", "code", "value", identifiers.currency),
        Field("amount", "number", "value"),
        Field("match_id", "id"),
        Field("instruction_id", "id"),
        Field("reference", "id"),
        Field("type", "code", parse=one_of(codes.PENALTY_TYPES, "a penalty type")),
        Field(
            "status",
            "code",
            parse=lambda text: _STATUSES[one_of(_STATUSES, "a status")(text)],
            default=PenaltyStatus.ACTIVE.value,
        ),
        Field("revision", "count"),
        Field("method", "code", parse=one_of(codes.METHODS, "a method")),
        Field("isin", "code", parse=identifiers.isin),
        Field("days", "count"),
        Field("flags", "text"),
        Field("side", "text"),
        Field("quantity", "number"),
        Field("price", "number"),
        Field("rate_bp", "number"),
        Field("annual_rate", "signed"),
    ),
)


class Theirs(NamedTuple):
    """What their file does not say is None."""

    file: str
    line: int
    business_day: date
    payer: str
    payee: str
    currency: str
    amount: int  # minor units; 0 if removed
    status: str = PenaltyStatus.ACTIVE
    match_id: str | None = None
    instruction_id: str | None = None  # the payer's
    reference: str | None = None
    type: str | None = None
    method: str | None = None
    isin: str | None = None
    days: int | None = None
    lacks_data: bool = False
    quantity: Decimal | None = None
    price: Decimal | None = None
    rate_bp: Decimal | None = None
    annual_rate: Decimal | None = None


class File(NamedTuple):
    name: str
    digest: str
    rows: int


@dataclass
class _Earlier(Stored):
    """What the reports read so far said, for an amendment that does not repeat it; and the CSD's own pairs."""

    stored: Stored
    rows: dict[tuple[str, str], FileRow] = field(default_factory=dict)

    def penalties(self, keys: Collection[tuple[str, str]]) -> dict[tuple[str, str], FileRow]:
        return {key: self.rows[key] for key in keys if key in self.rows}

    def pairs(self, calculated_by: str, day: date) -> list[Pair]:
        return self.stored.pairs(calculated_by, day)


class Reading:
    """Reads files one after another. Raises BadFile for the first that has faults."""

    def __init__(self, context: Context, hints: Hints) -> None:
        self._earlier = _Earlier(context.stored)
        self._context, self._hints = context._replace(stored=self._earlier), hints
        self._latest: dict[object, tuple[tuple[str, int], Theirs]] = {}
        self._pages = reported.Pages()
        self.files: list[File] = []
        self._notices: list[str] = []

    @property
    def penalties(self) -> list[Theirs]:
        return [penalty for _, penalty in self._latest.values()]

    @property
    def notices(self) -> list[str]:
        return self._notices + [say.OF_ALL_FILES(notice=notice) for notice in self._pages.notices()]

    def add(self, path: Path, name: str) -> None:
        source, faults = Source.open(path, name), Faults(name)
        if twin := next((file.name for file in self.files if file.digest == source.digest), None):
            self._notices.append(say.SAME_FILE(name=name, twin=twin))
            return
        try:
            sides = self._sides(source, faults)
            rows, notices = self._table(source, faults) if sides is None else self._report(sides, faults)
        except Unreadable as error:
            raise BadFile(name, [error.fault]) from None
        if rounded := self._take(name, rows, faults):
            notices.append(say.ROUNDED(count=rounded))
        faults.raise_if_any()
        self.files.append(File(name, source.digest, len(rows)))
        self._notices += [say.OF_FILE(name=name, notice=notice) for notice in notices]

    def _sides(self, source: Source, faults: Faults) -> Iterable[reported.Side] | None:
        """None for a table."""
        zone, content = self._context.calendar.zone, source.content
        self._pages.claims_activity = False
        if source.path:
            return semt044.sides(stream(source.path), zone, self._pages, faults)
        if not content.is_workbook and mt537.is_mt(content.data):
            return mt537.sides(to_utf8(content.data, self._hints.encoding)[0], zone, self._pages, faults)
        return None

    def _table(self, source: Source, faults: Faults) -> tuple[list[FileRow], list[str]]:
        table = read_small_table(
            source.content, (LAYOUT,), self._hints, faults, largest=LARGEST_UNPACKED, most_rows=MOST_ROWS
        )
        return table.rows, table.notices

    def _report(self, sides: Iterable[reported.Side], faults: Faults) -> tuple[list[FileRow], list[str]]:
        frame, notices = reported.rows_of(sides, self._pages, self._context, faults)
        rows = frame.to_dicts()
        self._earlier.rows.update({(row["calculated_by"], row["reference"]): row for row in rows})
        of_pages = self._pages.notices()  # a later file may hold the other pages
        return rows, [notice for notice in notices if notice not in of_pages]

    def _take(self, name: str, rows: list[FileRow], faults: Faults) -> int:
        """Keeps each penalty's latest word. Gives the number of amounts that it rounded."""
        rounded = 0
        for slot, row in _slots(len(self.files), rows):
            amount, is_exact = _minor(row["amount"], row["currency"])
            rounded += not is_exact
            if amount > LARGEST_PENALTY:
                faults.add(row["line"], "amount", "is larger than any penalty can be")
            age, penalty = (row.get("reported") or "", int(row["revision"] or 0)), _penalty(name, row, amount)
            known = self._latest.get(slot)
            if known is None or age > known[0]:
                self._latest[slot] = age, penalty
            elif age == known[0] and _money(penalty) != _money(first := known[1]):
                cause = f"differs from line {first.line} of {first.file}, and no revision says which is the later"
                faults.add(row["line"], "amount", cause)
        return rounded


def _slots(file_number: int, rows: list[FileRow]) -> Iterator[tuple[object, FileRow]]:
    """Rows with one slot are the same penalty: at several revisions, or from its two sides."""
    seen: Counter[object] = Counter()
    for row in rows:
        if "calculated_by" in row:
            yield (row["calculated_by"], row["reference"]), row
        elif row["reference"]:
            yield (row["reference"], row["business_day"], row["match_id"], row["type"], row["payer"]), row
        elif row["match_id"] and (row["revision"] or row["side"]):
            key = (row["business_day"], row["match_id"], row["type"], row["payer"], row["payee"])
            version = key, row["revision"], row["side"] and row["side"].upper()
            seen[version] += 1
            yield (key, seen[version]), row
        else:
            yield (file_number, row["line"]), row


def _money(penalty: Theirs) -> tuple[str, str, str, int]:
    return penalty.payer, penalty.payee, penalty.currency, penalty.amount


def _minor(digits: str, currency: str) -> tuple[int, bool]:
    """The amount in minor units, and whether that is exact."""
    whole, _, fraction = digits.partition(".")
    if len(fraction) <= (places := minor_digits(currency)):
        return int(whole + fraction.ljust(places, "0")), True
    return round_ratio(*Fraction(digits).as_integer_ratio(), currency, "half-up"), False


def _penalty(name: str, row: FileRow, amount: int) -> Theirs:
    inputs = [Decimal(text) if (text := row.get(each)) else None for each in _INPUTS]
    return Theirs(
        name, row["line"], row["business_day"], row["payer"], row["payee"], row["currency"],
        amount if row["status"] == PenaltyStatus.ACTIVE else 0, row["status"],
        row["match_id"] or None, row["instruction_id"], row["reference"], row["type"], row["method"] or None,
        row["isin"], row["days"] and int(row["days"]), PenaltyFlag.MISSING_DATA in (row["flags"] or ""), *inputs,
    )  # fmt: skip

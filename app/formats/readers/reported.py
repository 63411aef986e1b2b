"""Another CSD's penalties as its reports give them, from one party's side, made into rows with a payer and a payee."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

import msgspec
import polars as pl
from msgspec.structs import replace

from app.formats.readers import limits, spelling
from app.formats.readers.faults import Faults, Unreadable
from app.formats.readers.file_row import FileRow
from app.formats.readers.instructions import Context
from app.formats.readers.layouts import FOREIGN_PENALTIES, one_of
from app.rules import codes
from app.rules.enums import PenaltyStatus, PenaltyType
from app.rules.money import major, minor_digits
from app.rules.month import Month
from app.rules.pair import Pair
from app.rules.reported import Details, ReportedLeg, flags_of
from app.wording import count

penalty_type = one_of(codes.PENALTY_TYPES, "a penalty type")
method = one_of(codes.METHODS, "a calculation method")
status = one_of(("ACTV", "REMO", "NCOM"), "a penalty's status")
movement = one_of(("DELI", "RECE"), "a movement")
payment = one_of(("APMT", "FREE"), "a kind of payment")
# T2S's references start with the business day, with or without its century, and this product's with a P before that.
_DATED = re.compile(r"(?:20(?=[0-9]{13}$)|P)?([0-9]{6})[0-9]{7,9}")
_AGREED = ("business_day", "type", "status", "payer", "payee", "currency", "amount")
_encode, _decode = msgspec.json.Encoder().encode, msgspec.json.Decoder(Details).decode


def _plain(given: str, longest: int) -> str:
    """As `spelling.parse_text`, which is too slow for every reference of a large report."""
    is_plain = len(given) <= longest and given.isascii() and given.isprintable() and given[:1] not in "#'"
    return given if is_plain else spelling.parse_text(given, longest)


def reference(given: str) -> str:
    return _plain(given, 35).upper()


def transaction_reference(given: str) -> str | None:
    return None if given == "NONREF" else _plain(given, limits.CODE_LENGTH)


def text(given: str) -> str:
    return _plain(given, limits.TEXT_LENGTH)


def code(given: str) -> str | None:
    """One of ISO's, which only describes the penalty. A sender's own code is passed over."""
    return given if re.fullmatch("[A-Z0-9]{4}|[A-Z]{6}", given) else None


def month_end(given: str) -> date:
    try:
        return Month.parse(given[:7]).last
    except ValueError:
        raise ValueError("is not a month") from None


def stamp(moment: datetime) -> str:
    """A report's time, as text that sorts."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


@dataclass(slots=True)
class Side:
    """One penalty in one party's report. What the report does not say is None."""

    line: int
    sender: Any
    reported: str  # a `stamp`, or empty
    party: Any  # none for this CSD, where the report gives only its code for it
    counterparty: str | None
    counterparty_name: str | None  # of one that has no BIC
    day: date | None
    reference: Any
    own_reference: str
    type: Any
    is_amendment: bool
    is_debit: bool | None
    currency: Any
    amount: Any  # in plain digits, with no sign
    method: str | None
    days: str | None
    isin: str | None
    match_id: str | None
    details: Details  # without either leg
    leg: ReportedLeg | None  # the party's own

    @property
    def pays(self) -> bool | None:
        """A zero has no sign in MT537. T2S puts F before the failing party's reference, and N before the other's."""
        mark, rest = self.own_reference[:1], self.own_reference[1:]
        if self.is_debit is None and mark in ("F", "N") and rest and self.reference.endswith(rest.upper()):
            return mark == "F"
        return self.is_debit


@dataclass
class Pages:
    """Which pages of each report a file holds."""

    claims_activity: bool = False
    _seen: dict[tuple[str, ...], dict[int, bool]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, report: tuple[str, ...], number: int, is_last: bool) -> None:
        self._seen[report][number] = is_last

    def notices(self) -> list[str]:
        partial = sum(not pages[max(pages)] or len(pages) < max(pages) for pages in self._seen.values())
        return [f"lacks pages of {count(partial, 'report')}; load the other pages too"] if partial else []


def rows_of(sides: Iterable[Side], pages: Pages, context: Context, faults: Faults) -> tuple[pl.DataFrame, list[str]]:
    """One row a penalty, with the columns of a table of them; and notices."""
    by_penalty: dict[tuple[str, str], list[Side]] = defaultdict(list)
    for number, side in enumerate(sides, 1):
        if number > limits.REPORTED_PENALTIES:
            raise Unreadable(f"lists more than the limit of {limits.REPORTED_PENALTIES:,} penalties", side.line)
        by_penalty[side.sender, side.reference].append(side)
    if pages.claims_activity and not by_penalty and not faults.total:
        raise Unreadable("reports activity, but lists no single penalty; load the daily reports, which do")
    earlier, resolver = context.stored.penalties(by_penalty), _Resolver(context, faults)
    rows = [row for key, found in by_penalty.items() if (row := resolver.row(found, earlier.get(key, {})))]
    notices = pages.notices()
    if resolver.undirected:
        some = count(resolver.undirected, "penalty", "penalties")
        notices.append(f"left out {some} of zero: the report does not say who would pay")
    schema = {each.name: pl.Date if each.type == "date" else pl.String for each in FOREIGN_PENALTIES.fields}
    schema |= dict.fromkeys(("reported", "exact", "details"), pl.String)
    return pl.DataFrame(rows, schema={"line": pl.UInt32, **schema}), notices


class _Resolver:
    def __init__(self, context: Context, faults: Faults) -> None:
        self.own_bic = context.calendar.settings.on(context.today).bic
        self.pairs = cache(lambda sender, day: _by_reference(context.stored.pairs(sender, day)))
        self.faults = faults
        self.undirected = 0

    def row(self, sides: list[Side], known: FileRow) -> FileRow | None:
        """The latest report's word. What it leaves out is taken from the others, then from what is loaded."""
        row: FileRow | None = None
        faults_before = self.faults.total
        for side in sorted(sides, key=lambda each: (each.reported, each.is_amendment)):
            if not (new := self._one(side, row or known)):
                continue
            if row and (row["reported"], row["revision"]) == (new["reported"], new["revision"]):
                if differing := [name for name in _AGREED if row[name] != new[name]]:
                    self._fault(side, f"differs in its {', '.join(differing)} from the one on line {row['line']}")
                new |= _either_side(row, new)
            row = new
        self.undirected += row is None and self.faults.total == faults_before
        return row

    def _fault(self, side: Side, cause: str) -> None:
        self.faults.add(side.line, None, f"penalty {side.reference} {cause}")

    def _one(self, side: Side, known: FileRow) -> FileRow | None:
        if not (day := side.day or known.get("business_day") or business_day(side)):
            self._fault(side, "has no business day; load the daily report that first lists it")
            return None
        party, counterparty, match_id = side.party or self.own_bic, side.counterparty, side.match_id
        if party == self.own_bic:
            if not (found := self._passed_on(side, day, known.get("match_id"))):
                self._fault(
                    side,
                    f"is for this CSD, but none of its references is that of a pair of {day} with calculated_by "
                    f"{side.sender}. Load that day's instructions first",
                )
                return None
            party, counterparty, match_id = found
        elif counterparty is None and not side.counterparty_name:
            self._fault(side, "does not name its counterparty")
            return None
        elif counterparty is None:
            counterparty = side.sender  # it is that CSD's customer, and the cash goes through that CSD
        is_debit = side.pays
        if is_debit is None and side.amount != "0":
            self._fault(side, "is neither a debit nor a credit")
            return None
        if is_debit is None and not known:
            return None
        pays = known["payer"] == party if is_debit is None else is_debit
        payer, payee = (party, counterparty) if pays else (counterparty, party)
        instruction_id = side.leg.servicer_reference if side.leg and payer == side.party and is_debit else None
        amount = "0" if side.details.status == "REMO" else side.amount
        details = self._details(side, amount, pays, payer, known)
        return {
            "line": side.line,
            "calculated_by": side.sender,
            "reference": side.reference,
            "business_day": day,
            "type": side.type,
            "status": PenaltyStatus.REMOVED if details.status == "REMO" else PenaltyStatus.ACTIVE,
            "revision": "2" if side.is_amendment else "1",
            "method": side.method or known.get("method", ""),
            "payer": payer,
            "payee": payee,
            # The first one stays: it is part of what the penalty's reference stands for.
            "match_id": known.get("match_id") or match_id or "",
            "instruction_id": instruction_id or (known["instruction_id"] if known.get("payer") == payer else None),
            "isin": side.isin or known.get("isin"),
            "days": side.days or str(known.get("days", 1)),
            "currency": side.currency,
            "amount": amount,
            "flags": flags_of(details),
            "reported": side.reported,
            "exact": "" if details.exact is None else amount,
            "details": _encode(details).decode(),
        }

    def _details(self, side: Side, amount: str, pays: bool, payer: str, known: FileRow) -> Details:
        leg = side.leg
        if leg and side.party in (None, self.own_bic):  # this CSD's account and references are not its participant's
            leg = replace(leg, owner_reference=None, servicer_reference=None, account=None)
        details = replace(
            side.details,
            exact=Decimal(amount) if len(amount.partition(".")[2]) > minor_digits(side.currency) else None,
            counterparty=side.counterparty_name,
            payer=leg if pays else None,
            payee=None if pays else leg,
        )
        if not known.get("details"):
            return details
        was = known["exact"] or known["amount"]  # in minor units, once it is stored
        was = Decimal(was) if isinstance(was, str) else major(was, known["currency"])
        return details.completed(
            _decode(known["details"]), switched=known["payer"] != payer, same_amount=was == Decimal(amount)
        )

    def _passed_on(self, side: Side, day: date, match_id: str | None) -> tuple[str, str, str] | None:
        """The participant for which this CSD was the party, the other one, and their pair (KDPW X.3)."""
        pairs = self.pairs(side.sender, day)
        leg = side.leg or ReportedLeg()
        given = (leg.owner_reference, leg.servicer_reference, side.match_id, match_id)
        pair = next((pairs[each] for each in given if each in pairs), None)
        if pair is None:
            return None
        orders = [(pair.deliverer, pair.receiver), (pair.receiver, pair.deliverer)]
        ours = [legs for legs in orders if legs[0].participant not in (side.sender, side.counterparty)]
        ours = ours if len(ours) == 1 else [legs for legs in orders if legs[0].instruction_id in given]
        return (ours[0][0].participant, ours[0][1].participant, pair.match_id) if len(ours) == 1 else None


def _by_reference(pairs: Iterable[Pair]) -> dict[str | None, Pair]:
    """Two firms may use one instruction id, which then tells no pair."""
    named: dict[str | None, list[Pair]] = {}
    for pair in pairs:
        for each in {pair.match_id, pair.deliverer.instruction_id, pair.receiver.instruction_id}:
            named.setdefault(each, []).append(pair)
    return {each: found[0] for each, found in named.items() if len(found) == 1}


def _either_side(first: FileRow, second: FileRow) -> dict[str, str]:
    """Of two sides in one report, a mark on either holds for the penalty."""
    one, other = _decode(first["details"]), _decode(second["details"])
    details = replace(
        other, not_collected=one.not_collected or other.not_collected, insolvency=one.insolvency or other.insolvency
    )
    flags = sorted({*first["flags"].split(), *second["flags"].split()})
    return {"flags": " ".join(flags), "details": _encode(details).decode()}


def business_day(side: Side) -> date | None:
    """A monthly report does not state it. A late match can belong to a day after the last that it is charged for."""
    last = max((each.day for each in side.details.days), default=None)
    if side.type == PenaltyType.SEFP and last:
        return last
    try:
        found = _DATED.fullmatch(side.reference)
        dated = date.fromisoformat("20" + found[1]) if found else None
    except ValueError:
        dated = None
    if dated and last and not 0 <= (dated - last).days <= 31:
        dated = None
    return dated or last

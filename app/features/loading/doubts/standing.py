"""Which doubts are open, and staff's answers to them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, select

from app.features.loading.doubts.doubt import Doubt, Kind, Stake
from app.features.loading.doubts.review import current_stakes, review
from app.features.loading.doubts.tables import doubt_answers
from app.formats.writers.table import Cell, Export
from app.home import Act
from app.ledger.reference.queries import load_calendar
from app.rules.doubts import Thresholds, jumps
from app.site.accounts import audit
from app.wording import amounts, count

_decode = msgspec.json.Decoder(Doubt).decode
LISTED = 10


class Confirmation(NamedTuple):
    doubt: Doubt
    note: str
    at: datetime
    by: str


@dataclass(frozen=True)
class Standing:
    """A doubt over all the business days that it concerns."""

    doubt: Doubt
    days: list[date]
    penalties: int
    amounts: dict[str, int]
    confirmation: Confirmation | None


def all_doubts(connection: Connection) -> list[Standing]:
    """Of the open months, the latest first. A doubt ends with its cause, such as a price that is corrected."""
    calendar = load_calendar(connection)
    by_id: dict[str, list[Stake]] = defaultdict(list)
    for stake in current_stakes(connection, calendar):
        by_id[stake.doubt.id].append(stake)
    confirmed, found = _confirmations(connection) if by_id else {}, []
    for stakes in by_id.values():
        stakes.sort(key=lambda stake: stake.business_day)
        doubt, total = stakes[-1].doubt, Counter[str]()
        for stake in stakes:
            total.update(stake.amounts)
        answers = confirmed.get((doubt.kind, doubt.subject, doubt.sss), ())
        covering = (each for each in answers if _covers(each.doubt, doubt, calendar.settings.latest.doubts))
        days, penalties = [stake.business_day for stake in stakes], sum(stake.penalties for stake in stakes)
        found.append(Standing(doubt, days, penalties, dict(total), next(covering, None)))
    order = list(Kind)
    return sorted(
        found,
        key=lambda each: (date.max - each.days[-1], order.index(each.doubt.kind), each.doubt.subject, each.doubt.id),
    )


def open_doubts(connection: Connection) -> list[Standing]:
    return [each for each in all_doubts(connection) if not each.confirmation]


def _confirmations(connection: Connection) -> dict[tuple[Kind, str, str], list[Confirmation]]:
    latest = {}
    for row in connection.execute(select(doubt_answers).order_by(doubt_answers.c.id)):
        doubt = _decode(row.doubt)
        latest[doubt.id] = Confirmation(doubt, row.note, row.answered_at, row.answered_by) if row.confirmed else None
    found = defaultdict(list)
    for each in filter(None, latest.values()):
        found[each.doubt.kind, each.doubt.subject, each.doubt.sss].append(each)
    return found


def _covers(confirmed: Doubt, doubt: Doubt, limits: Thresholds) -> bool:
    """Whether confirming one value also answers a doubt of the same kind and subject."""
    if confirmed.id == doubt.id:
        return True
    if doubt.since is None or doubt.value is None or confirmed.value is None or confirmed.currency != doubt.currency:
        return False
    if confirmed.day == doubt.day and doubt.kind in (Kind.DAY_TOTAL, Kind.SMALL_DAY):
        # A total moves with each appeal. It stays confirmed unless it moves further from the usual.
        low, high = sorted((confirmed.value, doubt.usual or 0))
        return low <= doubt.value <= high
    # After a share split, the next prices are near the confirmed one, though the usual price is still the old one.
    # A day's total or size has no such cause, and each day is challenged by itself.
    factor = {Kind.PRICE: limits.price_factor, Kind.EXCHANGE_RATE: limits.exchange_rate_factor}.get(doubt.kind)
    return bool(factor and doubt.since <= confirmed.day < doubt.day and not jumps(doubt.value, confirmed.value, factor))


def confirm(connection: Connection, act: Act, ids: Collection[str], note: str) -> list[Doubt]:
    """Confirms those that are open, and passes over the others. Gives those that it confirmed."""
    wanted = set(ids)
    chosen = [each.doubt for each in open_doubts(connection) if each.doubt.id in wanted]
    _answer(connection, act, chosen, note, confirmed=True)
    return chosen


def reopen(connection: Connection, act: Act, ids: Collection[str]) -> list[Doubt]:
    """Takes back the confirmations of these doubts. Gives the doubts that those were made for."""
    wanted = set(ids)
    made = (each.confirmation for each in all_doubts(connection) if each.doubt.id in wanted)
    chosen = list(dict.fromkeys(each.doubt for each in made if each))
    _answer(connection, act, chosen, "", confirmed=False)
    return chosen


def _answer(connection: Connection, act: Act, doubts: Sequence[Doubt], note: str, *, confirmed: bool) -> None:
    if not doubts:
        return
    answer = {"confirmed": confirmed, "note": note, "answered_at": act.at, "answered_by": act.by}
    connection.execute(
        doubt_answers.insert(), [answer | {"doubt": msgspec.json.encode(each).decode()} for each in doubts]
    )
    action, subject = "doubts.confirm" if confirmed else "doubts.reopen", count(len(doubts), "doubt")
    audit.record(connection, act, action, subject, " ".join([*listed(doubts), note]).strip())


def listed(doubts: Sequence[Doubt], total: int | None = None) -> list[str]:
    """The first few in words, and the rest counted."""
    more = (len(doubts) if total is None else total) - len(doubts[:LISTED])
    return [*map(str, doubts[:LISTED]), *[f"And {count(more, 'more doubt')}."] * bool(more)]


def raised(connection: Connection, before: Iterable[Standing]) -> list[Doubt]:
    """At the end of an action: the open doubts that are new, or that now concern a further day."""
    review(connection)
    known = {each.doubt.id: set(each.days) for each in before}
    return [each.doubt for each in open_doubts(connection) if not known.get(each.doubt.id, set()).issuperset(each.days)]


def doubts_export(found: Sequence[Standing]) -> Export:
    columns = (
        "id", "status", "kind", "subject", "sss", "date", "value", "usual", "first_day", "last_day", "penalties",
        "amounts", "description", "confirmed_at", "confirmed_by", "note",
    )  # fmt: skip

    def row(each: Standing) -> tuple[Cell, ...]:
        doubt, answer = each.doubt, each.confirmation
        return (
            doubt.id, "CONFIRMED" if answer else "OPEN", str(doubt.kind), doubt.subject, doubt.sss, doubt.day,
            doubt.value, doubt.usual, each.days[0], each.days[-1], each.penalties, amounts(each.amounts), str(doubt),
            *((answer.at, answer.by, answer.note) if answer else (None, None, None)),
        )  # fmt: skip

    return Export("doubts", columns, map(row, found))

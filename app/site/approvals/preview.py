"""What an action did to the ledger, read from the revisions that it wrote."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import sha256

from msgspec import Struct
from sqlalchemy import Connection, and_, select

from app.ledger.tables import penalties, revisions

SHOWN = 200


class Moved(Struct, frozen=True):
    """One penalty, before and after. Amounts are minor units."""

    reference: str | None  # none for one that the action makes
    month: str
    match_id: str
    payer: str
    payee: str
    status: str
    currency: str
    amount: int
    old_currency: str
    old_amount: int


class NetChange(Struct, frozen=True, order=True):
    month: str
    participant: str
    currency: str
    amount: int


class Preview(Struct, frozen=True):
    """Stored with its proposal as JSON."""

    lines: list[str]
    count: int
    moved: list[Moved]  # the first few
    nets: list[NetChange]
    months: list[str]
    fingerprint: str  # of the lines and of every revision


def net_changes(moved: Iterable[Moved]) -> list[NetChange]:
    nets: Counter[tuple[str, str, str]] = Counter()
    for each in moved:
        for currency, amount in ((each.currency, each.amount), (each.old_currency, -each.old_amount)):
            nets[each.month, each.payer, currency] -= amount
            nets[each.month, each.payee, currency] += amount
    return sorted(NetChange(*key, amount) for key, amount in nets.items() if amount)


def preview_since(connection: Connection, first_revision: int, lines: Sequence[str]) -> Preview:
    p, r, old = penalties.c, revisions.c, revisions.alias("old")
    query = (
        select(
            p.reference, p.month, p.match_id, p.payer, p.payee, r.status, r.currency, r.amount,
            old.c.currency, old.c.amount, r.number, r.reason, r.workings,
        )
        .join(penalties, p.id == r.penalty_id)
        .outerjoin(old, and_(old.c.penalty_id == r.penalty_id, old.c.number == r.number - 1))
        .where(r.id >= first_revision)
    )  # fmt: skip
    digest, moved = sha256(repr(list(lines)).encode()), []
    for row in map(tuple, connection.execute(query.order_by(r.id))):
        # A new penalty's reference depends on what else is charged that day, so it is no part of the preview.
        each = Moved(row[0] if row[10] > 1 else None, *row[1:8], row[8] or row[6], row[9] or 0)  # type: ignore[call-arg]
        digest.update(f"{each!r} {row[10]} {row[11]} {row[12]}".encode())
        moved.append(each)
    months = sorted({each.month for each in moved})
    return Preview(list(lines), len(moved), moved[:SHOWN], net_changes(moved), months, digest.hexdigest())

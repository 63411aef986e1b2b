"""What an action did to the ledger, read from the revisions that it wrote."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import sha256

from msgspec import Struct
from sqlalchemy import Connection, select

from app import phrases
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
    fingerprint: str  # of the lines as worded, and of every revision
    checksum: str = ""  # the same of the lines' codes and values, so that rewording a line outdates no proposal

    def repeats(self, proposed: "Preview") -> bool:
        """Whether the action did just what was proposed. A proposal of release 0.1.0 has only the fingerprint."""
        return self.checksum == proposed.checksum if proposed.checksum else self.fingerprint == proposed.fingerprint


def net_changes(moved: Iterable[Moved]) -> list[NetChange]:
    nets: Counter[tuple[str, str, str]] = Counter()
    for each in moved:
        for currency, amount in ((each.currency, each.amount), (each.old_currency, -each.old_amount)):
            nets[each.month, each.payer, currency] -= amount
            nets[each.month, each.payee, currency] += amount
    return sorted(NetChange(*key, amount) for key, amount in nets.items() if amount)


def preview_since(connection: Connection, first_revision: int, lines: Sequence[str]) -> Preview:
    p, r, old = penalties.c, revisions.c, revisions.alias("old")
    # Not an outer join, for which SQLite would copy all revisions in a preview's overlay.
    earlier = (old.c.penalty_id == r.penalty_id, old.c.number == r.number - 1)
    was = (select(old.c[name]).where(*earlier).scalar_subquery() for name in ("currency", "amount"))
    query = (
        select(
            p.reference, p.month, p.match_id, p.payer, p.payee, r.status, r.currency, r.amount,
            *was, r.number, r.reason, r.workings, r.id,
        )
        .select_from(revisions)
        .join(penalties, p.id == r.penalty_id)
        .where(r.id >= first_revision)
    )  # fmt: skip
    coded, worded = sha256(phrases.to_json(lines).encode()), sha256(repr(list(lines)).encode())
    moved = []
    for row in connection.execute(query.order_by(r.id)):
        reference, month, match_id, payer, payee, status, currency, amount, *rest = row
        old_currency, old_amount, number, reason, workings, _ = rest
        # A new penalty's reference depends on what else is charged that day, so it is no part of the preview.
        each = Moved(
            reference if number > 1 else None, month, match_id, payer, payee, status, currency, amount,
            old_currency or currency, old_amount or 0,
        )  # fmt: skip
        revision = f"{each!r} {number} {reason} {workings}".encode()
        coded.update(revision)
        worded.update(revision)
        moved.append(each)
    months = sorted({each.month for each in moved})
    return Preview(
        list(lines), len(moved), moved[:SHOWN], net_changes(moved), months, worded.hexdigest(), coded.hexdigest()
    )

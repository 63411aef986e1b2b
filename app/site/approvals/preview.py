"""What an approver is shown: the effect of an action, read from the rows that it wrote."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from hashlib import sha256

import msgspec
from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, func, select

from app import phrases
from app.ledger.closing import adjustments, late_revisions
from app.ledger.tables import daily_reports, penalties, revisions
from app.phrases.loads import NO_EFFECT
from app.site.approvals.inputs import Altered
from app.site.approvals.watch import Watch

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


class Instructed(Struct, frozen=True):
    """A payment instruction that the action makes, pays out or cancels."""

    state: str  # afterwards: OPEN, SETTLED or CANCELLED
    participant: str
    currency: str
    amount: int  # from the participant's side
    account: str
    day: date


class Published(Struct, frozen=True):
    """The daily report that the action publishes."""

    day: date
    count: int
    moved: list[Moved]  # the first few


class Preview(Struct, frozen=True):
    """Stored with its proposal as JSON."""

    lines: list[str]
    count: int
    moved: list[Moved]  # the first few
    nets: list[NetChange]
    months: list[str]
    fingerprint: str  # of the lines as worded, and of every revision
    checksum: str = ""  # of the whole effect, with the lines' codes and values, so that rewording outdates nothing
    warnings: list[str] = []
    altered: list[Altered] = []  # every participant's, and the first few of the rest
    altered_count: int = 0
    payable: list[NetChange] = []  # moved by an insolvency, or by a participant's kind
    late: list[Moved] = []  # the first few differences that it makes in closed months
    late_count: int = 0
    late_nets: list[NetChange] = []
    waived: list[NetChange] = []  # what booking the differences would have done
    payments: list[Instructed] = []
    report: Published | None = None

    @property
    def must_say_no_change(self) -> bool:
        """That no penalty changes, unless a load's own lines say so."""
        has_effect = self.count or self.late_count or self.payments or self.waived
        return not has_effect and phrases.sentence(NO_EFFECT()) not in self.lines

    def repeats(self, proposed: "Preview") -> bool:
        """Whether the action did just what was proposed. A proposal of release 0.1.0 has only the fingerprint."""
        return self.checksum == proposed.checksum if proposed.checksum else self.fingerprint == proposed.fingerprint


def net_changes(moved: Iterable[Moved]) -> list[NetChange]:
    nets: Counter[tuple[str, str, str]] = Counter()
    for each in moved:
        for currency, amount in ((each.currency, each.amount), (each.old_currency, -each.old_amount)):
            nets[each.month, each.payer, currency] -= amount
            nets[each.month, each.payee, currency] += amount
    return _listed(nets)


def _listed(nets: Mapping[tuple[str, str, str], int]) -> list[NetChange]:
    return sorted(NetChange(*key, amount) for key, amount in nets.items() if amount)


def _revised(
    connection: Connection, *conditions: ColumnElement[bool], limit: int | None = None
) -> Iterator[tuple[Moved, str]]:
    """Each with all that must be the same at the approval."""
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
        .where(*conditions)
    )  # fmt: skip
    for row in connection.execute(query.order_by(r.id).limit(limit)):
        reference, month, match_id, payer, payee, status, currency, amount, *rest = row
        old_currency, old_amount, number, reason, workings, _ = rest
        # A new penalty's reference depends on what else is charged that day, so it is no part of the preview.
        each = Moved(
            reference if number > 1 else None, month, match_id, payer, payee, status, currency, amount,
            old_currency or currency, old_amount or 0,
        )  # fmt: skip
        yield each, f"{each!r} {number} {reason} {workings}"


def _set_aside(connection: Connection, first: int) -> Iterator[Moved]:
    """A closed month's penalties: as they were due until now, and as they are due."""
    p, late, old = penalties.c, late_revisions.c, late_revisions.alias("old")
    charged = (select(p[name]).where(p.id == late.penalty_id) for name in ("reference", "currency", "amount"))
    earlier = (
        select(old.c[name]).where(old.c.case_id == late.case_id, old.c.id < late.id).order_by(old.c.id.desc()).limit(1)
        for name in ("currency", "amount")
    )
    own = late["business_day", "match_id", "payer", "payee", "status", "currency", "amount"]
    query = select(*own, *(each.scalar_subquery() for each in (*charged, *earlier)), late.id).where(late.id >= first)
    for day, match_id, payer, payee, status, currency, amount, reference, *was, _ in connection.execute(
        query.order_by(late.id)
    ):
        old_currency, old_amount = was[2:] if was[2] else was[:2]
        yield Moved(
            reference, f"{day:%Y-%m}", match_id, payer, payee, status, currency, amount,
            old_currency or currency, old_amount or 0,
        )  # fmt: skip


def _waived(connection: Connection, first: int) -> list[NetChange]:
    a, late = adjustments.c, late_revisions.c
    query = select(late.business_day, late.payer, late.payee, a.currency, a.amount).where(late.id == a.case_id)
    nets: Counter[tuple[str, str, str]] = Counter()
    for day, payer, payee, currency, amount in connection.execute(query.where(a.id >= first, a.penalty_id.is_(None))):
        nets[f"{day:%Y-%m}", payer, currency] -= amount
        nets[f"{day:%Y-%m}", payee, currency] += amount
    return _listed(nets)


def _published(connection: Connection, since: int) -> Published | None:
    r, d = revisions.c, daily_reports.c
    report = connection.execute(select(d.day, d.last_revision_id, d.id).order_by(d.id.desc()).limit(1)).first()
    if report is None or report.last_revision_id == since:
        return None
    held = r.id.between(since + 1, report.last_revision_id)
    count = connection.execute(select(func.count(r.penalty_id.distinct())).where(held)).scalar_one()
    return Published(report.day, count, [each for each, _ in _revised(connection, held, limit=SHOWN)])


def preview_from(
    watch: Watch, lines: Sequence[str], warnings: Sequence[str], payments: Sequence[Instructed]
) -> Preview:
    """The warnings and the report are in no checksum: the clock or the day's own report may change them."""
    connection = watch.connection
    coded, worded = sha256(phrases.to_json(lines).encode()), sha256(repr(list(lines)).encode())
    moved = []
    for each, revision in _revised(connection, revisions.c.id >= watch.first_revision):
        coded.update(revision.encode())
        worded.update(revision.encode())
        moved.append(each)
    late, waived = list(_set_aside(connection, watch.first_late_revision)), _waived(connection, watch.first_adjustment)
    coded.update(msgspec.json.encode([watch.altered, late, waived, payments]))
    of_firms = [each for each in watch.altered if each.table == "participants"]
    return Preview(
        list(lines),
        len(moved),
        moved[:SHOWN],
        net_changes(moved),
        sorted({each.month for each in moved}),
        worded.hexdigest(),
        coded.hexdigest(),
        warnings=list(warnings),
        altered=of_firms + [each for each in watch.altered if each.table != "participants"][:SHOWN],
        altered_count=len(watch.altered),
        payable=_listed(watch.payable),
        late=late[:SHOWN],
        late_count=len(late),
        late_nets=net_changes(late),
        waived=waived,
        payments=list(payments),
        report=_published(connection, watch.published_up_to),
    )

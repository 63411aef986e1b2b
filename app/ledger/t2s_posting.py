"""Keeps T2S's penalties in the ledger in step with its lists, a few thousand at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

import msgspec
from msgspec.structs import replace
from sqlalchemy import Connection, Select, func, or_, select, union

from app.errors import Refusal
from app.ledger import posting, t2s_lists
from app.ledger.entries import BY_T2S, Draft, Entry, Identity, State, reported_draft
from app.ledger.posting import Change, Step
from app.ledger.reference.queries import participant_names
from app.ledger.reference.tables import foreign_penalties
from app.ledger.t2s_tables import t2s_days, t2s_sides
from app.ledger.tables import penalties
from app.rules.enums import PenaltyFlag, PenaltyStatus, RevisionReason
from app.rules.netting import OUTSIDE
from app.rules.reported import ReportedLeg, flags_of
from app.rules.t2s import Listed, ListKind, Penalty, PenaltyList, SidesDiffer, together
from app.storage.bulk import insert_rows

_STEP = 4000  # references
_decode = msgspec.json.Decoder(Listed).decode
p, s, f = penalties.c, t2s_sides.c, foreign_penalties.c


def follow(connection: Connection, change: Change, before: Sequence[PenaltyList]) -> None:
    """After pages were stored or withdrawn. `before` has the lists that were whole until then."""
    after = t2s_lists.whole(connection)
    was, now = ({page for each in lists for page in each.page_ids} for lists in (before, after))
    # The expression keeps the database from walking the index of all references, for the sake of its order.
    references = select((s.reference + "").label("reference")).where(s.page_id.in_(sorted(was ^ now))).distinct()
    _post(connection, change, references.order_by("reference"))
    days, stored = _listed_days(after), set(connection.scalars(select(t2s_days)))
    connection.execute(t2s_days.delete().where(t2s_days.c.business_day.in_(sorted(stored - days))))
    insert_rows(connection, t2s_days, ["business_day"], [(day,) for day in sorted(days - stored)])


def follow_imports(connection: Connection, change: Change, days: Collection[date]) -> None:
    """After other CSDs' penalties of these days changed: each counts in place of T2S's for its pair (ECSDA 9.3)."""
    for day in sorted(days):
        keys = union(
            *(select(each).where(f.business_day == day, each != "") for each in (f.match_id, f.instruction_id))
        )
        concerned = or_(
            p.flags.contains(PenaltyFlag.NOT_COLLECTED, autoescape=True),
            *(column.in_(keys) for column in (p.match_id, p.payer_instruction, p.payee_instruction)),
        )
        query = select(p.origin).where(p.business_day == day, p.side == BY_T2S, concerned).distinct()
        _post(connection, change, query.order_by(p.origin))


def unposted(connection: Connection) -> Iterator[tuple[date, Step]]:
    """For `verify`: where the ledger differs from the lists."""
    everything = union(select(s.reference), select(p.origin).where(p.side == BY_T2S)).subquery()
    for day, steps in _plans(connection, select(everything).order_by(everything.c[0])):
        yield from ((day, step) for step in steps)


def days_are_right(connection: Connection) -> bool:
    return set(connection.scalars(select(t2s_days))) == _listed_days(t2s_lists.whole(connection))


def _listed_days(lists: Iterable[PenaltyList]) -> set[date]:
    return {each.day for each in lists if each.kind == ListKind.DAILY}


def _post(connection: Connection, change: Change, references: Select[str]) -> None:
    for day, steps in _plans(connection, references):
        posting.post(connection, change, day, steps)


def _plans(connection: Connection, references: Select[str]) -> Iterator[tuple[date, list[Step]]]:
    planner = None
    with connection.execute(references.execution_options(yield_per=_STEP)) as result:
        for some in result.scalars().partitions(_STEP):
            planner = planner or _Planner(connection)
            yield from planner.plan(some)


class _Planner:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.lists = t2s_lists.whole(connection)
        self.rank_of = {page: rank for rank, each in enumerate(self.lists) for page in each.page_ids}
        self.participants = set(participant_names(connection))
        self.imports: dict[date, dict[tuple[str, str], str]] = {}

    def plan(self, references: Sequence[str]) -> Iterator[tuple[date, list[Step]]]:
        said: dict[str, dict[int, list[Listed]]] = defaultdict(dict)
        by_day: dict[date, dict[str, Penalty]] = {}  # also the days that only withdrawn lists name
        query = select(s.reference, s.page_id, s.body).where(s.reference.in_(references))
        for reference, page_id, body in self.connection.execute(query.order_by(s.reference)).all():
            side = _decode(body)
            if side.day not in by_day:
                by_day[side.day] = {}
            if page_id in self.rank_of:
                said[reference].setdefault(self.rank_of[page_id], []).append(side)
        for reference, sides in said.items():
            try:
                if penalty := together([sides[rank] for rank in sorted(sides)]):
                    by_day[penalty.day][reference] = penalty
            except SidesDiffer:
                raise Refusal(
                    f"T2S's {self.lists[max(sides)].title} gives penalty {reference} twice, with a different amount, "
                    "status or payer. Nothing was stored."
                ) from None
        for day, listed in sorted(by_day.items()):
            yield day, self._steps(day, listed, self._entries(day, references))

    def _entries(self, day: date, references: Sequence[str]) -> list[Entry]:
        """By the index of references: a penalty has T2S's, or after a switch one of the day's own."""
        prefix = f"P{day:%y%m%d}"
        renamed = p.reference.between(prefix + "0" * 7, prefix + "9" * 7), p.origin.in_(references)
        # Each query has no other condition that an index could serve, or the database might read the whole day.
        on_day = func.coalesce(p.business_day, p.business_day) == day
        return [
            entry
            for conditions in ((p.reference.in_(references), p.reference == p.origin, on_day), renamed)
            for entry in posting.entries(self.connection, p.side == BY_T2S, *conditions)
        ]

    def _steps(self, day: date, listed: dict[str, Penalty], entries: list[Entry]) -> list[Step]:
        existing: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            existing[entry.identity.origin].append(entry)
        drafts = {
            reference: self._draft(day, reference, penalty, existing.get(reference, ()))
            for reference, penalty in listed.items()
        }
        steps = posting.plan(entries, drafts.values())
        return [_naming_switch(step, drafts.get(step.after.identity.origin)) for step in steps] if entries else steps

    def _draft(self, day: date, reference: str, penalty: Penalty, existing: Sequence[Entry]) -> Draft:
        details, payer, payee = penalty.details, penalty.payer, penalty.payee
        own = [_own(details.payer), _own(details.payee)]
        if penalty.link:
            outsider, own[not penalty.outsider_pays] = payer if penalty.outsider_pays else payee, (OUTSIDE, "", "")
            # One BIC can be a participant of both CSDs. What it owes there is not its business here.
            named = {_outsider(entry) for entry in existing}
            if outsider not in named and (outsider in self.participants or penalty.link in named):
                details = replace(details, counterparty=outsider)
                payer, payee = (penalty.link, payee) if penalty.outsider_pays else (payer, penalty.link)
        if imports := self._imports(day):
            keys = [(penalty.type, each) for each in (penalty.match_id, own[0][1], own[1][1])]
            details = replace(details, replaced_by=next((imports[key] for key in keys if key in imports), None))
        match_id = existing[0].identity.match_id if existing else penalty.match_id  # part of what a reference means
        status = PenaltyStatus.REMOVED if details.status == "REMO" else PenaltyStatus.ACTIVE
        return reported_draft(
            Identity("", match_id, penalty.type, BY_T2S, payer, payee, penalty.link, reference),
            State(
                status, penalty.method, penalty.isin, penalty.currency, penalty.amount, penalty.days,
                flags_of(details, by_t2s=True), *own[0], *own[1],
            ),
            details,
        )  # fmt: skip

    def _imports(self, day: date) -> dict[tuple[str, str], str]:
        """The CSD that calculated a penalty of the day, by its type and its pair's or instruction's reference."""
        if day not in self.imports:
            rows = self.connection.execute(
                select(f.type, f.match_id, f.instruction_id, f.calculated_by)
                .where(f.business_day == day)
                .order_by(f.calculated_by)
            )
            self.imports[day] = {
                (row.type, key): row.calculated_by for row in rows for key in (row.match_id, row.instruction_id) if key
            }
        return self.imports[day]


def _own(leg: ReportedLeg | None) -> tuple[str, str, str]:
    if leg is None:
        return "", "", ""
    return leg.account or "", leg.infrastructure_reference or leg.servicer_reference or "", leg.owner_reference or ""


def _outsider(entry: Entry) -> str:
    return entry.identity.payer if entry.state.payer_account == OUTSIDE else entry.identity.payee


def _naming_switch(step: Step, successor: Draft | None) -> Step:
    """The penalty that gives way to another payer's says why."""
    if successor and successor.identity != step.after.identity and successor.reason in ("SWIC", RevisionReason.RALO):
        return Step(step.before, step.after._replace(reason=successor.reason, note=successor.note))
    return step

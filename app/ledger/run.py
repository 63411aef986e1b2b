"""The daily run: from stored pairs and reference data, through the rules, to the ledger."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import Connection, select

from app import phrases
from app.ledger import archive, exceptions, imported, open_pairs, posting
from app.ledger.counted_once import accounted_days
from app.ledger.editions import edition_of
from app.ledger.entries import Draft, draft_of
from app.ledger.exceptions import Finding
from app.ledger.posting import Change, Step
from app.ledger.reference.queries import load_book_since
from app.ledger.rehearsal import planned
from app.ledger.rulings import rulings_for
from app.ledger.tables import pairs
from app.phrases import ledger as say
from app.rules.calendar import Calendar
from app.rules.counted_once import SPARED_AS
from app.rules.decisions import Rulings
from app.rules.edition import Edition
from app.rules.enums import InstructionStatus
from app.rules.pair import Pair
from app.rules.penalty import Assessor
from app.storage.bulk import chunks, insert_records

# What to calculate again: by business day, some match ids, or None for the whole day.
Work = Mapping[date, Collection[str] | None]


@dataclass
class DayPlan:
    steps: list[Step] = field(default_factory=list)
    findings: set[Finding] = field(default_factory=set)


@dataclass(frozen=True)
class Renewal:
    rows: list[open_pairs.PairRow]
    touched: set[str]  # the match ids that were or will be pending
    plan: DayPlan


def recalculate(connection: Connection, calendar: Calendar, change: Change, work: Work) -> None:
    for day, match_ids in sorted(work.items()):
        _recalculate_day(connection, calendar, change, day, match_ids)


def _recalculate_day(
    connection: Connection, calendar: Calendar, change: Change, day: date, match_ids: Collection[str] | None
) -> None:
    plan = planned(
        connection,
        (day, None if match_ids is None else frozenset(match_ids)),
        lambda: plan_day(connection, calendar, day, stored_pairs(connection, day, match_ids), match_ids),
    )
    _carry_out(connection, change, day, match_ids, plan)


def stored_pairs(connection: Connection, day: date, match_ids: Collection[str] | None) -> list[Pair]:
    on_day = pairs.c.business_day == day
    if match_ids is None:
        return open_pairs.stored(connection, on_day)
    return [
        pair
        for some in chunks(sorted(match_ids))
        for pair in open_pairs.stored(connection, on_day, pairs.c.match_id.in_(some))
    ]


def plan_renewal(
    connection: Connection, calendar: Calendar, day: date, found: Sequence[Pair], *, new_file: bool = False
) -> Renewal:
    """For a day whose pairs are to be these. It writes nothing, and holds until `data_version` changes.

    Pass `new_file` if they come from a file that is not stored yet.
    """
    edition = edition_of(connection, day, new_file=new_file)
    pending = select(pairs.c.match_id).where(pairs.c.business_day == day, pairs.c.status == InstructionStatus.PENDING)
    touched = {
        *connection.scalars(pending),
        *(pair.match_id for pair in found if pair.status == InstructionStatus.PENDING),
    }
    return Renewal(
        open_pairs.rows_of(found), touched, plan_day(connection, calendar, day, found, None, edition=edition)
    )


def renew_day(
    connection: Connection,
    calendar: Calendar,
    change: Change,
    day: date,
    ready: Mapping[str, list[Pair]] | None = None,
    renewal: Renewal | None = None,
) -> None:
    """Take a day's pairs from the batches now in force, and calculate it.

    `ready` has the notable pairs of systems that the caller has just read, to save reading them back.
    """
    renewal = renewal or planned(
        connection,
        day,
        lambda: plan_renewal(connection, calendar, day, archived_pairs(connection, calendar, day, ready or {})),
    )
    open_pairs.replace_day(connection, day, renewal.rows)
    _carry_out(connection, change, day, None, renewal.plan)
    recalculate(connection, calendar, change, _later_matches(connection, calendar, day, renewal.touched))
    for each in (day, calendar.shift(day, 1)):
        exceptions.refresh_vanished(connection, calendar, each)


def renew_pair(
    connection: Connection, calendar: Calendar, change: Change, sss: str, match_id: str, first: date, last: date
) -> None:
    """The same for one pair, whose correction on these days was made or withdrawn."""
    rows, own = (
        archive.one_pair(connection, sss, match_id, first, last),
        (pairs.c.sss == sss, pairs.c.match_id == match_id),
    )
    connection.execute(pairs.delete().where(*own, pairs.c.business_day.between(first, last)))
    found = [pair for day, row in rows.items() for pair in open_pairs.notable(row, day, calendar)]
    insert_records(connection, pairs, open_pairs.rows_of(found))
    # A later late match leaves out the days that these account for.
    later = connection.scalars(select(pairs.c.business_day).where(*own, pairs.c.business_day > last)).all()
    work: dict[date, list[str] | None] = {day: [match_id] for day in (*rows, *later)}
    # Another CSD's penalty takes its accounts from the pair, and is calculated only with its whole day.
    work |= {day: None for day, row in rows.items() if open_pairs.to_pairs(row)[0].calculated_by}
    recalculate(connection, calendar, change, work)
    for day in rows:
        exceptions.refresh_vanished(connection, calendar, calendar.shift(day, 1))


def archived_pairs(
    connection: Connection, calendar: Calendar, day: date, ready: Mapping[str, list[Pair]]
) -> list[Pair]:
    """`ready` stands in for the batches of its systems, whether or not they are stored yet."""
    by_system = dict(ready)
    for batch in archive.in_force(connection, day, day):
        if batch.sss not in ready:
            by_system[batch.sss] = open_pairs.notable(archive.pairs_of(connection, batch), day, calendar)
    return [pair for sss in sorted(by_system) for pair in by_system[sss]]


def _later_matches(connection: Connection, calendar: Calendar, day: date, match_ids: Collection[str]) -> Work:
    """Pairs whose later files say that they matched after this day: their LMFP must not charge it again."""
    work: dict[date, set[str]] = defaultdict(set)
    if connection.scalar(select(pairs.c.match_id).where(pairs.c.business_day > day).limit(1)) is not None:
        for some in chunks(match_ids):
            for pair in open_pairs.stored(connection, pairs.c.match_id.in_(some), pairs.c.business_day > day):
                if pair.isd <= day and calendar.business_day_of(pair.matched_at) == pair.business_day:
                    work[pair.business_day].add(pair.match_id)
    return work


def _carry_out(
    connection: Connection, change: Change, day: date, match_ids: Collection[str] | None, plan: DayPlan
) -> None:
    posting.post(connection, change, day, plan.steps)
    exceptions.replace(connection, day, match_ids, plan.findings)


def plan_day(
    connection: Connection,
    calendar: Calendar,
    day: date,
    found: Sequence[Pair],
    match_ids: Collection[str] | None,
    rulings: Rulings | None = None,
    edition: Edition | None = None,
) -> DayPlan:
    """What must change for the ledger to agree with the rules. It writes nothing.

    To try out a decision, pass the day's `rulings` with it added.
    """
    plan, drafts = DayPlan(), []
    rulings = rulings or rulings_for(connection, day)
    if found and not calendar.settings.on(day).platform:  # T2S charges its own pairs
        assessor = assessor_for(connection, calendar, day, found, edition)
        drafts = drafts_for(connection, assessor, day, found, plan.findings, rulings)
    if match_ids is None:
        drafts += imported.drafts(connection, day, found)
    plan.steps = posting.plan(posting.calculated(connection, day, match_ids), drafts)
    if rulings.verdicts:
        plan.steps = [_naming_reallocation(step, rulings) for step in plan.steps]
    return plan


def _naming_reallocation(step: Step, rulings: Rulings) -> Step:
    """Both the penalty that a re-allocation removes and the one that it makes say so (KDPW IX.4)."""
    before, after = step
    who = after.identity
    verdict = rulings.verdicts.get((who.sss, who.match_id, who.type))
    decision = verdict.named_by if verdict else None
    if not decision or decision.kind != "REALLOCATE" or after.reason or who.origin:
        return step
    if who.side == decision.side:
        return Step(before, after._replace(reason="RALO", note=decision.note))
    if after.state.status == "ACTIVE" and (before is None or before.state.status == "REMOVED"):
        note = phrases.joined([say.REALLOCATED_FROM(reference=decision.reference), decision.note])
        return Step(before, after._replace(reason="RALO", note=note))
    return step


def assessor_for(
    connection: Connection, calendar: Calendar, day: date, found: Sequence[Pair], edition: Edition | None = None
) -> Assessor:
    """An assessor with the reference data that these pairs need on a day, and by default that day's edition."""
    yesterday = calendar.day_end(calendar.shift(day, -1))
    needs = {(pair.isin, pair.isd if pair.isd < day and pair.matched_at > yesterday else day) for pair in found}
    book = load_book_since(connection, calendar, needs, day)
    return Assessor(book, edition or edition_of(connection, day))


def drafts_for(
    connection: Connection,
    assessor: Assessor,
    day: date,
    found: Sequence[Pair],
    findings: set[Finding],
    rulings: Rulings | None = None,
) -> list[Draft]:
    """What these pairs of one business day are charged. Adds to `findings` what staff should look at."""
    rulings = rulings or rulings_for(connection, day)
    blamed = [(pair, rulings.blames(assessor, pair)) for pair in found]
    late = [pair for pair, blames in blamed if blames and blames[0].type == "LMFP"]
    left_out = {key: dict.fromkeys(days, SPARED_AS) for key, days in accounted_days(connection, assessor, late).items()}
    drafts = []
    for pair, blames in blamed:
        if not (blames and blames[-1].type == "SEFP") and assessor.lacks_reason(pair):
            findings.add(Finding(pair.sss, pair.match_id, "NO_REASON", ""))
        for blame in blames:
            ruled = rulings.rule(assessor, pair, blame, left_out.get((day, pair.sss, pair.match_id)))
            if ruled is None:
                continue
            draft = draft_of(ruled.workings)
            if ruled.reason:
                state = draft.state.removed() if ruled.removed else draft.state
                draft = draft._replace(state=state, reason=ruled.reason, note=ruled.note)
            drafts.append(draft)
            if "MISSING_DATA" in draft.state.flags:
                missing = {what for charge in ruled.workings.charges for what in charge.terms.missing}
                findings.update(Finding(pair.sss, pair.match_id, "MISSING_DATA", what) for what in missing)
    return drafts

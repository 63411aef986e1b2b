"""Why the portal has no penalty where another system has one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import Connection

from app.features.parallel_run.theirs import Theirs
from app.features.reconciliation.findings import Cause, Finding
from app.ledger import archive, run
from app.ledger.reference.queries import load_calendar
from app.rules.calendar import Calendar
from app.rules.enums import InstructionStatus, PenaltyType
from app.rules.pair import Pair
from app.rules.penalty import Assessor


def why_absent(connection: Connection, penalties: Sequence[Theirs]) -> dict[Theirs, Cause]:
    by_day: dict[date, list[Theirs]] = defaultdict(list)
    for each in penalties:
        by_day[each.business_day].append(each)
    calendar = load_calendar(connection)
    return {each: cause for day, some in by_day.items() for each, cause in _of_day(connection, calendar, day, some)}


def _of_day(
    connection: Connection, calendar: Calendar, day: date, penalties: list[Theirs]
) -> Iterator[tuple[Theirs, Cause]]:
    batches = archive.in_force(connection, day, day)
    wanted = {each.match_id.upper() for each in penalties if each.match_id}
    loaded: dict[str, str] = {}
    for batch in batches if wanted else ():
        ids = archive.pairs_of(connection, batch, ["match_id"])["match_id"]
        loaded |= {each.upper(): each for each in ids.filter(ids.str.to_uppercase().is_in(wanted))}
    found = run.stored_pairs(connection, day, list(loaded.values()))
    pairs, assessor = (
        {pair.match_id.upper(): pair for pair in found},
        run.assessor_for(connection, calendar, day, found),
    )
    for each in penalties:
        if not batches:
            yield each, (Finding.DAY_NOT_LOADED if calendar.is_business_day(day) else Finding.CLOSED_DAY).of()
        elif not each.match_id:
            yield each, Finding.NO_MATCH_ID.of()
        elif pair := pairs.get(each.match_id.upper()):
            yield each, _of_pair(each, pair, assessor)
        else:
            yield each, (Finding.SETTLED if each.match_id.upper() in loaded else Finding.NO_PAIR).of()


def _of_pair(penalty: Theirs, pair: Pair, assessor: Assessor) -> Cause:
    day, calendar = pair.business_day, assessor.calendar
    if pair.calculated_by and pair.calculated_by != calendar.settings.on(day).bic:
        return Finding.NOT_IMPORTED.of(pair.calculated_by)
    if not assessor.is_chargeable(pair):
        return Finding.EXEMPT.of()
    if assessor.out_of_scope(pair, day):
        return Finding.OUT_OF_SCOPE.of()
    if payers := [
        pair.leg(each.side).participant for each in assessor.blames(pair) if penalty.type in (None, each.type)
    ]:
        return Finding.SPARED.of() if penalty.payer in payers else Finding.OTHER_LEG.of(payers[0])
    if penalty.type == PenaltyType.LMFP:
        return Finding.NOT_LATE.of(calendar.business_day_of(pair.matched_at), pair.isd)
    if assessor.fails(pair):
        return Finding.NO_REASON.of()
    if pair.status != InstructionStatus.PENDING:
        return Finding.SETTLED.of()
    if pair.isd > day:
        return Finding.NOT_DUE.of(pair.isd)
    if not calendar.is_settlement_day(day, pair.currency, pair.market):
        return Finding.CLOSED_DAY.of()
    return Finding.MATCHED_AFTER_CUT_OFF.of()

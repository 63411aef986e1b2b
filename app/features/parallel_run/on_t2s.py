"""Checks T2S's amounts against what the portal calculates from the CSD's own instructions and prices."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, select

from app import phrases, wording
from app.errors import Refusal
from app.features.parallel_run.compare import Comparison
from app.features.parallel_run.comparison import Line, side_by_side
from app.features.parallel_run.ours import Calculation, Ours, last_revision
from app.features.parallel_run.outcome import Outcome
from app.features.parallel_run.theirs import Theirs
from app.features.reconciliation.findings import Finding
from app.features.reconciliation.tables import Result
from app.ledger import archive, posting, run
from app.ledger.entries import BY_T2S, Draft, Entry, decode_details, decode_workings
from app.ledger.reference.queries import load_calendar
from app.ledger.t2s_tables import t2s_days
from app.ledger.tables import penalties
from app.phrases import parallel_run as say
from app.rules.calendar import Calendar
from app.rules.codes import REPORTED_REMOVAL_REASONS
from app.rules.enums import PenaltyFlag, PenaltyStatus, RevisionReason
from app.rules.month import Month
from app.rules.netting import OUTSIDE
from app.rules.reported import Details, ReportedDay
from app.storage.bulk import without_gc

_TURNED = ("SWIC", RevisionReason.RALO)
# Whether an instrument is subject to penalties is T2S's finding, not anyone's request, and so is checked.
_REMOVED_ON_REQUEST = {*REPORTED_REMOVAL_REASONS, RevisionReason.RALO} - {"NOSU"}


class _Listed(NamedTuple):
    penalty: Theirs
    link: str
    outsider: str | None  # the party at the other CSD
    details: Details
    is_turned: bool


def is_on_t2s(calendar: Calendar, month: Month) -> bool:
    return any(calendar.settings.on(day).platform for day in (month.first, month.last))


def check_t2s(connection: Connection, month: Month, tolerance: Decimal) -> Comparison:
    """Of the days that have both a daily list and instructions. It writes nothing."""
    calendar, day = load_calendar(connection), t2s_days.c.business_day
    listed = set(connection.scalars(select(day).where(day.between(month.first, month.last))))
    days = sorted(
        listed.intersection(each.business_day for each in archive.in_force(connection, month.first, month.last))
    )
    if not days:
        lacking = (
            "instructions and prices for the same days" if listed else "T2S's daily lists, instructions and prices"
        )
        raise Refusal(f"Nothing of {month.name} can be checked. Load {lacking} first.")
    with without_gc():
        checked = [line for each in days for line in _check_day(connection, calendar, each, tolerance)]
        lines = [line for line in checked if line]
        outcome = Outcome.of(lines)
    if not lines:
        raise Refusal(f"Neither T2S nor the portal has a penalty to check in {month.name}.")
    notices: list[str] = []
    if left := sorted(listed.difference(days)):
        notices.append(say.NO_INSTRUCTIONS(count=len(left), days=phrases.first_few(list(map(wording.day, left)))))
    if decided := len(checked) - len(lines):
        notices.append(say.CHANGED_ON_REQUEST(count=decided))
    return Comparison(month, tolerance, [], notices, outcome, last_revision(connection, month))


def _check_day(connection: Connection, calendar: Calendar, day: date, tolerance: Decimal) -> Iterator[Line | None]:
    """None for a penalty that differs only because T2S changed it on request."""
    listed = {each.penalty.reference: each for each in _listed(connection, day)}
    found = run.stored_pairs(connection, day, None)
    drafts = run.drafts_for(connection, run.assessor_for(connection, calendar, day, found), day, found, set())
    outsiders = {(each.penalty.match_id, each.link): each.outsider for each in listed.values() if each.outsider}
    calculation = Calculation(
        [_ours(day, number, draft, outsiders) for number, draft in enumerate(drafts)],
        lambda numbers: {number: decode_workings(drafts[number].workings) for number in numbers},
    )
    for line in side_by_side(connection, [each.penalty for each in listed.values()], calculation, tolerance):
        of_t2s, finding = line.theirs and listed[line.theirs.reference], line.cause and line.cause.finding
        if not of_t2s:
            yield line
        elif of_t2s.penalty.status == PenaltyStatus.REMOVED:
            yield None if of_t2s.details.reason in _REMOVED_ON_REQUEST else line
        elif csd := of_t2s.details.replaced_by or (
            finding == Finding.NOT_IMPORTED and line.cause and line.cause.values[0]
        ):
            yield Line(Result.MISSING, line.theirs, None, Finding.OUTSIDE_T2S.of(csd), day)
        else:
            yield None if of_t2s.is_turned and finding in (Finding.PARTIES, Finding.OTHER_LEG) else line


def _listed(connection: Connection, day: date) -> Iterator[_Listed]:
    entries = sorted(posting.entries(connection, penalties.c.business_day == day, penalties.c.side == BY_T2S))
    turned = {each.identity.origin for each in entries if each.reason in _TURNED}
    for entry in entries:
        who, state, details = entry.identity, entry.state, decode_details(entry.details)
        if state.status == PenaltyStatus.REMOVED and details.status != "REMO":
            continue  # switched, or its list was unloaded
        parties, outsider = [who.payer, who.payee], None
        if OUTSIDE in (accounts := [state.payer_account, state.payee_account]):
            outsider = parties[accounts.index(OUTSIDE)] = details.counterparty or parties[accounts.index(OUTSIDE)]
        is_turned = who.origin in turned or bool(details.reallocated_from)
        yield _Listed(_theirs(day, entry, parties, details), who.link, outsider, details, is_turned)


def _theirs(day: date, entry: Entry, parties: Sequence[str], details: Details) -> Theirs:
    """T2S's rates are percent a day. The comparison takes basis points a day, and percent a year."""
    who, state, last = entry.identity, entry.state, details.days[-1] if details.days else ReportedDay(day)
    return Theirs(
        "T2S", 0, day, parties[0], parties[1], state.currency, state.amount, state.status,
        match_id=who.match_id or None,
        instruction_id=state.payer_instruction or state.payee_instruction or None,
        reference=entry.reference,
        type=who.type,
        method=state.method or None,
        isin=state.isin,
        days=state.days or None,
        lacks_data=PenaltyFlag.MISSING_DATA in state.flags,
        quantity=details.leg.quantity,
        rate_bp=last.security_rate * 100 if last.security_rate else None,
        annual_rate=round(last.cash_rate * 360, 4) if last.cash_rate else None,
    )  # fmt: skip


def _ours(day: date, number: int, draft: Draft, outsiders: dict[tuple[str | None, str], str]) -> Ours:
    """The instructions may name the other CSD where T2S names its participant."""
    who, state = draft.identity, draft.state
    payer, payee = (outsiders.get((who.match_id, bic), bic) for bic in (who.payer, who.payee))
    return Ours(
        "", day, who.match_id, who.type, who.side, payer, payee, "", "", state.status, state.method, state.isin,
        state.currency, state.amount, state.days, state.flags, state.payer_instruction, state.payee_instruction, number,
    )  # fmt: skip

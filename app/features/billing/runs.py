"""Issues a month's figures and payment instructions; cancels and reissues them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from hashlib import sha256

import msgspec
from msgspec.structs import replace
from sqlalchemy import Connection

from app import phrases
from app.errors import Refusal
from app.features.billing import nets, payments, tables
from app.features.billing.payments import CANCELLED, OPEN, Payment
from app.features.billing.terms import Run, Terms, current_terms, latest_run
from app.home import Act
from app.ledger.closing import links_changed
from app.ledger.reference.queries import Participant, all_participants, load_calendar
from app.ledger.tables import revisions
from app.phrases import Term
from app.phrases import billing as say
from app.rules import insolvency
from app.rules.calendar import Calendar
from app.rules.enums import ParticipantKind
from app.rules.month import Month
from app.rules.netting import BY_CCP, HELD, NOT_COLLECTED, Apart, Line, Position, global_nets
from app.rules.payment_dates import instruction_dates
from app.rules.payout import COLLECT, DISTRIBUTE, outstanding
from app.rules.settings import Settings
from app.rules.timetable import timetable
from app.site.accounts import audit
from app.site.languages import readers
from app.site.notifications.send import notify
from app.storage.bulk import insert_rows, next_id
from app.storage.scope import EVERYONE, Scope

LONGEST_REASON = 500


@dataclass(frozen=True)
class Done:
    """What an action did, in words, and a digest of the figures behind them."""

    lines: list[str]
    fingerprint: str = ""
    payments: Mapping[str, Sequence[Payment]] = field(default_factory=dict)  # by the state in which it leaves them


def fingerprint(figures: object) -> str:
    return sha256(msgspec.json.encode(figures)).hexdigest()


def stated(reason: str) -> str:
    text = " ".join(reason.split())
    if not text or len(text) > LONGEST_REASON or not text.isprintable():
        raise Refusal(f"Give a reason, in plain text of at most {LONGEST_REASON} characters.")
    return text


def run_in_force(connection: Connection, month: Month) -> Run:
    if run := latest_run(connection, month):
        return run
    raise Refusal(f"{month.name} is not closed, so it has no payments yet.")


def total(found: Iterable[Payment]) -> Counter[str] | Term:
    sums: Counter[str] = Counter()
    for each in found:
        sums[each.currency] += each.amount
    return sums or Term("nothing")


def apart_now(connection: Connection, calendar: Calendar, run: Run, today: date) -> tuple[Apart, set[Position]]:
    """The run's terms with today's insolvencies, and the positions that this treats differently."""
    was, insolvent = run.terms.apart, current_terms(connection, calendar, run.month, today).apart.insolvent
    if not insolvent and not was.insolvent:
        return was, set()
    scope = Scope.of(*insolvent, *was.insolvent)
    lines = nets.issued(connection, scope, run)
    moved = payments.settled(payments.of_month(connection, scope, run.month))
    # What another CSD reported since the run is unpaid, whatever was settled before.
    unpaid = set()
    if links := links_changed(connection, run.month, run.last_revision):
        current = nets.bilateral(connection, scope, run.month.first, run.month.last, was)
        unpaid = {line.position for line in set(current) ^ set(lines) if line.link in links}
    return insolvency.after_issue(was, insolvent, lines, moved, unpaid, timetable(run.month, calendar).payment)


def _accounts(firms: Mapping[str, Participant], settings: Settings, position: Position) -> tuple[str, str]:
    """The participant's cash account and the CSD's."""
    firm = firms.get(position.participant)
    own = firm.cash_accounts.get(position.currency, "") if firm else ""
    return own, settings.billing.accounts.get(position.currency, "")


def with_old_accounts(connection: Connection, settings: Settings, still_open: Sequence[Payment]) -> list[Payment]:
    """Those that name an account which is no longer the one on file."""
    firms = all_participants(connection) if still_open else {}
    return [
        each
        for each in still_open
        if (each.cash_account, each.csd_account) != _accounts(firms, settings, each.position)
    ]


@dataclass(frozen=True)
class Outdated:
    """Why a run no longer says what is owed."""

    insolvencies: set[Position]
    links: set[str]
    cancelled: bool
    misdirected: list[Payment]

    def __bool__(self) -> bool:
        return bool(self.insolvencies or self.links or self.cancelled or self.misdirected)

    def stops(self, pot: tuple[str, str]) -> bool:
        positions = (*self.insolvencies, *(each.position for each in self.misdirected))
        return pot[0] in self.links or any((each.link, each.currency) == pot for each in positions)

    @property
    def reasons(self) -> list[str]:
        firms = sorted({each.participant for each in self.insolvencies})
        moved = sorted({each.participant for each in self.misdirected})
        return [
            *([say.ACCOUNT_CHANGED(bics=phrases.first_few(moved))] if moved else []),
            *(say.INSOLVENCY_CHANGED(bic=bic) for bic in firms),
            *(say.LINK_REPORTED(link=link or "T2S") for link in sorted(self.links)),
            *([say.RUN_CANCELLED()] if self.cancelled else []),
        ]


def outdated(connection: Connection, calendar: Calendar, run: Run, now: datetime) -> Outdated:
    e = tables.payment_events.c
    cancelled = tables.payment_events.select().where(e.run_id == run.id, e.state == CANCELLED).limit(1)
    today = calendar.local_date(now)
    still_open = payments.find(connection, EVERYONE, tables.payments.c.month == str(run.month), state=OPEN)
    return Outdated(
        apart_now(connection, calendar, run, today)[1],
        links_changed(connection, run.month, run.last_revision),
        connection.execute(cancelled).first() is not None,
        with_old_accounts(connection, calendar.settings.on(today), still_open),
    )


def issue(connection: Connection, act: Act, month: Month, reason: str = "") -> Done:
    """Fix the month's nets as its next version, and instruct what is still to be paid.

    An open instruction that is still right stays as it is; cash that has moved counts against the new nets.
    """
    calendar = load_calendar(connection)
    today, previous = calendar.local_date(act.at), latest_run(connection, month)
    terms = current_terms(connection, calendar, month, today)
    if previous:
        terms = replace(terms, apart=apart_now(connection, calendar, previous, today)[0])
    lines = nets.bilateral(connection, EVERYONE, month.first, month.last, terms.apart)
    earlier = payments.of_month(connection, EVERYONE, month)
    due = outstanding({key: each.net for key, each in global_nets(lines).items()}, payments.settled(earlier))
    still_open = [each for each in earlier if each.state == OPEN]
    misdirected = with_old_accounts(connection, terms.settings, still_open)
    wrong = [each for each in still_open if due.get(each.position) != each.signed or each in misdirected]
    for each in set(still_open) - set(wrong):
        del due[each.position]

    affected = set(terms.names)
    if previous:
        payments.move(connection, act, previous, wrong, CANCELLED, today, reason)
        changed = set(lines) ^ set(nets.issued(connection, EVERYONE, previous))
        affected = {each.participant for group in (changed, due, wrong) for each in group}
        affected &= set(terms.names)  # another T2S CSD gets no statement
    run = _store(connection, act, month, previous.version + 1 if previous else 1, reason, terms, lines, affected)
    made = _instruct(connection, calendar, run, due, today)
    subject, ready = (say.SUPPLEMENT, say.SUPPLEMENT_TEXT) if previous else (say.STATEMENT, say.STATEMENT_TEXT)
    text = phrases.joined([ready(month=month), reason])
    notify(connection, act, "statement", affected, subject(month=month), text, f"/nets?month={month}")
    return Done(
        _summary(run, lines, made, wrong, affected),
        fingerprint([lines, list(due.items())]),
        {CANCELLED: wrong, OPEN: made},
    )


def _store(
    connection: Connection,
    act: Act,
    month: Month,
    version: int,
    reason: str,
    terms: Terms,
    lines: list[Line],
    affected: Collection[str],
) -> Run:
    connection.execute(
        tables.payment_runs.insert().values(
            month=str(month),
            version=version,
            last_revision=next_id(connection, revisions) - 1,
            reason=reason,
            terms=msgspec.json.encode(terms, order="deterministic").decode(),
            at=act.at,
            actor=act.by,
        )
    )
    run, firms = run_in_force(connection, month), all_participants(connection)
    insert_rows(connection, tables.run_nets, ["run_id", *Line._fields], [(run.id, *line) for line in lines])
    languages = readers.of_firms(connection, terms.settings.language)
    rows = [(run.id, bic, firms[bic].lei, languages[bic]) for bic in sorted(affected)]
    insert_rows(connection, tables.statements, ["run_id", "participant", "lei", "language"], rows)
    return run


def _instruct(
    connection: Connection, calendar: Calendar, run: Run, due: dict[Position, int], today: date
) -> list[Payment]:
    firms, reissued_on = all_participants(connection), today if run.version > 1 else None
    currencies = {position.currency for position in due}
    dates = {currency: instruction_dates(run.month, calendar, currency, reissued_on) for currency in currencies}
    rows = [
        (
            f"F{run.month.first:%y%m}V{run.version:02d}N{number:05d}",
            *(run.id, str(run.month), bic, link, currency, COLLECT if amount < 0 else DISTRIBUTE, abs(amount)),
            *dates[currency],
            *_accounts(firms, run.terms.settings, Position(bic, link, currency)),
            bic in firms and firms[bic].kind != ParticipantKind.CSD,  # another CSD instructs its own leg (KDPW XIV.3)
        )
        for number, ((bic, link, currency), amount) in enumerate(due.items(), 1)
    ]
    insert_rows(connection, tables.payments, tables.payments.columns.keys()[1:], rows)
    return payments.find(connection, EVERYONE, tables.payments.c.run_id == run.id)


def _summary(
    run: Run, lines: list[Line], made: list[Payment], cancelled: list[Payment], affected: Collection[str]
) -> list[str]:
    count = sum(line.penalties for line in lines) // 2
    said: list[str] = [say.NETS_FIXED(count=count, version=run.version)]
    for treatment, words in (
        (HELD, say.HELD_APART),
        (BY_CCP, say.LEFT_TO_CCP),
        (NOT_COLLECTED, say.NOT_COLLECTED),
    ):
        sums: Counter[str] = Counter()
        for line in lines:
            if line.treatment == treatment:
                sums[line.currency] += line.debit
        said += [words(amounts=sums)] if sums else []
    if cancelled:
        said.append(say.SUPERSEDED(count=len(cancelled)))
    for direction, words in ((COLLECT, say.TO_COLLECT), (DISTRIBUTE, say.TO_DISTRIBUTE)):
        for day in sorted({each.payment_date for each in made}):
            if some := [each for each in made if (each.direction, each.payment_date) == (direction, day)]:
                said.append(words(count=len(some), amounts=total(some), day=day))
    return [*said, say.STATEMENTS(count=len(affected))]


def reissue(connection: Connection, act: Act, month: Month, reason: str) -> Done:
    run, reason = run_in_force(connection, month), stated(reason)
    if not outdated(connection, load_calendar(connection), run, act.at):
        raise Refusal(f"Version {run.version} of {month.name} is still right, so there is nothing to reissue.")
    done = issue(connection, act, month, reason)
    audit.record(connection, act, "payments.reissue", str(month), say.BECAUSE(reason=reason, lines=done.lines))
    return done


def cancel(connection: Connection, act: Act, month: Month, reason: str) -> Done:
    """Withdraw every instruction that is still open, until the run is reissued."""
    run, reason = run_in_force(connection, month), stated(reason)
    still_open = [each for each in payments.of_month(connection, EVERYONE, month) if each.state == OPEN]
    if not still_open:
        raise Refusal(f"{month.name} has no open payments to cancel.")
    payments.move(connection, act, run, still_open, CANCELLED, load_calendar(connection).local_date(act.at), reason)
    text = say.CANCELLATION_TEXT(month=month, reason=reason)
    bics = {each.participant for each in still_open}
    notify(connection, act, "payment", bics, say.CANCELLATION(month=month), text, f"/nets?month={month}")
    line = say.CANCELLED(count=len(still_open))
    audit.record(connection, act, "payments.cancel", str(month), say.BECAUSE(reason=reason, lines=[line]))
    return Done([line], fingerprint([each.reference for each in still_open]), {CANCELLED: still_open})

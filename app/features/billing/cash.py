"""Records what was collected, redistributes it, and gives notice of what is late."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import Connection

from app import phrases
from app.errors import Refusal
from app.features.billing import payments
from app.features.billing.payments import OPEN, SETTLED, Payment
from app.features.billing.runs import Done, fingerprint, outdated, run_in_force, stated, total
from app.features.billing.tables import payment_notices
from app.features.billing.terms import runs_of
from app.home import Act, Home
from app.ledger.reference.queries import load_calendar
from app.phrases import billing as say
from app.rules.month import Month
from app.rules.payout import COLLECT, DISTRIBUTE, Claim, payable
from app.site.accounts import audit
from app.site.notifications.send import notify
from app.storage.scope import EVERYONE


def value_date_fault(day: date, month: Month, today: date) -> str | None:
    if day > today:
        return f"{day} is in the future"
    return f"{day} is before {month.name} had ended" if day <= month.last else None


def before_instruction(connection: Connection, month: Month, day: date, payment: Payment) -> str | None:
    """Cash cannot have come for an instruction that did not exist. History closed after its payment date was paid
    under the instructions of its own time."""
    issued_at = next(run.at for run in runs_of(connection, month) if run.id == payment.run_id)
    issued = load_calendar(connection).local_date(issued_at)
    first = payment.trade_date if issued > payment.payment_date else issued
    return f"{day} is before {payment.reference} was instructed, on {first}" if day < first else None


def _collections(found: Sequence[Payment], month: Month, references: Collection[str], state: str) -> list[Payment]:
    known = {each.reference: each for each in found if each.direction == COLLECT}
    if not references:
        raise Refusal("Choose at least one payment.")
    for reference in references:
        if reference not in known:
            raise Refusal(f"{reference[:40]!r} is not a collection of {month.name}. Nothing was recorded.")
        if known[reference].state != state:
            words: dict[str, str] = {OPEN: "not collected", SETTLED: "already collected"}
            now = words.get(known[reference].state, "cancelled")
            raise Refusal(f"{reference} is {now}. Nothing was recorded.")
    return [known[reference] for reference in sorted(set(references))]


def collect(
    connection: Connection, act: Act, month: Month, references: Collection[str], day: date | None = None, note: str = ""
) -> Done:
    """These participants' whole amounts have reached the CSD's account (KDPW XIV.4)."""
    run, today = run_in_force(connection, month), load_calendar(connection).local_date(act.at)
    if fault := value_date_fault(day or today, month, today):
        raise Refusal(f"The value date {fault}.")
    paid = _collections(payments.of_month(connection, EVERYONE, month), month, references, OPEN)
    for each in {(each.run_id, each.currency): each for each in paid}.values():
        if fault := before_instruction(connection, month, day or today, each):
            raise Refusal(f"The value date {fault}. Nothing was recorded.")
    payments.move(connection, act, run, paid, SETTLED, day or today, note)
    line = say.COLLECTED(count=len(paid), day=day or today, amounts=total(paid))
    audit.record(
        connection,
        act,
        "payments.collect",
        str(month),
        say.COLLECTED_THESE(collected=line, references=sorted(references), note=note),
    )
    return Done([line])


def uncollect(connection: Connection, act: Act, month: Month, reference: str, reason: str) -> Done:
    """Take back a collection that was recorded by mistake, while its cash is not yet relied on."""
    run, reason = run_in_force(connection, month), stated(reason)
    found = payments.of_month(connection, EVERYONE, month)
    [payment] = _collections(found, month, [reference], SETTLED)
    if payments.cash_in_hand(found)[payment.pot] < payment.amount:
        raise Refusal(f"The cash of {reference} has been redistributed, so its collection cannot be taken back.")
    if any(each.position == payment.position and each.id > payment.id for each in found):
        raise Refusal(f"A later instruction counts on the collection of {reference}, so it cannot be taken back.")
    payments.move(connection, act, run, [payment], OPEN, load_calendar(connection).local_date(act.at), reason)
    audit.record(connection, act, "payments.uncollect", str(month), say.UNCOLLECTED(reference=reference, reason=reason))
    return Done([f"{reference} is open again"])


def distribute(connection: Connection, act: Act, month: Month, *, must_act: bool = False) -> Done:
    """Pay out what the collected cash covers, and tell late payers and those who wait for them.

    With `must_act`, it is refused if there is nothing to pay out and no one to tell.
    """
    run, calendar = run_in_force(connection, month), load_calendar(connection)
    today, stale = calendar.local_date(act.at), outdated(connection, calendar, run, act.at)
    found = payments.of_month(connection, EVERYONE, month)
    claims = [each for each in found if each.state == OPEN and each.direction == DISTRIBUTE]
    if not claims:
        raise Refusal(f"{month.name} has nothing left to distribute.")
    if not (due := [each for each in claims if each.payment_date <= today]):
        raise Refusal(f"Nothing is distributed before the payment date, {min(each.payment_date for each in claims)}.")
    if not (pots := sorted({each.pot for each in due if not stale.stops(each.pot)})):
        raise Refusal(f"Reissue the payments of {month.name} first: {'; '.join(stale.reasons)}.")
    cash, chosen = payments.cash_in_hand(found), set()
    for pot in pots:
        ranked = (Claim(each.amount, each.participant, each.id) for each in due if each.pot == pot)
        chosen |= {claim.id for claim in payable(ranked, cash[pot])}
    paid, waiting = ([each for each in due if (each.id in chosen) == is_paid] for is_paid in (True, False))
    payments.move(connection, act, run, paid, SETTLED, today)
    text = say.PAID_OUT_TEXT(month=month)
    bics = {each.participant for each in paid}
    notify(connection, act, "payment", bics, say.PAID_OUT(month=month), text, f"/nets?month={month}")

    lines: list[str] = [say.DISTRIBUTED(count=len(paid), amounts=total(paid))]
    lines += [] if paid else [say.NOTHING_COVERED()]
    lines += [say.WAITING(count=len(waiting), amounts=total(waiting))] if waiting else []
    if any(each.pot not in pots for each in due):
        lines.append(say.AWAIT_REISSUE(reasons=stale.reasons))
    fund_by = run.terms.settings.billing.fund_by
    overdue = [
        each
        for each in found
        if each.state == OPEN and each.id not in chosen and act.at > calendar.moment(each.payment_date, fund_by)
    ]
    untold = [each for each in overdue if each.pot in pots and not each.noticed_at]
    if must_act and not (paid or untold):
        raise Refusal(f"There is nothing to distribute: {say.NOTHING_COVERED()}. Record the collections first.")
    _give_notice(connection, act, month, untold)
    audit.record(connection, act, "payments.distribute", str(month), phrases.joined(lines, "; "))
    return Done(lines, fingerprint(sorted(chosen)), {SETTLED: paid})


def _give_notice(connection: Connection, act: Act, month: Month, overdue: Sequence[Payment]) -> None:
    """Once for each payment. Those who wait are not told who is late."""
    new = [each for each in overdue if not each.noticed_at]
    for each in new:
        connection.execute(payment_notices.insert().values(payment_id=each.id, at=act.at, actor=act.by))
    for each in new:
        subject, words = (say.LATE, say.LATE_TEXT) if each.direction == COLLECT else (say.DELAYED, say.DELAYED_TEXT)
        text = words(reference=each.reference, currency=each.currency, day=each.payment_date)
        if each.direction == COLLECT:
            given = say.NOTICE_GIVEN(reference=each.reference, participant=each.participant)
            audit.record(connection, act, "payments.notice", str(month), given)
        notify(connection, act, "payment", [each.participant], subject(month=month), text, f"/nets?month={month}")


def _unnoticed(connection: Connection, home: Home) -> dict[Month, list[Payment]]:
    calendar, now = load_calendar(connection), home.now()
    late = payments.find(connection, EVERYONE, payment_notices.c.at.is_(None), state=OPEN)
    late = [each for each in late if each.status(calendar, now) == "LATE"]
    found = {}
    for month in sorted({Month.parse(each.month) for each in late}):
        runs = runs_of(connection, month)
        issued, stale = {run.id: run.at for run in runs}, outdated(connection, calendar, runs[-1], now)
        # History closed after its payment date was never due here; `distribute` still gives its notices.
        found[month] = [
            each
            for each in late
            if each.run_id in issued
            and calendar.local_date(issued[each.run_id]) < each.payment_date
            and not stale.stops(each.pot)
        ]
    return found


def chase(home: Home) -> None:
    """The worker's chore: a notice for each collection that is still open when its payment date has ended."""
    with home.db.read() as connection:
        if not any(_unnoticed(connection, home).values()):
            return
    with home.db.write() as connection:
        for month, late in _unnoticed(connection, home).items():
            _give_notice(connection, home.act("the portal"), month, late)

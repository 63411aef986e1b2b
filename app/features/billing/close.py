"""Closes a month, in one transaction."""

from sqlalchemy import Connection

from app import advice, phrases
from app.errors import Refusal
from app.features.billing import costs, runs
from app.features.billing.checklist import checklist
from app.features.billing.runs import Done, fingerprint, stated
from app.features.daily_reports.publish import publish_for_close
from app.home import Act
from app.ledger.closing import closes
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import revisions
from app.phrases import billing as say
from app.phrases.queue import MONTH_CLOSED
from app.rules.month import Month
from app.site.accounts import audit
from app.site.approvals.lapsing import lapse
from app.storage.bulk import next_id
from app.storage.loads import loads


def close_month(connection: Connection, act: Act, month: Month, override: str | None = None) -> Done:
    """`override` is the reason for closing despite what the checklist says blocks it."""
    calendar, found = load_calendar(connection), checklist(connection, month, act.at)
    if found.closed:
        raise Refusal(f"{month.name} was already closed on {calendar.local_date(found.closed.closed_at)}.")
    if act.at <= found.earliest:
        number = calendar.settings.on(month.plus(1).first).timetable.adjustments
        raise Refusal(
            f"{month.name} cannot be closed until penalty business day {number} has ended, "
            f"on {found.earliest.astimezone(calendar.zone):%Y-%m-%d at %H:%M}. No reason overrides this."
        )
    if found.blockers and override is None:
        listed = "".join(f"\n  {each}" for each in found.blockers)
        raise Refusal(f"{month.name} is not ready to close:{listed}\nTo close it all the same, {advice.OVERRIDE}.")
    reason = stated(override or "") if found.blockers else ""
    lines: list[str] = [say.OVERRODE(reason=reason, blocker=each) for each in found.blockers]
    if publish_for_close(connection, act, month):
        lines.append(say.PUBLISHED())
    connection.execute(
        closes.insert().values(
            month=str(month),
            closed_at=act.at,
            closed_by=act.by,
            last_revision=next_id(connection, revisions) - 1,
            last_load=next_id(connection, loads) - 1,
            overridden=phrases.joined(found.blockers, "\n"),
            override_reason=reason,
        )
    )
    lapse(connection, act, [f"close:{month}"], lambda _: MONTH_CLOSED())
    issued, charges = runs.issue(connection, act, month), costs.fix(connection, month)
    lines += [say.CLOSED(), *issued.lines]
    if charges:
        cost = {charges[0].currency: sum(each.amount for each in charges)}
        lines.append(say.COST_CHARGED(amounts=cost))
    audit.record(connection, act, "month.close", str(month), phrases.joined(lines, "; "))
    return Done(lines, fingerprint([issued.fingerprint, charges]), issued.payments)

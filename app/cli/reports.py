"""Commands for daily reports, removals and mail."""

from collections.abc import Iterable
from datetime import date

import click
from sqlalchemy import Connection

from app.cli.export import Request, export_kind
from app.cli.options import DAY, installation, operator, say
from app.errors import Refusal
from app.site.notifications.tables import MailState
from app.storage.scope import EVERYONE
from app.wording import count


@click.command()
@click.argument("day", type=DAY)
@click.option("--dry-run", is_flag=True, help="Only show the warnings, and what is waiting.")
@click.option("--strict", is_flag=True, help="Refuse if there is a warning, or doubtful data that is not confirmed.")
def publish(day: date, dry_run: bool, strict: bool) -> None:
    """Store and announce a day's numbered report: every revision since the last one."""
    from app.features.daily_reports import publish as reports
    from app.ledger.reference.queries import load_calendar

    with installation() as home, home.db.write() as connection:
        reports.check_day(day, load_calendar(connection), home.now())
        warnings, waiting = (
            reports.warnings(connection, day),
            count(reports.unpublished(connection), "penalty", "penalties"),
        )
        doubts = reports.doubts(connection)
        for warning in (*doubts, *warnings):
            say(f"Warning: {warning}")
        if strict and (doubts or warnings):
            raise Refusal(f"Nothing was published. {reports.DOUBTS_ADVICE}" if doubts else "Nothing was published.")
        number = None if dry_run else reports.publish(connection, home.act(operator()), day)
    if number:
        click.echo(f"Published report {number} for {day}, with {waiting}.")
    else:
        click.echo(
            f"The report would hold {waiting}." if dry_run else f"{day} has a report, and nothing has changed since."
        )


@click.command()
def notify() -> None:
    """Send the reminders that are due, and deliver the outbox. The worker does both by itself."""
    from app.features.appeals.reminders import remind_of_closing_windows
    from app.features.appeals.sequels import catch_up
    from app.site.notifications import mail

    with installation() as home:
        remind_of_closing_windows(home)
        catch_up(home)
        click.echo(f"Sent {count(mail.deliver(home), 'email')}.")
        with home.db.read() as connection:
            if waiting := mail.undelivered(connection).get(MailState.WAITING):
                raise Refusal(f"{count(waiting, 'email')} could not be delivered yet, and will be tried again.")


@export_kind("reports", in_words=True)
def reports(connection: Connection, request: Request) -> Iterable[bytes]:
    """The lines of the daily reports published for a period, with before and after."""
    from app.features.daily_reports.queries import report_export, reports_between

    scope = EVERYONE.seen_as(request.participant)
    return request.written(report_export(connection, scope, reports_between(connection, *request.period), reader=scope))


@export_kind("removals")
def removals(connection: Connection, request: Request) -> Iterable[bytes]:
    """The penalties that the CSD removed, with the reasons, for the supervisor."""
    from app.features.appeals.removals import removals_export

    return removals_export(connection, *request.period, request.participant).stream(request.format)


@export_kind("requests")
def requests(connection: Connection, request: Request) -> Iterable[bytes]:
    """The requests to T2S and linked CSDs, by the business day of their penalties."""
    from app.features.t2s.queries import RequestFilter, export

    wanted = RequestFilter(days=request.period, participant=request.participant)
    return export(connection, wanted).stream(request.format)


COMMANDS = (publish, notify)

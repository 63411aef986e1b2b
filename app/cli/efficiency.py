"""`export fails`, `export efficiency`, and the `efficiency` commands for the supervisor's and the board's reports."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from sqlalchemy import Connection

from app.cli.export import TABLE_FORMATS, Request, export
from app.cli.options import (
    BIC,
    DAY,
    FILE,
    MONTH,
    Parsed,
    installation,
    operator,
    require_participants,
    say,
    write_output,
)
from app.errors import Refusal
from app.home import Home
from app.rules.month import FIRST_YEAR, LAST_YEAR, Month

if TYPE_CHECKING:
    from app.features.management_report.period import Period
    from app.features.supervision.texts import Subject

_YEAR = click.IntRange(FIRST_YEAR, LAST_YEAR)
_MESSAGES = {"auth.100": "--month", "auth.101": "--year"}
_month, _year = click.option("--month", type=MONTH), click.option("--year", type=_YEAR)
_participant = click.option("--participant", type=BIC, help="Only this participant's instructions.")
_sss = click.option("--sss", help="Only this settlement system. A report needs it where there are several.")
_output = click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")


def _format(*formats: str) -> Callable[[Any], Any]:
    return click.option("--format", "file_format", type=click.Choice(formats, case_sensitive=False), default="csv")


@contextmanager
def _counted() -> Iterator[Home]:
    """The installation, with its roll-ups up to date."""
    from app.features.efficiency import rollups

    with installation() as home:
        rollups.refresh(home)
        yield home


def _checked(connection: Connection, participant: str | None, sss: str | None) -> str | None:
    from app.features.supervision.texts import one_system
    from app.ledger.reference.queries import participant_names

    if participant:
        require_participants(participant_names(connection), participant)
    return sss if sss is None else one_system(connection, sss)


def _subject(
    connection: Connection, month: Month | None, year: int | None, sss: str | None, public: bool = False
) -> "Subject":
    from app.features.supervision.texts import ANNUAL, MONTHLY, PUBLIC, Subject, one_system

    if month and not (year or public):
        return Subject(MONTHLY, month, one_system(connection, sss))
    if year and not month:
        return Subject.of_year(PUBLIC if public else ANNUAL, year, one_system(connection, sss))
    raise click.UsageError("The public report is of a --year." if public else "Give one of --month and --year.")


@export.command("fails")
@click.option("--day", type=DAY)
@_month
@_year
@_participant
@_sss
@_format(*TABLE_FORMATS, *_MESSAGES)
@click.option("--header", is_flag=True, help="Add ISO 20022's application header.")
@click.option("--submitted", type=click.IntRange(1), metavar="VERSION", help="That version of the report, as kept.")
@_output
def fails(
    day: date | None,
    month: Month | None,
    year: int | None,
    participant: str | None,
    sss: str | None,
    file_format: str,
    header: bool,
    submitted: int | None,
    output: Path | None,
) -> None:
    """Settled and failed instructions by business day, in euro; or the report to the supervisor.

    The workbook of a month or a year also has the tables of Annex I or Annex II.
    """
    if [day, month, year].count(None) != 2:
        raise click.UsageError("Give one of --day, --month and --year.")
    if file_format in _MESSAGES and (participant or not (month if file_format == "auth.100" else year)):
        raise click.UsageError(f"{file_format} is a whole system's report: give {_MESSAGES[file_format]} alone.")
    if header and file_format not in _MESSAGES:
        raise click.UsageError("--header is for the ISO 20022 formats.")
    if submitted and (day or participant or file_format in ("csv", "json")):
        raise click.UsageError("A report of a --month or a --year is kept as xlsx, and as auth.100 or auth.101.")
    with _counted() as home, home.db.read() as connection:
        request = Request(home, day, month, year, participant, file_format, header)
        sss = _checked(connection, participant, sss)
        if submitted or file_format in _MESSAGES:
            write_output([_report(connection, request, sss, submitted)], output)
        else:
            write_output(_table(connection, request, sss), output)


def _table(connection: Connection, request: Request, sss: str | None) -> Iterable[bytes]:
    from app.features.efficiency.fails_export import fails_export, without_rate
    from app.features.efficiency.figures import systems
    from app.features.supervision import annexes
    from app.features.supervision.report import Report

    table = fails_export(connection, *request.period, request.participant, sss)
    if not table.rows:
        say("No instructions are loaded for that period.")
    if unknown := without_rate(connection, *request.period):
        say(f"Warning: no exchange rate is loaded for {', '.join(unknown)}, so those values count as zero.")
    if request.format != "xlsx" or request.day or request.participant:
        return table.stream(request.format)
    if sss is None and len(systems(connection)) > 1:
        say("Give --sss to add the Annex's tables, which are of one settlement system.")
        return table.stream(request.format)
    report = Report(connection, _subject(connection, request.month, request.year, sss), request.home.now())
    return [annexes.workbook([table, *annexes.tables(report)])]


def _report(connection: Connection, request: Request, sss: str | None, version: int | None) -> bytes:
    from app.features.supervision import messages, submissions
    from app.features.supervision.report import Report

    subject = _subject(connection, request.month, request.year, sss)
    report = Report(connection, subject, request.home.now())
    if version:
        kept = submissions.versions(connection, subject)
        if version > len(kept):
            raise Refusal(f"The {subject.name} has no version {version}: {len(kept) or 'none'} submitted so far.")
        data = submissions.kept_file(connection, kept[version - 1], as_message=request.format != "xlsx")
    else:
        for warning in (*report.blockers(), *report.warnings()):
            say(f"Warning: {warning}")
        data = submissions.current_message(report)
    return messages.under_header(data, request.format, report.settings, report.now) if request.header else data


@export.command("efficiency")
@_month
@_year
@_participant
@_sss
@_format(*TABLE_FORMATS)
@_output
def standings(
    month: Month | None,
    year: int | None,
    participant: str | None,
    sss: str | None,
    file_format: str,
    output: Path | None,
) -> None:
    """Each participant's standing under RTS 39, over the twelve months to a month or to a year's end."""
    from app.features.efficiency import standing
    from app.storage.scope import EVERYONE

    if bool(month) == bool(year):
        raise click.UsageError("Give one of --month and --year.")
    with _counted() as home, home.db.read() as connection:
        last, sss = month or Month(year or 0, 12), _checked(connection, participant, sss)
        found = standing.standings(connection, EVERYONE, last, participant, sss)
    if not found:
        say("No instructions are loaded for those twelve months.")
    write_output(standing.export(found).stream(file_format), output)


@click.group()
def efficiency() -> None:
    """Write, submit and publish the reports on settlement fails, and the management report."""


@efficiency.command()
@_month
@_year
@click.option("--public", is_flag=True, help="The year's public report, which has only --measures.")
@_sss
@click.option("--reasons", help="The main reasons for the fails.")
@click.option("--measures", help="The measures to improve settlement efficiency.")
@click.option("--name", help="The person responsible. These four carry over to later reports.")
@click.option("--function")
@click.option("--phone", help="Like +48 22 123 45 67.")
@click.option("--email")
def write(month: Month | None, year: int | None, public: bool, sss: str | None, **texts: str | None) -> None:
    """Store staff's text for a report. What is left out stays as it is."""
    from app.features.supervision.texts import write_texts

    given = {name: text for name, text in texts.items() if text is not None}
    if not given or (public and set(given) != {"measures"}):
        raise click.UsageError("Give --measures alone." if public else "Give at least one text.")
    with installation() as home, home.db.write() as connection:
        subject = _subject(connection, month, year, sss, public)
        write_texts(connection, home.act(operator()), subject, **given)
    click.echo(f"Stored the text of the {subject.name}.")


def _submit(month: Month | None, year: int | None, sss: str | None, amend: str, public: bool) -> None:
    from app.features.supervision import submissions
    from app.features.supervision.report import Report

    with _counted() as home, home.db.write() as connection:
        subject = _subject(connection, month, year, sss, public)
        version = submissions.submit(connection, home.act(operator()), subject, amend)
        for warning in Report(connection, subject, home.now()).warnings():
            say(f"Warning: {warning}")
    click.echo(f"{'Published' if public else 'Kept as submitted:'} version {version} of the {subject.name}.")


_amend = click.option("--amend", default="", metavar="REASON", help="Why an earlier version is corrected.")


@efficiency.command()
@_month
@_year
@_sss
@_amend
def submit(month: Month | None, year: int | None, sss: str | None, amend: str) -> None:
    """Keep a report as sent to the supervisor. `export fails` then gives the file to send."""
    _submit(month, year, sss, amend, public=False)


@efficiency.command()
@click.option("--year", type=_YEAR, required=True)
@_sss
@_amend
def publish(year: int, sss: str | None, amend: str) -> None:
    """Show a year's Annex III to everyone, at /public/fails."""
    _submit(None, year, sss, amend, public=True)


@efficiency.command()
@click.argument("participant", type=BIC)
@click.option("--month", type=MONTH, required=True, help="The last of the twelve months.")
@_sss
@_output
def notice(participant: str, month: Month, sss: str | None, output: Path | None) -> None:
    """Keep and write the PDF that tells the supervisor of a participant who meets RTS 39."""
    from app.features.supervision import actions
    from app.features.supervision.texts import one_system

    with _counted() as home:
        act = home.act(operator())
        with home.db.read() as connection:
            drawn = actions.draw_notice(connection, act, participant, one_system(connection, sss), month)
        with home.db.write() as connection:
            document = actions.notice_document(connection, actions.keep_notice(connection, act, drawn))
    write_output([document or b""], output)


def _quarter(text: str) -> "Period":
    from app.features.management_report.period import Period

    return Period.of_quarter(text)


@efficiency.command("report")
@_month
@click.option("--quarter", type=Parsed("yyyy-qn", _quarter), help="Like 2026-Q4.")
@_year
@_output
def management_report(month: Month | None, quarter: "Period | None", year: int | None, output: Path | None) -> None:
    """Write the management report, a PDF for the board."""
    from app.features.management_report import document
    from app.features.management_report.period import Period
    from app.features.t_plus_one.rollups import count_matches

    if [month, quarter, year].count(None) != 2:
        raise click.UsageError("Give one of --month, --quarter and --year.")
    period = quarter or (Period(month, 1) if month else Period(Month(year or 0, 12), 12))
    with _counted() as home:
        count_matches(home)
        with home.db.read() as connection:
            write_output([document.draw(connection, period, home.now())], output)


@efficiency.command()
def rebuild() -> None:
    """Count all fail rates and the figures of T+1 again from the archive. Only needed if `verify` says so."""
    from app.features.efficiency import rollups
    from app.features.t_plus_one import rollups as t_plus_one

    with installation() as home:
        with home.db.write() as connection:
            rollups.discard(connection)
            t_plus_one.discard(connection)
        rollups.refresh(home)
        t_plus_one.count_matches(home)
    click.echo("Rebuilt the fail rates.")


COMMANDS = (efficiency,)

"""The `month` commands, and the month end's exports."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any

import click
from sqlalchemy import Connection

from app.cli.evidence import evidence
from app.cli.export import TABLE_FORMATS, Request, export_kind
from app.cli.options import DAY, FILE, MONTH, installation, operator, say, write_output
from app.errors import Refusal
from app.home import Home
from app.rules.month import Month
from app.storage.scope import EVERYONE, Scope
from app.wording import count

_month = click.argument("month", type=MONTH)
_dry_run = click.option("--dry-run", is_flag=True, help="Only say what it would do.")
_reason = click.option("--reason", required=True, help="Recorded, and shown to the participants concerned.")
_later = click.option("--no-statements", is_flag=True, help="Leave rendering the PDFs to the portal's worker.")


def _hints(command: Callable[..., None]) -> Callable[..., None]:
    order = click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Settles 03/04/2026.")
    mark = click.option("--decimal-mark", type=click.Choice(["point", "comma"]), help="Settles 1,234.")
    return order(mark(command))


def _do(action: Callable[..., Any], month: Month, *arguments: object, dry_run: bool = False, **options: object) -> None:
    with installation() as home, home.db.write(keep=not dry_run) as connection:
        done = action(connection, home.act(operator()), month, *arguments, **options)
    click.echo(f"{month}: nothing was stored; it would have" if dry_run else f"{month}:")
    for line in done.lines:
        click.echo(f"  {line}")


def _render(home: Home, month: Month) -> None:
    from app.features.billing.statements import render_missing
    from app.portal import features  # noqa: F401 (another feature gives a statement its fail rate)

    say(f"Rendering statements. If this is interrupted, `csdr-portal month statements {month}` goes on with it.")
    click.echo(f"  rendered {count(render_missing(home, month, say), 'statement')}")


@click.group("month")
def group() -> None:
    """Take a month from its last penalty to the last cent paid."""


@group.command()
@_month
def status(month: Month) -> None:
    """The month's checklist; once it is closed, what is left to do."""
    from app.features.billing.checklist import in_words

    with installation() as home, home.db.read() as connection:
        click.echo("\n".join(in_words(connection, month, home.now())))


@group.command()
@_month
@click.option("--override", metavar="REASON", help="Close despite missing days or data, open appeals or proposals.")
@_dry_run
@_later
def close(month: Month, override: str | None, dry_run: bool, no_statements: bool) -> None:
    """Freeze the month, fix its nets, and create statements and payment instructions."""
    from app.features.billing.close import close_month

    _do(close_month, month, override, dry_run=dry_run)
    if not (dry_run or no_statements):
        with installation() as home:
            _render(home, month)


@group.command()
@_month
@click.option("-o", "--output", type=FILE, help="Also write them all to this ZIP file.")
def statements(month: Month, output: Path | None) -> None:
    """Render the statements that are not stored yet."""
    from app.features.billing.statements import of_month, zipped
    from app.portal import features  # noqa: F401 (another feature gives a statement its fail rate)

    with installation() as home:
        with home.db.read() as connection:
            wanted = of_month(connection, EVERYONE, month)
        if output:
            write_output(zipped(home, wanted), output)
        elif not any(each.version for each in wanted):
            raise Refusal(f"{month.name} is not closed. With -o FILE, this writes its provisional statements.")
        else:
            _render(home, month)


@group.command()
@_month
@click.argument("path", type=FILE, required=False, metavar="[FILE]")
@click.option("--reference", "references", multiple=True, help="An instruction that was paid; may be repeated.")
@click.option("--value-date", type=DAY, help="For --reference.  [default: today]")
@_hints
@_dry_run
def collect(
    month: Month, path: Path | None, references: tuple[str, ...], value_date: date | None, dry_run: bool, **hints: Any
) -> None:
    """Record what was collected: from a file of participant, currency and amount, or by reference."""
    from app.features.billing import cash, files
    from app.formats.readers.grid import Hints

    if bool(path) == bool(references) or (path and value_date):
        raise click.UsageError("Give either a file, or --reference with an optional --value-date.")
    if path:
        table = files.read(path, click.format_filename(path), (files.COLLECTIONS,), Hints(**hints))
        _do(files.load_collections, month, table, dry_run=dry_run)
    else:
        _do(cash.collect, month, [each.upper() for each in references], value_date, dry_run=dry_run)


@group.command()
@_month
@click.argument("reference")
@click.option("--reason", required=True)
def uncollect(month: Month, reference: str, reason: str) -> None:
    """Take back a collection that was recorded by mistake."""
    from app.features.billing import cash

    _do(cash.uncollect, month, reference.upper(), reason)


@group.command()
@_month
@_dry_run
def distribute(month: Month, dry_run: bool) -> None:
    """Pay out what the collected cash covers, smallest amount first, and give late payers notice."""
    from app.features.billing import cash

    _do(cash.distribute, month, dry_run=dry_run)


@group.command()
@_month
@_reason
@_dry_run
def cancel(month: Month, reason: str, dry_run: bool) -> None:
    """Cancel the payment instructions that are still open."""
    from app.features.billing import runs

    _do(runs.cancel, month, reason, dry_run=dry_run)


@group.command()
@_month
@_reason
@_dry_run
@_later
def reissue(month: Month, reason: str, dry_run: bool, no_statements: bool) -> None:
    """Issue the next version of the payments, after an insolvency, a late import or a cancellation."""
    from app.features.billing import runs

    _do(runs.reissue, month, reason, dry_run=dry_run)
    if not (dry_run or no_statements):
        with installation() as home:
            _render(home, month)


@group.command()
@_month
@_reason
@click.option("--case", "cases", type=int, multiple=True, help="From `export differences`.  [default: all]")
@click.option("--waive", is_flag=True, help="Leave the amounts as they were closed.")
@_dry_run
def adjust(month: Month, reason: str, cases: tuple[int, ...], waive: bool, dry_run: bool) -> None:
    """Book a closed month's differences in the open month."""
    from app.features.billing import adjusting

    _do(adjusting.adjust, month, reason, set(cases) or None, waive=waive, dry_run=dry_run)


@group.command()
@_month
@click.argument("path", type=FILE, metavar="FILE")
@_hints
@_dry_run
def reconcile(month: Month, path: Path, dry_run: bool, **hints: Any) -> None:
    """Store another CSD's monthly total or a CCP's monthly report, and compare it with the ledger."""
    from app.features.billing import files, reconciliation
    from app.formats.readers.grid import Hints

    table = files.read(path, click.format_filename(path), (files.CSD_TOTALS, files.CCP_REPORT), Hints(**hints))
    _do(reconciliation.file_report, month, table, dry_run=dry_run)


@click.command()
@click.argument("path", type=FILE, metavar="FILE")
def logo(path: Path) -> None:
    """Set the logo of pages, mail and statements issued from now on: a PNG or a JPEG."""
    from app.site.brand.logo import LARGEST, set_logo

    with path.open("rb") as file, installation() as home, home.db.write() as connection:
        set_logo(connection, home.act(operator()), file.read(LARGEST + 1))
    say("The logo is stored.")


def _scope(request: Request) -> Scope:
    return Scope.of(request.participant) if request.participant else EVERYONE


def _table(kind: str, connection: Connection, request: Request) -> Iterable[bytes]:
    from app.features.billing import exports

    build = (exports.TABLES | {"differences": exports.differences_export})[kind]
    return build(connection, _scope(request), *request.period, request.home.now()).stream(request.format)


@export_kind("nets", (*TABLE_FORMATS, "pdf"))
def nets(connection: Connection, request: Request) -> Iterable[bytes]:
    """Bilateral nets. As a PDF for one participant and month, its statement."""
    if request.format != "pdf":
        return _table("nets", connection, request)
    from app.features.billing import statement, statements
    from app.portal import features  # noqa: F401 (another feature gives a statement its fail rate)

    if request.year:
        raise click.UsageError("A PDF is of a day or a month: nothing is netted across months.")
    if not (request.month and request.participant):
        return [statement.nets_report(connection, _scope(request), *request.period, request.home.now())]
    if not (found := statements.of_month(connection, _scope(request), request.month)):
        raise Refusal(f"{request.participant} was not a participant when {request.month.name} was closed.")
    return [statements.pdf_of(request.home, found[-1])]


@export_kind("global-nets")
def global_nets(connection: Connection, request: Request) -> Iterable[bytes]:
    """Each participant's net per currency and link."""
    return _table("global-nets", connection, request)


@export_kind("held")
def held(connection: Connection, request: Request) -> Iterable[bytes]:
    """The nets that are held apart because a participant is insolvent."""
    return _table("held", connection, request)


@export_kind("payments", (*TABLE_FORMATS, "sese.023"))
def payments(connection: Connection, request: Request) -> Iterable[bytes]:
    """PFOD instructions, by the month of their penalties or the day of payment."""
    from app.features.billing.exports import payments_in
    from app.features.messages.outgoing import payment_instructions, require_current_accounts
    from app.ledger.closing import is_closed

    if request.month and not is_closed(connection, request.month):
        say(f"{request.month.name} is not closed, so it has no payments yet.")
    if request.format == "sese.023":
        found = payments_in(connection, _scope(request), *request.period)
        require_current_accounts(connection, found, request.home.now())
        return payment_instructions(connection, _scope(request), found, header=request.header)
    return _table("payments", connection, request)


@export_kind("costs")
def costs(connection: Connection, request: Request) -> Iterable[bytes]:
    """Each participant's itemised share of the mechanism's cost, for closed months."""
    return _table("costs", connection, request)


@export_kind("differences")
def differences(connection: Connection, request: Request) -> Iterable[bytes]:
    """What later data would have changed in closed months, and is not yet booked or waived."""
    return _table("differences", connection, request)


group.add_command(evidence)
COMMANDS = (group, logo)

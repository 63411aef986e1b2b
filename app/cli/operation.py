"""Commands that a scheduler calls, and the one that undoes a disaster."""

import sys
from collections import Counter, deque
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import click

from app.cli.files import hint_options, show_report
from app.cli.options import FILE, installation, operator, say
from app.errors import Refusal
from app.home import existing_database, home_path, new_database
from app.wording import count


@click.command()
@click.argument("inbox", type=FILE, required=False)
@click.option("--strict", is_flag=True, help="Publish nothing if there is a warning, a refused file or a missing day.")
@click.option(
    "--quiet-seconds",
    type=click.IntRange(0, 3600),
    default=5,
    show_default=True,
    help="How long a file must have stayed unchanged.",
)
@click.option(
    "--messages", "outbox", type=FILE, metavar="FOLDER", help="Write each new message into FOLDER/BIC/, once."
)
@click.option("--header", is_flag=True, help="Add ISO 20022's application header to those messages.")
@hint_options
def daily(
    inbox: Path | None, strict: bool, quiet_seconds: int, outbox: Path | None, header: bool, **hinted: Any
) -> None:
    """Load the inbox and every source, publish the report and send reminders.

    Exits with 1 if a day is missing, a file is refused, a source fails, or doubtful data holds the report back.
    """
    from app.features.loading.load import Loader
    from app.features.loading.sources import all_sources
    from app.formats.readers.grid import Hints
    from app.operation import logs
    from app.operation.daily import Cycle
    from app.operation.inbox import Inbox
    from app.portal.worker import run_chores

    if inbox and outbox and outbox.resolve().is_relative_to(inbox.resolve()):
        raise click.UsageError("The folder of --messages must not be in the inbox, which would load them again.")
    folder = Inbox(inbox) if inbox else None
    with logs.to_standard_error("WARNING"), folder.locked() if folder else nullcontext(), installation() as home:
        if not (folder or all_sources(home)):
            raise click.UsageError("Give an INBOX folder, or add [sources] to the settings.")
        cycle = Cycle(home, operator(), click.echo, say)
        cycle.load(folder, Loader(home, cycle.by, Hints(**hinted)), quiet_seconds, show_report)
        cycle.look_for_gaps()
        cycle.publish(strict=strict)
        if outbox:
            cycle.send_messages(outbox, header=header)
        cycle.remind(run_chores)
    if cycle.problems:
        raise Refusal("\n".join(cycle.problems))
    click.echo("No day is missing.")


def _contents(counts: Counter[str]) -> str:
    return f"{count(counts.total(), 'row')} of {count(len(counts), 'table')}"


@click.command()
@click.argument("file", type=FILE)
@click.option("--without-key", is_flag=True, help="Leave out the home's secret key, which you then keep elsewhere.")
def backup(file: Path, without_key: bool) -> None:
    """Write a consistent copy of everything, also while the portal serves. FILE may be - for standard output."""
    from app.operation import backup_file
    from app.operation.backup import all_rows, counting, header_of, save

    piped, counts = str(file) == "-", Counter[str]()
    with closing(existing_database()) as database, database.read() as connection:
        header = header_of(connection, home_path(), with_key=not without_key)
        pieces = backup_file.encode(header, counting(all_rows(connection), counts))
        if piped:
            sys.stdout.buffer.writelines(pieces)
            sys.stdout.buffer.flush()
        else:
            save(pieces, file)
    (say if piped else click.echo)(f"Backed up {_contents(counts)}, as at {header.taken_at:%Y-%m-%d %H:%M:%S} UTC.")
    say("It holds the secret key: guard it like the home." if header.key else "It lacks the secret key: keep that too.")


@click.command()
@click.argument("file", type=FILE)
@click.option("--check", is_flag=True, help="Only read it through, to see that it is whole.")
@click.option("--new-key", is_flag=True, help="Go on without the secret key that it was made with.")
def restore(file: Path, check: bool, new_key: bool) -> None:
    """Fill an empty home or database from a backup of either database. FILE may be - for standard input."""
    from app.operation.backup import counting
    from app.operation.backup_file import Reader
    from app.operation.restore import restore as fill

    counts = Counter[str]()
    with click.open_file(file, "rb") as stream:
        reader = Reader(stream, "The input" if str(file) == "-" else click.format_filename(file))
        header, batches = reader.header, counting(reader.batches(), counts)
        if check:
            deque(batches, maxlen=0)
        else:
            with closing(new_database()) as database:
                fill(database, home_path(), header, batches, say, new_key=new_key)
    taken = f"as at {header.taken_at:%Y-%m-%d %H:%M:%S} UTC, by release {header.release}"
    click.echo(f"{'The backup is whole:' if check else 'Restored'} {_contents(counts)}, {taken}.")


COMMANDS = (daily, backup, restore)

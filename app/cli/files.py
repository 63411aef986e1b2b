"""Commands that load and withdraw files."""

import codecs
import sys
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import DAY, FILE, Parsed, installation, operator, say, write_output
from app.errors import Refusal

if TYPE_CHECKING:
    from app.features.loading.load import Loader
    from app.features.loading.report import Report
    from app.home import Home

Steps = list[tuple[str, Callable[[], "Report"]]]  # each with its name


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError("is not a known text encoding") from None
    return codecs.lookup(name).name


def hint_options(command: Callable[..., None]) -> Callable[..., None]:
    """The flags that make an `intake.grid.Hints`."""
    order, mark = (click.Choice(names, case_sensitive=False) for names in (["dmy", "mdy"], ["point", "comma"]))
    for option in (
        click.option("--encoding", type=Parsed("name", _encoding), help="For text not in Unicode or Windows-1250."),
        click.option("--decimal-mark", type=mark, help="Settles 1,234."),
        click.option("--date-order", type=order, help="Settles 03/04/2026."),
    ):
        command = option(command)
    return command


def _progress(place: str, text: str) -> None:
    say(f"{place}: {text}")


def show_report(report: "Report") -> None:
    for notice in report.notices:
        say(f"{report.name}: {notice}")
    (say if report.outcome == "skipped" else click.echo)(f"{report.name}: {report.headline}")
    _show_effect(report)


def _show_effect(report: "Report") -> None:
    for line in (*report.lines, *(f"attention: {line}" for line in report.attention)):
        click.echo(f"  {line}")
    for line in report.doubt_lines:
        click.echo(f"  attention, doubtful: {line}")


@click.command()
@click.argument("paths", type=FILE, nargs=-1, metavar="[PATH]...")
@click.option("--dry-run", is_flag=True, help="Only check the files.")
@click.option("--replace", is_flag=True, help="Load a file seen before, or one that drops pairs of a loaded day.")
@click.option("--day", type=DAY, help="The day of a source, or of instructions or prices that have no column for it.")
@click.option("--source", metavar="NAME", help="Instead of files, load the rows of this source for --day.")
@click.option("--to", "last_day", type=DAY, help="With --source: each business day from --day to this one.")
@click.option("--save", type=FILE, help="With --source: also write the day's rows to this CSV file.")
@hint_options
def load(
    paths: tuple[Path, ...],
    dry_run: bool,
    replace: bool,
    source: str | None,
    last_day: date | None,
    save: Path | None,
    **hinted: Any,
) -> None:
    """Read files, folders or a source, store them and calculate. Each goes in whole, or not at all."""
    from app.features.loading.load import Loader
    from app.formats.readers.grid import Hints

    hints = Hints(**hinted)
    if bool(paths) == bool(source):
        raise click.UsageError("Give either files and folders, or --source.")
    if source and not hints.day:
        raise click.UsageError("--source needs --day.")
    if (last_day or save) and not source:
        raise click.UsageError("--to and --save need --source.")
    if last_day and hints.day and (save or last_day < hints.day):
        raise click.UsageError("--save takes one day." if save else "--to is before --day.")
    with installation() as home:
        loader = Loader(home, operator(), hints, replace, dry_run)
        steps = _days_of(loader, source, hinted["day"], last_day, save) if source else _files(loader, paths)
        refused = _load_each(loader, steps)
        if not dry_run:
            _follow_requests(home)
    if refused:
        if len(steps) > 1:
            say(f"Refused {refused} of {len(steps)} {'days' if source else 'files'}.")
        sys.exit(1)


def _follow_requests(home: "Home") -> None:
    from app.features.t2s.answers import catch_up

    for line in catch_up(home):
        click.echo(f"  {line}")


def _files(loader: "Loader", paths: tuple[Path, ...]) -> Steps:
    from app.features.loading.files import find_files

    files = find_files(loader.home, paths, loader.hints, say)
    return [(name := click.format_filename(file), partial(loader.load, file, name)) for file in files]


def _days_of(loader: "Loader", source: str, first: date, last: date | None, save: Path | None) -> Steps:
    from app.features.loading.sources import find_source, load_source
    from app.ledger.reference.queries import load_calendar

    find_source(loader.home, source)
    with loader.home.db.read() as connection:
        calendar = load_calendar(connection)
    if last and last > calendar.local_date(loader.home.now()):
        raise Refusal(f"{last} is in the future.")
    if not (days := list(calendar.business_days(first, last)) if last else [first]):
        raise Refusal(f"There is no business day from {first} to {last}.")
    return [(f"source {source}, {day}", partial(load_source, loader, source, day, keep_as=save)) for day in days]


def _load_each(loader: "Loader", steps: Steps) -> int:
    """Gives how many were refused. A source that is down ends the command."""
    from app.formats.readers.query import Unavailable

    refused = 0
    for number, (name, step) in enumerate(steps, 1):
        loader.progress = partial(_progress, f"[{number}/{len(steps)}] {name}")
        try:
            show_report(step())
        except Unavailable:
            raise
        except Refusal as refusal:
            refused += 1
            say(str(refusal))
    return refused


@click.command()
@click.argument("load_id", type=click.IntRange(0, 2**31 - 1), metavar="ID")
@click.option("--dry-run", is_flag=True, help="Only say what it would change.")
def unload(load_id: int, dry_run: bool) -> None:
    """Withdraw a wrong load. New revisions undo its effects."""
    from app.features.loading.unload import unload as withdraw

    with installation() as home:
        with home.db.write(keep=not dry_run) as connection:
            report = withdraw(connection, home.act(operator()), load_id)
        if dry_run:
            click.echo(f"Withdrawing load {load_id} would do this:")
            _show_effect(report)
        else:
            show_report(report)
            _follow_requests(home)


@click.command()
def loads() -> None:
    """List the loads with their ids, as CSV."""
    from app.features.loading.history import history_export

    with installation() as home, home.db.read() as connection:
        write_output(history_export(connection).stream("csv"), None)


COMMANDS = (load, unload, loads)

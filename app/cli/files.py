"""Commands that load and withdraw files."""

import codecs
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import DAY, FILE, Parsed, installation, operator, say, write_output
from app.errors import Refusal

if TYPE_CHECKING:
    from app.features.loading.report import Report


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
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="PATH...")
@click.option("--dry-run", is_flag=True, help="Only check the files.")
@click.option("--replace", is_flag=True, help="Load a file seen before, or one that drops pairs of a loaded day.")
@click.option("--day", type=DAY, help="The day of instructions or prices that have no column for it.")
@hint_options
def load(paths: tuple[Path, ...], dry_run: bool, replace: bool, **hinted: Any) -> None:
    """Read files or folders, store them and calculate. Each file goes in whole, or not at all."""
    from app.features.loading.files import find_files
    from app.features.loading.load import Loader
    from app.formats.readers.grid import Hints

    hints, refused = Hints(**hinted), 0
    with installation() as home:
        files = find_files(home, paths, hints, say)
        loader = Loader(home, operator(), hints, replace, dry_run)
        for number, file in enumerate(files, 1):
            name = click.format_filename(file)
            loader.progress = partial(_progress, f"[{number}/{len(files)}] {name}")
            try:
                show_report(loader.load(file, name))
            except Refusal as refusal:
                refused += 1
                say(str(refusal))
    if refused:
        if len(files) > 1:
            say(f"Refused {refused} of {len(files)} files.")
        sys.exit(1)


@click.command()
@click.argument("load_id", type=click.IntRange(0, 2**31 - 1), metavar="ID")
@click.option("--dry-run", is_flag=True, help="Only say what it would change.")
def unload(load_id: int, dry_run: bool) -> None:
    """Withdraw a wrong load. New revisions undo its effects."""
    from app.features.loading.unload import unload as withdraw

    with installation() as home, home.db.write(keep=not dry_run) as connection:
        report = withdraw(connection, home.act(operator()), load_id)
    if dry_run:
        click.echo(f"Withdrawing load {load_id} would do this:")
        _show_effect(report)
    else:
        show_report(report)


@click.command()
def loads() -> None:
    """List the loads with their ids, as CSV."""
    from app.features.loading.history import history_export

    with installation() as home, home.db.read() as connection:
        write_output(history_export(connection).stream("csv"), None)


COMMANDS = (load, unload, loads)

"""The command of the parallel run."""

import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from app.cli.files import hint_options
from app.cli.options import FILE, MONTH, Parsed, installation, operator, say, write_output
from app.rules.month import Month


def _tolerance(text: str) -> Decimal:
    from app.features.parallel_run.compare import parse_tolerance

    return parse_tolerance(text)


def _files(paths: tuple[Path, ...]) -> list[tuple[Path, str]]:
    """A folder stands for every file below it that is not hidden."""
    found: list[Path] = []
    for path in paths:
        inside = (each for each in path.rglob("*") if each.is_file())
        shown = (
            each for each in inside if not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
        )
        found += sorted(shown) if path.is_dir() else [path]
    return [(path, click.format_filename(path)) for path in found]


@click.command()
@click.argument("paths", type=FILE, nargs=-1, metavar="[FILE]...")
@click.option("--month", type=MONTH, required=True)
@click.option("--tolerance", type=Parsed("amount", _tolerance), default="0", help="Amounts this close agree.")
@click.option("--details", is_flag=True, help="Add columns: references, file and line, and the cause in words.")
@click.option("--nets", is_flag=True, help="Instead of the penalties, each participant's net under both systems.")
@click.option("--save", is_flag=True, help="Keep the comparison, for staff to read in the portal.")
@click.option("--pdf", type=FILE, help="Keep it, and write the report to sign off to this file.")
@click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")
@hint_options
def compare(
    paths: tuple[Path, ...],
    month: Month,
    tolerance: Decimal,
    details: bool,
    nets: bool,
    save: bool,
    pdf: Path | None,
    output: Path | None,
    **hinted: Any,
) -> None:
    """Compare another system's penalties with the ledger, as CSV. Exits 1 unless all agree.

    FILE is a table of penalties, a semt.044 or an MT537, or a folder of them. On T2S, give no FILE to check T2S's
    amounts against the portal's own calculation.
    """
    from app.features.parallel_run import on_t2s, runs, sign_off, to_ask
    from app.features.parallel_run.compare import compare_files
    from app.features.parallel_run.outcome import nets_export
    from app.features.t2s.terms import KINDS
    from app.formats.readers.grid import Hints
    from app.ledger.reference.queries import load_calendar

    with installation() as home:
        if files := _files(paths):
            comparison = compare_files(home, files, month, tolerance, Hints(**hinted))
        else:
            with home.db.read() as connection:
                if paths or not on_t2s.is_on_t2s(load_calendar(connection), month):
                    raise click.UsageError("Give the other system's penalties: at least one FILE.")
                comparison = on_t2s.check_t2s(connection, month, tolerance)
        if save or pdf:
            with home.db.write() as connection:
                run = runs.keep(connection, home.act(operator()), comparison)
            say(f"Kept as parallel run {run.id}.")
            if pdf:
                with home.db.read() as connection:
                    write_output([sign_off.report(connection, run, home.now())], pdf)
    outcome = comparison.outcome
    lines = to_ask.detailed_export(outcome) if details and not files else outcome.export(detailed=details)
    write_output((nets_export(outcome.nets()) if nets else lines).stream("csv"), output)
    for notice in comparison.notices:
        say(notice)
    counts = outcome.counts()
    say(f"{month.name}: " + ", ".join(f"{number:,} {result.lower()}" for result, number in counts.items()) + ".")
    if not files and (
        asks := Counter(each.kind for each in map(to_ask.wish_for, outcome.differences().rows()) if each)
    ):
        say(
            "To ask T2S for: "
            + ", ".join(f"{KINDS[kind].lower()} of {number:,}" for kind, number in asks.items())
            + "."
        )
        say("Make the requests in the portal, under Parallel run.")
    if counts["AGREED"] < len(outcome):
        sys.exit(1)


COMMANDS = (compare,)

"""Commands that set up and check an installation."""

from datetime import date
from importlib.resources import files
from pathlib import Path

import click

from app.cli.options import DAY, FILE, MONTH, installation, operator, say, write_output
from app.errors import Refusal
from app.home import create_home
from app.rules.month import Month

_SHOWN_PROBLEMS = 100


@click.command()
@click.argument("file", type=FILE, required=False, metavar="[CSD.TOML]")
def init(file: Path | None) -> None:
    """Create the home and the database. Without a file, write a commented default."""
    from app.ledger.settings.settings_file import parse_settings, read_settings
    from app.site.accounts import audit

    default = files("app.ledger.settings").joinpath("default_csd.toml").read_text("utf-8")
    settings = read_settings(file) if file else parse_settings(default, "csd.toml")
    home = create_home(settings, operator())
    with home.db.write() as connection:
        audit.record(connection, home.act(operator()), "init", settings.bic, settings.name)
    home.db.close()
    click.echo(f"Created {settings.name} ({settings.bic}) in {home.path}.")
    if file is None:
        written = home.path / "csd.toml"
        if not written.exists():
            written.write_text(default, "utf-8")
        click.echo(f"It has the default settings. Edit {written}, then run: csdr-portal settings apply {written}")


@click.group()
def settings() -> None:
    """Show or change the CSD's settings."""


@settings.command()
@click.argument("file", type=FILE, metavar="CSD.TOML")
@click.option(
    "--from",
    "valid_from",
    type=DAY,
    help="The first day that they govern.  [default: today; every day until one is loaded]",
)
@click.option("--reschedule", is_flag=True, help="Let the file also replace scheduled changes and dated rates.")
@click.option("--dry-run", is_flag=True, help="Only preview.")
def apply(file: Path, valid_from: date | None, reschedule: bool, dry_run: bool) -> None:
    """Preview, then store, a new dated version of the settings."""
    from app.features.loading.settings import apply_settings
    from app.ledger.settings.settings_file import read_settings

    new = read_settings(file)
    with installation() as home, home.db.write(keep=not dry_run) as connection:
        lines, kept = apply_settings(connection, home.act(operator()), new, valid_from, reschedule)
    click.echo("\n".join(lines) or "These settings are already in force.")
    if kept:
        click.echo(
            "\n  ".join(["These dated changes stay as they are; --reschedule lets the file replace them:", *kept])
        )
    if lines:
        click.echo("Nothing was stored." if dry_run else "Stored.")


@settings.command()
@click.option("--day", type=DAY, help="[default: today]")
def show(day: date | None) -> None:
    """Print the settings in force on a day, as TOML that `settings apply` takes."""
    from app.ledger.settings.writing import as_toml, document_of
    from app.storage.settings_versions import settings_history

    with installation() as home, home.db.read() as connection:
        history = settings_history(connection)
        day = day or home.now().astimezone(history.latest.zone).date()
    lines, before = [f"# The settings in force on {day}."], history.on(day)
    for later in sorted({first for first, _ in history.versions if first > day}):
        if history.on(later) != before:
            lines.append(f"# Other settings begin on {later}; see them with --day {later}.")
        before = history.on(later)
    write_output(["\n".join([*lines, as_toml(document_of(history.on(day)))]).encode()], None)


@click.command()
@click.argument("month", type=MONTH, metavar="YYYY-MM")
def timetable(month: Month) -> None:
    """Print the deadlines for a month's penalties, as CSV."""
    from app.ledger.reference.queries import load_calendar
    from app.rules.timetable import timetable as deadlines

    with installation() as home, home.db.read() as connection:
        dates = deadlines(month, load_calendar(connection))
    click.echo("\n".join(["event,date", *(f"{event},{day}" for event, day in dates._asdict().items())]))


@click.command()
def verify() -> None:
    """Recalculate from the stored inputs, and check the ledger, the totals and the audit chain."""
    from app.portal.features import FEATURES
    from app.site.accounts import audit
    from app.site.verification import problems

    found = 0
    with installation() as home, home.db.read() as connection:
        for found, problem in enumerate(problems(FEATURES, connection, say), 1):
            if found <= _SHOWN_PROBLEMS:
                click.echo(problem)
        last_id, digest = audit.head(connection)
    if found:
        raise Refusal(f"Differences found: {found:,}" + (f" ({_SHOWN_PROBLEMS} shown)" * (found > _SHOWN_PROBLEMS)))
    click.echo(f"No differences. The audit log ends at record {last_id}, with hash {digest}.")


COMMANDS = (init, settings, timetable, verify)

"""The command that adopts a new release's rules."""

from datetime import date

import click

from app.cli.options import DAY, installation, operator


@click.command()
@click.option("--from", "first", type=DAY, required=True, help="The first business day to calculate again.")
@click.option("--dry-run", is_flag=True, help="Only preview.")
def recalculate(first: date, dry_run: bool) -> None:
    """Calculate the open months again under this release's rules, and list what changes."""
    from app.features.loading import recalculate as action

    with installation() as home, home.db.write(keep=not dry_run) as connection:
        done = action.recalculate(connection, home.act(operator()), first)
    click.echo("\n".join([*done.lines, *action.worded(done.moved), "Nothing was stored." if dry_run else "Done."]))


COMMANDS = (recalculate,)

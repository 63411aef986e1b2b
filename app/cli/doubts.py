"""Commands for doubtful data."""

from collections.abc import Collection

import click

from app.cli.options import installation, operator, write_output
from app.errors import Refusal
from app.wording import count


@click.group()
def doubts() -> None:
    """List and confirm the prices, rates and days that are far from the usual."""


@doubts.command("list")
@click.option("--all", "everything", is_flag=True, help="Also list those that are confirmed.")
def list_doubts(everything: bool) -> None:
    """List the open doubts with their ids, as CSV."""
    from app.features.loading.doubts import standing

    with installation() as home, home.db.read() as connection:
        found = standing.all_doubts(connection) if everything else standing.open_doubts(connection)
    write_output(standing.doubts_export(found).stream("csv"), None)


def _require_known(ids: Collection[str], known: Collection[str]) -> None:
    if unknown := sorted(set(ids) - set(known)):
        raise Refusal(
            f"There is no doubt {', '.join(unknown)}, so nothing was changed. `doubts list --all` has the ids."
        )


@doubts.command()
@click.argument("ids", nargs=-1, metavar="ID...")
@click.option("--all", "everything", is_flag=True, help="Confirm every open doubt.")
@click.option("--note", default="", help="How you checked.")
def confirm(ids: tuple[str, ...], everything: bool, note: str) -> None:
    """Say that doubted values are right, so that they no longer hold back a report."""
    from app.features.loading.doubts import standing
    from app.site.forms import tidy

    if bool(ids) == everything:
        raise click.UsageError("Give either the ids of doubts, or --all.")
    with installation() as home, home.db.write() as connection:
        known = [each.doubt.id for each in standing.all_doubts(connection)]
        _require_known(ids, known)
        done = standing.confirm(connection, home.act(operator()), ids or known, tidy(note))
    click.echo("\n  ".join([f"Confirmed {count(len(done), 'value')}.", *standing.listed(done)]))


@doubts.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
def reopen(ids: tuple[str, ...]) -> None:
    """Take confirmations back."""
    from app.features.loading.doubts import standing

    with installation() as home, home.db.write() as connection:
        _require_known(ids, [each.doubt.id for each in standing.all_doubts(connection)])
        done = standing.reopen(connection, home.act(operator()), ids)
    click.echo("\n  ".join([f"Took back {count(len(done), 'confirmation')}.", *standing.listed(done)]))


COMMANDS = (doubts,)

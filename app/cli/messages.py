"""The command that writes everyone's messages."""

from datetime import date
from pathlib import Path

import click

from app.cli.options import BIC, DAY, FILE, MONTH, installation, require_participants, say, write_output
from app.rules.month import Month
from app.wording import count


@click.command()
@click.argument("folder", type=FILE)
@click.option("--day", type=DAY, help="The daily reports published for this day.")
@click.option("--month", type=MONTH, help="A closed month's reports, and its open payments as sese.023.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["semt.044", "mt537"], case_sensitive=False),
    help="For everyone.  [default: each participant's choice, else semt.044]",
)
@click.option("--participant", "bics", type=BIC, multiple=True, help="Only for these.  [default: everyone]")
@click.option("--split", is_flag=True, help="A day's new and amended penalties as two reports.")
@click.option("--only-active", is_flag=True, help="No reports of no activity.")
@click.option("--header", is_flag=True, help="Add ISO 20022's application header to XML.")
def messages(
    folder: Path,
    day: date | None,
    month: Month | None,
    file_format: str | None,
    bics: tuple[str, ...],
    split: bool,
    only_active: bool,
    header: bool,
) -> None:
    """Write each participant's messages into FOLDER/BIC/, and list the files."""
    from app.features.messages.mailing import Mailing, chosen_formats
    from app.ledger.reference.queries import participant_names

    if bool(day) == bool(month):
        raise click.UsageError("Give one of --day and --month.")
    if split and month:
        raise click.UsageError("--split is for a day's reports.")
    written = 0
    with installation() as home, home.db.read() as connection:
        known = participant_names(connection)
        require_participants(known, *bics)
        chosen = chosen_formats(connection)
        formats = {bic: file_format or chosen.get(bic, "semt.044") for bic in sorted(set(bics or chosen))}
        mailing = Mailing(connection, formats, home.now(), header, only_active)
        files = mailing.daily(day, split=split) if day else mailing.monthly(month, csd_legs=not bics) if month else ()
        for file in files:
            path = folder / file.path
            path.parent.mkdir(parents=True, exist_ok=True)
            write_output(file.content, path)
            click.echo(click.format_filename(path))
            written += 1
    say(f"Wrote {count(written, 'file')}.")


COMMANDS = (messages,)

"""The command for a standing removal."""

from datetime import date

import click

from app.cli.options import BIC, DAY, Parsed, installation, operator
from app.rules import identifiers
from app.rules.codes import REMOVAL_REASONS
from app.rules.decisions import KINDS
from app.rules.enums import DebitCredit
from app.wording import count, money


@click.command()
@click.option("--from", "first", type=DAY, required=True, help="The first day for which nothing is charged.")
@click.option("--to", "last", type=DAY, required=True, help="The last such day.")
@click.option(
    "--reason",
    type=Parsed("code", identifiers.one_of(REMOVAL_REASONS)),
    required=True,
    help=", ".join(REMOVAL_REASONS) + ".",
)
@click.option("--note", default="", help="Both sides read it. OTHR needs one.")
@click.option("--isin", type=Parsed("isin", identifiers.isin), help="Only penalties in this instrument.")
@click.option("--participant", type=BIC, help="Only penalties that this participant pays or receives.")
@click.option(
    "--side",
    type=Parsed("side", identifiers.one_of(list(DebitCredit))),
    help="With --participant: DEBIT for only what it pays, or CREDIT.",
)
@click.option(
    "--currency", type=Parsed("currency", identifiers.currency), help="Only penalties charged in this currency."
)
@click.option(
    "--kind",
    "only_kind",
    type=Parsed("kind", identifiers.one_of(KINDS)),
    help="Only FOP or APMT instructions; or only SEFP or LMFP penalties.",
)
@click.option("--late-reason", default="", help="Why it is decided after the month's limit. By default, the note.")
@click.option("--dry-run", is_flag=True, help="Only preview.")
def remove(
    first: date, last: date, reason: str, note: str, late_reason: str, dry_run: bool, **cover: str | None
) -> None:
    """Remove what is charged for some days, also in later loads and inside late matches."""
    from app.features.appeals import standing
    from app.portal import features  # noqa: F401 (on T2S, another feature turns the removal into requests)
    from app.site.approvals.preview import preview_from
    from app.site.approvals.watch import Watch
    from app.site.forms import tidy
    from app.storage.bulk import without_gc

    order = {
        "first": first,
        "last": last,
        "reason": reason,
        "note": tidy(note),
        "late_reason": tidy(late_reason or note),
    }
    try:
        with installation() as home, without_gc(), home.db.write(keep=not dry_run) as connection:
            watch, last_appeal = Watch(connection, home.act(operator())), standing.last_appeal(connection)
            outcome = standing.remove(connection, home.act(operator()), order | cover | {"last_appeal": last_appeal})
            done = preview_from(watch, outcome.lines, outcome.warnings, ())
    except standing.AlreadyStands as same:
        click.echo(str(same))
        return
    click.echo("\n".join([*done.lines, f"{count(done.count, 'penalty changes', 'penalties change')}."]))
    if done.nets:
        click.echo("Change in each participant's net (+ is in its favour):")
    for net in done.nets:
        click.echo(f"  {net.month} {net.participant}: {money(net.amount, net.currency, signed=True)}")
    click.echo("Nothing was stored." if dry_run else "Done.")


COMMANDS = (remove,)

"""The `month evidence` command."""

from pathlib import Path

import click

from app.cli.options import FILE, MONTH, installation, operator, say, write_output
from app.errors import Refusal
from app.rules.month import Month


@click.command()
@click.argument("month", type=MONTH)
@click.option("-o", "--output", type=FILE, required=True, help="The ZIP file to write.")
def evidence(month: Month, output: Path) -> None:
    """Write all that an auditor needs for a month, open or closed. It also runs `verify`."""
    from app.features.evidence.bundle import Bundle, record_handing_out, require_month
    from app.portal.features import FEATURES

    with installation() as home:
        act = home.act(operator())
        with home.db.write() as connection:
            require_month(connection, month)
            record_handing_out(connection, act, month)
        with home.db.read() as connection:
            bundle = Bundle(connection, act, month, FEATURES)
            write_output(bundle.pieces(say), output)
    say(f"Wrote {output}. Unpack it, and open index.html.")
    if bundle.differences:
        raise Refusal(f"Differences found: {bundle.differences:,}. The file verify.txt in it lists them.")

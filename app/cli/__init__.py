"""The `csdr-portal` command. Each command imports what it needs when it runs, so that all start quickly."""

import sys

import click
from sqlalchemy.exc import DBAPIError

from app.cli import (
    billing,
    buyins,
    doubts,
    efficiency,
    export,
    files,
    installation,
    languages,
    messages,
    operation,
    parallel_run,
    recalculation,
    removal,
    reports,
    server,
    tokens,
    users,
)
from app.errors import Refusal
from app.redaction import redacted
from app.storage.database import Busy


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (Refusal, Busy) as refusal:
            cause = str(refusal)
        except DBAPIError as error:
            cause = f"The database refused, and the unfinished step was undone: {redacted(str(error.orig))}"
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            cause = f"{error.filename or 'The system refused'}: {error.strerror or error}"
        click.echo(cause, err=True)
        sys.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="csdr-portal")
def main() -> None:
    """CSDR cash penalties: load the day's files, calculate, and serve the participants' portal.

    CSDR_HOME (default ./instance) is the installation's folder. CSDR_DATABASE_URL selects PostgreSQL.
    """


for _module in (
    installation,
    files,
    doubts,
    recalculation,
    removal,
    reports,
    export,
    users,
    server,
    billing,
    buyins,
    efficiency,
    messages,
    tokens,
    operation,
    languages,
    parallel_run,
):
    for _command in _module.COMMANDS:
        main.add_command(_command)

"""Commands for API tokens."""

import sys
from typing import TYPE_CHECKING

import click
from sqlalchemy import Connection

from app.cli.options import installation, operator
from app.errors import Refusal

if TYPE_CHECKING:
    from app.site.accounts.users import User


def _user(connection: Connection, email: str) -> "User":
    from app.site.accounts.users import user_by_email

    if found := user_by_email(connection, email):
        return found
    raise Refusal(f"There is no user {email}, or it is disabled.")


@click.group()
def token() -> None:
    """Manage API tokens."""


@token.command()
@click.argument("email")
@click.option("--name", default="Command line", show_default=True, help="What it is for.")
@click.option("--read-only", is_flag=True, help="It can change nothing.")
@click.option("--days", type=click.IntRange(1, 3650), help="It expires after this many days; by default, never.")
def add(email: str, name: str, read_only: bool, days: int | None) -> None:
    """Print a new token with a user's rights. It cannot be shown again."""
    from app.site.accounts import tokens

    with installation() as home, home.db.write() as connection:
        user = _user(connection, email)
        secret = tokens.add(connection, home.act(operator()), user, name.strip(), read_only=read_only, days=days)
    click.echo(secret)


@token.command("list")
@click.argument("email", required=False)
def list_tokens(email: str | None) -> None:
    """List the tokens that work, as CSV: one user's, or everyone's."""
    from app.api import usage
    from app.formats.writers.table import Export
    from app.site.accounts import tokens

    with installation() as home, home.db.read() as connection:
        found = tokens.of_user(connection, _user(connection, email)) if email else tokens.live(connection)
        used = usage.last_uses(home, found)
    rows = (
        (
            *(each.id, each.user.email, each.name, "Y" if each.read_only else "N"),
            *(at and at.replace(microsecond=0) for at in (each.created_at, each.expires_at, used.get(each.id))),
        )
        for each in found
    )
    columns = ("id", "user", "name", "read_only", "created_at", "expires_at", "last_used_at")
    sys.stdout.buffer.writelines(Export("tokens", columns, rows).stream("csv"))


@token.command()
@click.argument("which", metavar="ID|EMAIL|-")
def revoke(which: str) -> None:
    """Revoke a token by its id, or all of a user's. With -, the token itself is read from standard input."""
    from app.site.accounts import tokens

    secret = sys.stdin.readline(4096).strip() if which == "-" else None
    with installation() as home, home.db.write() as connection:
        if secret is not None:
            found = [each] if (each := tokens.find(connection, secret)) else []
        elif "@" in which:
            found = tokens.of_user(connection, _user(connection, which))
        else:
            found = [each for each in tokens.live(connection) if str(each.id) == which]
        if not found:
            raise Refusal("No token that still works fits that. `csdr-portal token list` shows those that do.")
        for each in found:
            tokens.revoke(connection, home.act(operator()), each)
    for each in found:
        click.echo(f"Revoked token {each.id} of {each.user.email}: {each.name}.")


COMMANDS = (token,)

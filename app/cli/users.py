"""Commands for users."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import BIC, installation, operator, require_participants, say, write_output
from app.errors import Refusal
from app.site.accounts.roles import ROLES

if TYPE_CHECKING:
    from app.features.administration.changes import What
    from app.site.accounts.users import Rights

_password_option = click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")


def _rights_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--administrator", is_flag=True, help="It manages its firm's users, within its own rights."),
        click.option("--account", "accounts", multiple=True, help="Limit it to this account; may be repeated."),
        click.option("--participant", "bics", type=BIC, multiple=True, help="The firm it acts for; may be repeated."),
        click.option("--role", type=click.Choice(list(ROLES), case_sensitive=False), required=True),
    ):
        command = option(command)
    return command


def _rights(role: str, bics: tuple[str, ...], accounts: tuple[str, ...], administrator: bool) -> "Rights":
    from app.site.accounts.users import Rights

    return Rights(role, frozenset(bics), frozenset(accounts), administrator)


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline(4096).rstrip("\r\n")
    if not sys.stdin.isatty():
        raise click.UsageError("Give the password on standard input, with --password-stdin.")
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@click.group()
def user() -> None:
    """Manage the portal's users."""


@user.command()
@click.argument("email")
@_rights_options
@_password_option
def add(email: str, password_stdin: bool, **given: Any) -> None:
    """Add a user with a password."""
    from app.ledger.reference.queries import participant_names
    from app.site.accounts.users import create_user

    password, rights = _password(password_stdin), _rights(**given)
    with installation() as home, home.db.write() as connection:
        require_participants(participant_names(connection), *rights.bics)
        create_user(connection, home.act(operator()), email, rights, password)
    click.echo(f"Added {email} as {rights.role}.")


@user.command()
@click.argument("email")
@_password_option
def password(email: str, password_stdin: bool) -> None:
    """Set a user's password, and end their sessions."""
    from app.site.accounts.credentials import set_password
    from app.site.accounts.tokens import of_user
    from app.site.accounts.users import named_user

    new = _password(password_stdin)
    with installation() as home, home.db.write() as connection:
        set_password(connection, home.act(operator()), email, new)
        names = [token.name for token in of_user(connection, named_user(connection, email))]
    click.echo(f"Set the password of {email}.")
    if names:
        click.echo(f"These API tokens still work: {', '.join(names)}. `user reset` would revoke them.")


def _change(what: "What", email: str, rights: "Rights | None" = None) -> None:
    from app.features.administration import changes

    with installation() as home, home.db.write() as connection:
        done = changes.make(connection, home.act(operator()), changes.Change(what, email, rights=rights))
    click.echo(done.text)
    if done.unsent:
        say("There is no mail server, so pass this link on yourself:")
        _print_link(email)


@user.command()
@click.argument("email")
@_rights_options
def invite(email: str, **given: Any) -> None:
    """Invite someone, who then chooses how to sign in."""
    _change("invite", email, _rights(**given))


@user.command()
@click.argument("email")
@_rights_options
def change(email: str, **given: Any) -> None:
    """Replace all of a user's rights with these."""
    _change("rights", email, _rights(**given))


@user.command()
@click.argument("email")
def disable(email: str) -> None:
    """Shut a user out, and end their sessions and API tokens."""
    _change("disable", email)


@user.command()
@click.argument("email")
def enable(email: str) -> None:
    """Let a disabled user sign in again."""
    _change("enable", email)


@user.command()
@click.argument("email")
def reset(email: str) -> None:
    """Remove a user's password and second factor, and send a link."""
    _change("reset", email)


@user.command("sign-out")
@click.argument("email", required=False)
@click.option("--all", "everyone", is_flag=True, help="Every user's.")
def sign_out(email: str | None, everyone: bool) -> None:
    """End a user's sessions."""
    from app.features.administration.changes import sign_everyone_out

    if bool(email) == everyone:
        raise click.UsageError("Give an EMAIL, or --all.")
    if email:
        _change("sign-out", email)
        return
    with installation() as home, home.db.write() as connection:
        sign_everyone_out(connection, home.act(operator()), None)
    click.echo("Every user is signed out.")


def _print_link(email: str) -> None:
    from app.features.administration import authority, changes
    from app.site.accounts import links
    from app.site.accounts.users import is_taken, named_user, valid_email
    from app.storage.settings_versions import settings_at

    email = valid_email(email)
    with installation() as home, home.db.write() as connection:
        invited = (
            [] if is_taken(connection, email) else authority.invitations_of(connection, None, links.k.email == email)
        )
        if len(invited) > 1:
            raise Refusal(f"{email} has {len(invited)} invitations. Replace them with `csdr-portal user invite`.")
        whose = invited[0] if invited else named_user(connection, email)
        code = changes.hand_over(connection, home.act(operator()), None, whose)
        site = settings_at(connection, home.now()).mail.portal_url
    click.echo(links.url(site or "", code))
    if not site:
        say("Put the portal's address in front of it: the settings have no [mail] portal_url.")


@user.command()
@click.argument("email")
def link(email: str) -> None:
    """Print a new link for an invitation or a new password."""
    _print_link(email)


@user.command("list")
def list_users() -> None:
    """List the users and their rights, as CSV."""
    from app.features.administration.listing import users_export
    from app.site.accounts import second_factor
    from app.site.accounts.users import all_users

    with installation() as home, home.db.read() as connection:
        write_output(users_export(all_users(connection), second_factor.enrolled(connection)).stream("csv"), None)


@user.command()
def reseal() -> None:
    """Keep second factors working under a new secret key.

    Give the old key on standard input.
    """
    from app.site.accounts import audit, second_factor

    old_key = sys.stdin.readline(4096).strip()
    with installation() as home, home.db.write() as connection:
        moved = second_factor.reseal(connection, old_key, home.secret_key())
        if not moved:
            raise Refusal("No second factor is sealed with that key, or it is still the portal's.")
        audit.record(connection, home.act(operator()), "user.reseal", "second factors", str(moved))
    click.echo(f"Sealed again: {moved}.")


COMMANDS = (user,)

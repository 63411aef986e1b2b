"""`export buy-ins`, `export venue-fails` and `replay`."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from pathlib import Path

import click
from sqlalchemy import Connection

from app.cli.export import TABLE_FORMATS, Request, export, export_kind
from app.cli.options import DAY, FILE, MONTH, Parsed, installation, say, write_output
from app.rules import identifiers
from app.rules.calendar import Calendar
from app.rules.month import Month

_format = click.option("--format", "file_format", type=click.Choice(TABLE_FORMATS, case_sensitive=False), default="csv")
_output = click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")


def _say_if_not_loaded(connection: Connection, calendar: Calendar, day: date) -> None:
    from app.ledger.positions import latest_batches

    last = max((batch.business_day for batch in latest_batches(connection, calendar, day)), default=None)
    if last != day:
        say(f"{day} is not loaded; the pairs are those of {last}." if last else f"No day up to {day} is loaded.")


@export_kind("buy-ins")
def buy_ins(connection: Connection, request: Request) -> Iterable[bytes]:
    """Each failing pair's buy-in status as at a day; for a month or a year, as at its last business day so far."""
    from app.features.buyins.exports import buy_ins_on
    from app.ledger.reference.queries import load_calendar
    from app.rules.buy_in import binding_from
    from app.storage.scope import EVERYONE, Scope

    calendar, (first, last) = load_calendar(connection), request.period
    day = request.day or calendar.on_or_before(min(last, max(first, calendar.local_date(request.home.now()))))
    _say_if_not_loaded(connection, calendar, day)
    if binding_from(calendar.settings.on(day)) > day:
        say("Mandatory buy-ins are not in force: the dates are indicative, except in contractual cases.")
    scope = Scope.of(request.participant) if request.participant else EVERYONE
    return buy_ins_on(connection, scope, calendar, day).stream(request.format)


@export.command("venue-fails")
@click.option("--day", type=DAY, required=True)
@click.option("--venue", type=Parsed("mic", identifiers.mic), required=True)
@_format
@_output
def venue_fails(day: date, venue: str, file_format: str, output: Path | None) -> None:
    """The fails of one trading venue's transactions, for that venue (RTS 40)."""
    from app.features.buyins import exports
    from app.ledger.reference.queries import load_calendar

    with installation() as home, home.db.read() as connection:
        calendar = load_calendar(connection)
        _say_if_not_loaded(connection, calendar, day)
        write_output(exports.venue_fails(connection, calendar, day, venue).stream(file_format), output)


def _rate(text: str) -> tuple[str, Decimal]:
    from app.ledger.settings.setting_types import number

    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError("is not like liquid_shares=2.5")
    return name.strip(), number(value.strip())


@click.command()
@click.argument("month", type=MONTH)
@click.option(
    "--rate",
    "table",
    type=Parsed("name=bp", _rate),
    multiple=True,
    required=True,
    help="A key of [rates] and its basis points a day. Repeat it for more.",
)
@_format
@_output
def replay(month: Month, table: tuple[tuple[str, Decimal], ...], file_format: str, output: Path | None) -> None:
    """Show what a month would have cost under other rates. Nothing is stored."""
    from app.features.replay import replay

    with installation() as home, home.db.read() as connection:
        result = replay.replay(connection, month, dict(table))
    if not result.classes:
        say(f"No penalty was calculated here for {month.name}.")
    write_output(replay.export(result).stream(file_format), output)


COMMANDS = (replay,)

"""The `export` command. Each kind is a function registered with `export_kind`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click
from sqlalchemy import Connection

from app.cli.options import BIC, DAY, FILE, MONTH, installation, require_participants, say, write_output
from app.home import Home
from app.ledger.filter_fields import FILTER_FIELDS, FilterField
from app.rules.month import FIRST_YEAR, LAST_YEAR, Month
from app.storage.scope import EVERYONE, Scope

if TYPE_CHECKING:
    from app.formats.writers.table import Export
    from app.ledger.selection import Filter

TABLE_FORMATS = ("csv", "xlsx", "json")
_NOT_XML = (*TABLE_FORMATS, "pdf", "mt537")


@dataclass(frozen=True)
class Request:
    """One of day, month and year is set, unless the filters give a range of days."""

    home: Home
    day: date | None
    month: Month | None
    year: int | None
    participant: str | None
    format: str
    header: bool = False
    filters: Mapping[str, str] = field(default_factory=dict)  # those that were given
    headings: str | None = None

    def written(self, table: "Export") -> Iterable[bytes]:
        """For the kinds that take --headings."""
        from app.features.penalties.headings import headed, headings

        return headed(table, headings(self.headings)).stream(self.format)

    @property
    def period(self) -> tuple[date, date]:
        if self.day:
            return self.day, self.day
        if self.month:
            return self.month.first, self.month.last
        return (date(self.year, 1, 1), date(self.year, 12, 31)) if self.year else (date.min, date.max)


@click.group()
def export() -> None:
    """Write penalties and reports, as CSV by default."""


Writer = Callable[[Connection, Request], Iterable[bytes]]


def export_kind(
    name: str,
    formats: tuple[str, ...] = TABLE_FORMATS,
    filters: Mapping[str, FilterField] | None = None,
    *,
    in_words: bool = False,
) -> Callable[[Writer], Writer]:
    has_xml = any(each not in _NOT_XML for each in formats)

    def register(write: Writer) -> Writer:
        @export.command(name, help=write.__doc__)
        @click.option("--day", type=DAY)
        @click.option("--month", type=MONTH)
        @click.option("--year", type=click.IntRange(FIRST_YEAR, LAST_YEAR))
        @click.option("--participant", type=BIC, help="Only this participant's rows, from its side.")
        @click.option("--format", "file_format", type=click.Choice(formats, case_sensitive=False), default="csv")
        @click.option("--header", is_flag=True, hidden=not has_xml, help="Add ISO 20022's application header.")
        @click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")
        def command(
            day: date | None,
            month: Month | None,
            year: int | None,
            participant: str | None,
            file_format: str,
            header: bool,
            output: Path | None,
            headings: str | None = None,
            **given: str | None,
        ) -> None:
            from app.ledger.reference.queries import participant_names

            periods = 3 - [day, month, year].count(None)
            if periods > 1 or not (periods or given.get("from") or given.get("to")):
                raise click.UsageError(
                    f"Give one of --day, --month and --year{', or --from and --to' * bool(filters)}."
                )
            if header and file_format in _NOT_XML:
                raise click.UsageError("--header is for the ISO 20022 formats.")
            if headings == "words" and file_format != "xlsx":
                raise click.UsageError("--headings words is for --format xlsx.")
            with installation() as home, home.db.read() as connection:
                if participant:
                    require_participants(participant_names(connection), participant)
                chosen = {name: value for name, value in given.items() if value}
                request = Request(home, day, month, year, participant, file_format, header, chosen, headings)
                write_output(write(connection, request), output)

        if in_words:
            about = "`words` gives a workbook headings for people to read.  [default: names]"
            command.params.append(click.Option(["--headings"], type=click.Choice(["names", "words"]), help=about))
        for key, each in (filters or {}).items():
            flag = "--search" if key == "q" else f"--{key.replace('_', '-')}"
            command.params.append(click.Option([flag, key], type=each.parse, metavar="TEXT", help=each.help))
        return write

    return register


def _selection(connection: Connection, request: Request) -> tuple[Scope, "Filter"]:
    """With --participant, the file is the one that the firm itself would download."""
    from app.ledger.reference.queries import load_calendar
    from app.ledger.selection import filter_of

    calendar, scope = load_calendar(connection), EVERYONE.seen_as(request.participant)
    own_bic = calendar.settings.on(calendar.local_date(request.home.now())).bic
    return scope, filter_of(scope, own_bic, request.period, request.participant, request.filters)


@export_kind("penalties", (*TABLE_FORMATS, "semt.044", "mt537"), FILTER_FIELDS, in_words=True)
def penalties(connection: Connection, request: Request) -> Iterable[bytes]:
    """Each penalty at its latest revision, by the business day on which it arose."""
    from app.features.messages.outgoing import period_report
    from app.features.penalties.export import penalties_export
    from app.ledger.archive import loaded_days

    if not loaded_days(connection, *request.period):
        say("No instructions are loaded for that period.")
    if request.format not in TABLE_FORMATS:
        if not (period := request.day or request.month):
            raise click.UsageError(f"A report as {request.format} is for one --day or --month.")
        if request.filters:
            raise click.UsageError(f"A report as {request.format} is whole: it takes no filter but --participant.")
        scope = EVERYONE.seen_as(request.participant)
        return period_report(connection, scope, period, request.format, request.home.now(), header=request.header)
    return request.written(penalties_export(connection, *_selection(connection, request)))


@export_kind("calculations", TABLE_FORMATS, FILTER_FIELDS, in_words=True)
def calculations(connection: Connection, request: Request) -> Iterable[bytes]:
    """The inputs and the amount of each penalty and day charged. A participant's has prices only if disclosed."""
    from app.features.penalties.calculations import calculations_export
    from app.ledger.reference.queries import load_calendar

    calendar = load_calendar(connection)
    disclosed = calendar.settings.on(calendar.local_date(request.home.now())).disclose_prices
    show_prices = disclosed or not request.participant
    return request.written(calculations_export(connection, *_selection(connection, request), show_prices=show_prices))


COMMANDS = (export,)

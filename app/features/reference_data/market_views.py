"""The calendar and the rates. Every user may read them; only the CSD's see the loads."""

from datetime import date
from decimal import Decimal

from flask import Blueprint, Response, render_template
from sqlalchemy import Table, select

from app import wording
from app.features.reference_data import origins, words
from app.features.reference_data.origins import DatedValue
from app.formats.writers.table import Export
from app.language import label
from app.ledger.reference.tables import cash_rates, closures, exchange_rates
from app.rules import identifiers, rates
from app.rules.calendar import days
from app.rules.month import Month
from app.rules.payment_dates import later_payment_days
from app.rules.timetable import EVENTS, timetable
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.downloads import download_table
from app.storage.records import Query

pages = Blueprint("market", __name__)
PAGE_SIZE = 50
_CLOSED = {
    "ALL": label("Everything"),
    "FOP": label("Settlement free of payment"),
    "APMT": label("Settlement against payment"),
}
_RATES = {"cash": cash_rates, "exchange": exchange_rates}


@pages.app_template_filter()
def exact(text: str) -> Decimal:
    return Decimal(text)


def _year() -> int:
    return params.param("year", lambda text: Month.parse(f"{text}-01").year) or context.today().year


def _holidays(year: int) -> list[date]:
    history = context.calendar().settings
    return [day for day in days(date(year, 1, 1), date(year, 12, 31)) if day in history.on(day).holidays]


@pages.get("/calendar")
@allow(Permission.READ)
def calendar() -> str:
    year, known = _year(), context.calendar()
    of_year = closures.c.date.between(date(year, 1, 1), date(year, 12, 31))
    months = {month: timetable(month, known) for month in (Month(year, number) for number in range(1, 13))}
    return render_template(
        "reference_data/calendar.html",
        year=year,
        holidays=_holidays(year),
        closures=db().execute(origins.with_load(closures).where(of_year).order_by(*closures.c["date", "closed"])).all(),
        closed=_CLOSED,
        weekdays=wording.WEEKDAYS,
        months=months,
        paid_later={month: later_payment_days(month, known) for month in months},
        events=EVENTS,
        current=Month.of(context.today()).plus(-1),
    )


@pages.get("/calendar.<any(csv, xlsx):file_format>")
@allow(Permission.READ)
def download_calendar(file_format: str) -> Response:
    year, known = _year(), context.calendar()
    rows = [(day, "holiday", "") for day in _holidays(year)]
    rows += [(day, "closure", what) for day, what in known.closures if day.year == year]
    for month in (Month(year, number) for number in range(1, 13)):
        rows += [(day, event, str(month)) for event, day in timetable(month, known)._asdict().items()]
    table = Export("calendar", ("date", "event", "of"), sorted(rows))
    return download_table(lambda _connection: table, f"calendar-{year}", file_format)


def _in_force(table: Table, day: date) -> list[DatedValue]:
    currencies = db().scalars(select(table.c.currency).distinct()).all()
    query = origins.dated_values(table).where(list(table.primary_key)[1] <= day).limit(1)
    found = (DatedValue.fetch_first(db(), query.where(table.c.currency == each)) for each in sorted(currencies))
    return [each for each in found if each]


@pages.get("/rates")
@allow(Permission.READ)
def rates_of_day() -> str:
    day, history = params.day() or context.today(), context.calendar().settings
    return render_template(
        "reference_data/rates.html",
        day=day,
        penalty_rates=[
            (rates.CATEGORIES[name], rate, source or rates.citation(name, day, rate))
            for name, (rate, source) in history.on(day).rates_on(day).items()
        ],
        scheduled=[each for each in words.changes_after(history, day) if each.key.path[0] == "rates"],
        cash=_in_force(cash_rates, day),
        exchange=_in_force(exchange_rates, day),
    )


def _history(kind: str) -> Query:
    table, currency = _RATES[kind], params.param("currency", identifiers.currency)
    query = origins.dated_values(table).order_by(table.c.currency)
    return query.where(table.c.currency == currency) if currency else query


@pages.get("/rates/<any(cash, exchange):kind>")
@allow(Permission.READ)
def rate_history(kind: str) -> str:
    page = params.page_number()
    rows = DatedValue.fetch_all(db(), _history(kind).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1))
    return render_template(
        "reference_data/rate_history.html", kind=kind, rows=rows[:PAGE_SIZE], page=page, more=len(rows) > PAGE_SIZE
    )


@pages.get("/rates/<any(cash, exchange):kind>.<any(csv, xlsx):file_format>")
@allow(Permission.READ)
def download_rates(kind: str, file_format: str) -> Response:
    query = _history(kind).execution_options(yield_per=2000)
    columns = ("valid_from", "currency", "annual_rate") if kind == "cash" else ("date", "currency", "rate")
    return download_table(
        lambda connection: Export(
            f"{kind} rates",
            columns,
            ((row.day, row.currency, Decimal(row.value)) for row in DatedValue.stream(connection, query)),
        ),
        f"{kind}-rates",
        file_format,
    )

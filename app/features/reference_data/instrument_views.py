"""The list of instruments, and one instrument with its prices. A firm sees prices only if the CSD discloses them."""

from decimal import Decimal

from flask import Blueprint, Response, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from app.features.reference_data import instruments, origins
from app.features.reference_data.origins import DatedValue
from app.formats.writers.table import Export
from app.ledger.reference.queries import instrument_names
from app.ledger.reference.tables import TABLES, prices
from app.rules import rates
from app.rules.book import Instrument
from app.rules.month import ALWAYS
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.downloads import download_table
from app.storage.records import Query

pages = Blueprint("instruments", __name__)
PAGE_SIZE = 30
_DESCRIBING = ("instruments", "listings", "liquidity", "exemptions")


@pages.context_processor
def words() -> dict[str, object]:
    return {"kind_of": instruments.kind_of, "always": ALWAYS}


@pages.get("/instruments")
@allow(Permission.READ)
def index() -> str:
    text, page = params.text("q"), params.page_number()
    count = instruments.count(db(), text)
    return render_template(
        "reference_data/instruments.html",
        rows=instruments.page(db(), text, context.today(), page),
        count=count,
        page=page,
        more=page * instruments.PAGE_SIZE < count,
    )


@pages.get("/instruments.<any(csv, xlsx):file_format>")
@allow(Permission.READ)
def download(file_format: str) -> Response:
    text, today = params.text("q"), context.today()
    return download_table(lambda connection: instruments.export(connection, text, today), "instruments", file_format)


def _isin_or_404(text: str) -> str:
    return text.upper() if len(text) == 12 and text.isascii() and text.isalnum() else abort(404)


def _prices(isin: str) -> Query:
    query, until = origins.dated_values(prices).where(prices.c.isin == isin), params.day("until")
    return query.where(prices.c.date <= until) if until else query


def _rates_of(terms: Instrument) -> list[Decimal]:
    """Today's: as a rule, and for a trade on an SME growth market."""
    in_force = context.settings().rates_on(context.today())
    return [in_force[rates.category(terms.cfi, terms.liquid, on_sme)].basis_points for on_sme in (False, True)]


@pages.get("/instruments/<isin>")
@allow(Permission.READ)
def show(isin: str) -> str:
    isin, page, shows_prices = _isin_or_404(isin), params.page_number(), context.shows_prices()
    periods = instruments.periods(db(), isin)
    now = next((terms for day, terms in reversed(periods) if day <= context.today()), None)
    query = _prices(isin).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE + 1)
    rows = DatedValue.fetch_all(db(), query) if shows_prices else []
    statements = [
        (kind, row)
        for kind in _DESCRIBING
        for row in db().execute(origins.with_load(TABLES[kind]).where(TABLES[kind].c.isin == isin))
    ]
    return render_template(
        "reference_data/instrument.html",
        isin=isin,
        name=instrument_names(db(), [isin]).get(isin),
        now=now,
        rates=now and _rates_of(now),
        periods=periods[::-1],
        statements=sorted(statements, key=lambda each: (each[1].valid_from, each[1].load_id), reverse=True),
        shows_prices=shows_prices,
        prices=rows[:PAGE_SIZE],
        page=page,
        more=len(rows) > PAGE_SIZE,
    )


@pages.get("/instruments/<isin>/prices.<any(csv, xlsx):file_format>")
@allow(Permission.READ)
def download_prices(isin: str, file_format: str) -> ResponseReturnValue:
    isin = _isin_or_404(isin)
    if not context.shows_prices():
        return redirect(url_for("instruments.show", isin=isin))  # which says why
    rows = [(row.day, isin, Decimal(row.value), row.currency) for row in DatedValue.stream(db(), _prices(isin))]
    table = Export("prices", ("date", "isin", "price", "currency"), rows)
    return download_table(lambda _connection: table, f"prices-{isin}", file_format)

"""The dashboards, the tables behind their charts, and the rows behind those."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from flask import Blueprint, Response, abort, render_template
from sqlalchemy import Connection

from app.features.efficiency import charts, labels, oversight, queries, rows, standing, totals, urls
from app.features.efficiency.figures import Selection, systems
from app.features.efficiency.queries import Line, Rates
from app.formats.writers.table import Export
from app.ledger.reference.queries import instrument_names
from app.rules.efficiency import euro, percent
from app.rules.money import major
from app.rules.rates import CLASSES
from app.site import context, params
from app.site.accounts.access import allow
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_table
from app.storage.scope import Scope

pages = Blueprint("efficiency", __name__)
pages.add_app_template_global(urls.rows_url)
pages.add_app_template_global(urls.efficiency_url)
pages.add_app_template_filter(percent, "of_100")
pages.add_app_template_filter(euro)

_OF_A_FIRM = ("reason", "age", "instrument", "transaction", "counterparty", "isin", "account", "kind")
# RTS 13(1), points (a) to (i).
_OF_THE_SYSTEM = (
    "isin", "age", "reason", "restriction", "instrument", "transaction", "venue", "clearing", "link", "kind",
    "account_type", "currency",
)  # fmt: skip
_MOST_BARS, _MOST_HEATED = 10, 25


class Breakdown(NamedTuple):
    dimension: str
    lines: list[Line]
    names: list[str]
    is_cut: bool
    figure: str | None


def _breakdown(rates: Rates, dimension: str, by: str) -> Breakdown:
    found = rates.breakdown(dimension, _MOST_BARS + 1, by)
    lines = found[:_MOST_BARS]
    known = instrument_names(db(), [line.key for line in lines]) if dimension == "isin" else context.names()
    names = [labels.in_words(dimension, line.key, known) for line in lines]
    has_fails = any(line.failed_count for line in lines)
    figure = charts.breakdown(rates.wanted, dimension, lines, names, by, rates.seen_as.is_firm) if has_fails else None
    return Breakdown(dimension, lines, names, len(found) > _MOST_BARS, figure)


def _of_a_firm(rates: Rates) -> dict[str, Any]:
    found = standing.worst_first(_standings(rates))
    return {
        "rank": rates.rank(),
        "costs": rates.costs(),
        "charged": rates.cost(),
        "received": rates.cost(totals.RECEIVED),
        "standings": found,
        "gauge": charts.gauge(found[0]) if found else None,
    }


def _of_the_system(rates: Rates, by: str) -> dict[str, Any]:
    wanted, league = rates.wanted, rates.breakdown("participant", by=by)
    heated = {line.key: context.names()[line.key] for line in league[:_MOST_HEATED]}
    cells = {(each.participant, each.business_day): each for each in oversight.heat(rates, list(heated))}
    days = sorted({day for _, day in cells})
    penalty_months, appeal_months = oversight.penalty_months(rates), oversight.appeal_months(db(), rates.trend)
    found = standing.standings(db(), scope(), wanted.last, sss=wanted.sss)
    return {
        "league": league,
        "heated": heated,
        "cells": cells,
        "heat_days": days,
        "heat_map": charts.heat_map(wanted, cells, heated, days, by) if cells else None,
        "penalty_months": penalty_months,
        "penalty_chart": charts.penalties(penalty_months) if penalty_months else None,
        "appeal_months": appeal_months,
        "appeal_chart": charts.appeals(appeal_months) if appeal_months else None,
        "watched": standing.worst_first([each for each in found if each.is_near]),
        "charged": rates.cost(),
    }


@pages.get("/efficiency")
@allow(Permission.READ)
def index() -> str:
    urls.freshen()
    wanted, by = urls.requested(), urls.requested_measure()
    rates = Rates(db(), scope(), wanted, context.settings())
    one_sided, days, months = rates.seen_as.is_firm, rates.by_day(), rates.by_month()
    values: dict[str, Any] = {}
    if days:
        values = _of_a_firm(rates) if one_sided else _of_the_system(rates, by)
        values |= {
            "summary": rates.summary(),
            "duration": rates.figures.average_duration,
            "day_chart": charts.over_time(wanted, "day", days, by, one_sided),
            "month_chart": charts.over_time(wanted, "month", months, by, one_sided),
            "breakdowns": [_breakdown(rates, each, by) for each in (_OF_A_FIRM if one_sided else _OF_THE_SYSTEM)],
        }
    bics = scope().bics
    return render_template(
        "efficiency/firm.html" if one_sided else "efficiency/system.html",
        **values,
        wanted=wanted,
        by=by,
        days=days,
        months={line.key: line for line in months},
        one_sided=one_sided,
        shows_prices=rates.shows_prices,
        gaps=rates.gaps(context.calendar().last_ended(context.now())),
        firms={bic: name for bic, name in context.names().items() if bics is None or bic in bics},
        accounts=rates.accounts() if one_sided else [],
        systems=systems(db()),
        classes=CLASSES,
        labels=labels,
        urls=urls,
    )


def _costs(rates: Rates) -> Export:
    lines = [
        (name, each.cause, each.penalties, each.euro, " ".join(f"{major(v, k)} {k}" for k, v in each.amounts.items()))
        for name in (totals.CHARGED, totals.RECEIVED, totals.REMOVED)
        for each in rates.costs(name)
    ]
    return Export("costs", ("penalties", "cause", "count", "value", "amounts"), lines)


def _standings(rates: Rates) -> list[standing.Standing]:
    wanted = rates.wanted
    return standing.standings(rates.connection, rates.scope, wanted.last, wanted.participant, wanted.sss)


def _by(dimension: str, by: str, rates: Rates) -> Export:
    return queries.export(dimension, rates.breakdown(dimension, by=by))


def _tables(seen_as: Scope, by: str) -> dict[str, Callable[[Rates], Export]]:
    tables: dict[str, Callable[[Rates], Export]] = {
        "day": lambda rates: queries.export("business_day", rates.by_day()),
        "month": lambda rates: queries.export("month", rates.by_month()),
        "costs": _costs,
        "article-39": lambda rates: standing.export(_standings(rates)),
        "days-below": lambda rates: standing.days_export(_standings(rates)),
        **{
            name: partial(_by, name, by)
            for name in (*(_OF_A_FIRM if seen_as.is_firm else _OF_THE_SYSTEM), "participant")
        },
    }
    if seen_as.is_firm:
        return tables
    return tables | {
        "heat": lambda rates: oversight.export("heat", oversight.Heat, oversight.heat(rates)),
        "penalties": lambda rates: oversight.export(
            "penalties", oversight.PenaltyMonth, oversight.penalty_months(rates)
        ),
        "appeals": lambda rates: oversight.export(
            "appeals", oversight.AppealMonth, oversight.appeal_months(rates.connection, rates.trend)
        ),
    }


def _file_name(what: str, wanted: Selection) -> str:
    return f"{what}-{wanted.first}" + f"-to-{wanted.last}" * (wanted.months > 1)


@pages.get("/efficiency/by-<table>.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download(table: str, file_format: str) -> Response:
    urls.freshen()
    seen_as, wanted, settings = scope(), urls.requested(), context.settings()
    build = _tables(wanted.seen_as(seen_as), urls.requested_measure()).get(table) or abort(404)

    def built(connection: Connection) -> Export:
        return build(Rates(connection, seen_as, wanted, settings))

    return download_table(built, _file_name(f"fails-by-{table}", wanted), file_format)


@pages.get("/efficiency/fails")
@allow(Permission.READ)
def fails() -> str:
    urls.freshen()
    narrowed, number = urls.requested_rows(), params.page_number()
    found = rows.page(db(), scope(), narrowed, number, shows_prices=context.shows_prices())
    instruments = instrument_names(db(), {narrowed.key, *(row["isin"] for row in found)})
    return render_template(
        "efficiency/rows.html",
        narrowed=narrowed,
        wanted=narrowed.wanted,
        rows=found[: rows.PAGE_SIZE],
        page=number,
        first_row=(number - 1) * rows.PAGE_SIZE + 1,
        more=len(found) > rows.PAGE_SIZE,
        instruments=instruments,
        names=context.names() | instruments,
        labels=labels,
    )


@pages.get("/efficiency/fails.<any(csv, xlsx, json):file_format>")
@allow(Permission.READ)
def download_fails(file_format: str) -> Response:
    urls.freshen()
    seen_as, narrowed, shows_prices = scope(), urls.requested_rows(), context.shows_prices()
    name = _file_name("failed-instructions", narrowed.wanted)
    return download_table(
        lambda connection: rows.export(connection, seen_as, narrowed, shows_prices=shows_prices), name, file_format
    )

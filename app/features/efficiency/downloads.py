"""The tables behind a dashboard, by the names under which they are downloaded."""

from collections.abc import Callable
from functools import partial

from app.features.efficiency import labels, oversight, progress, queries, standing, totals
from app.features.efficiency.queries import Rates
from app.formats.writers.table import Export
from app.rules.money import major


def _costs(rates: Rates) -> Export:
    lines = [
        (name, each.cause, each.penalties, each.euro, " ".join(f"{major(v, k)} {k}" for k, v in each.amounts.items()))
        for name in totals.COSTS
        for each in rates.costs(name)
    ]
    return Export("costs", ("penalties", "cause", "count", "value", "amounts"), lines)


def _change(by: str, rates: Rates) -> Export:
    lines = [
        (name, *each) for name in ("caused_by", "reason") for each in progress.contributors(rates, name, by, most=None)
    ]
    return Export("change", ("dimension", *progress.Contributor._fields), lines)


def _standings(rates: Rates) -> list[standing.Standing]:
    wanted = rates.wanted
    return standing.standings(rates.connection, rates.scope, wanted.last, wanted.participant, wanted.sss)


def _by(dimension: str, by: str, rates: Rates) -> Export:
    return queries.export(dimension, rates.breakdown(dimension, by=by))


def tables(one_sided: bool, by: str) -> dict[str, Callable[[Rates], Export]]:
    found: dict[str, Callable[[Rates], Export]] = {
        "day": lambda rates: queries.export("business_day", rates.by_day()),
        "month": lambda rates: queries.export("month", rates.by_month()),
        "change": partial(_change, by),
        "costs": _costs,
        "article-39": lambda rates: standing.export(_standings(rates)),
        "days-below": lambda rates: standing.days_export(_standings(rates)),
        **{name: partial(_by, name, by) for name in labels.dimensions(one_sided)},
    }
    if one_sided:
        return found
    return found | {
        "heat": lambda rates: oversight.export("heat", oversight.Heat, oversight.heat(rates)),
        "penalties": lambda rates: oversight.export(
            "penalties", oversight.PenaltyMonth, oversight.penalty_months(rates)
        ),
        "appeals": lambda rates: oversight.export(
            "appeals", oversight.AppealMonth, oversight.appeal_months(rates.connection, rates.trend)
        ),
    }

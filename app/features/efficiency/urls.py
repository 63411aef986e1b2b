"""A dashboard's period and filters as its URL gives them, and the links from its figures to their rows."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from flask import g, url_for

from app.features.efficiency import rollups, totals
from app.features.efficiency.figures import Selection
from app.features.efficiency.labels import CAUSES
from app.features.efficiency.queries import DIMENSIONS
from app.features.efficiency.rows import Narrowed
from app.features.penalties.filters import latest_day
from app.language import label
from app.ledger.filter_fields import NONE
from app.rules.month import Month
from app.rules.rates import CLASSES
from app.site import context, params
from app.site.viewpoint import requested_participant

LENGTHS = {"1": label("One month"), "3": label("Three months"), "6": label("Six months"), "12": label("Twelve months")}
MEASURES = {"count": label("By number"), "value": label("By value")}


def freshen() -> None:
    """Before the request's snapshot is opened."""
    g.is_updating = not rollups.refresh_unless_busy(context.home())


def _or_empty(name: str) -> str | None:
    text = params.text(name)
    return "" if text == NONE else text


def requested() -> Selection:
    participant, sss = requested_participant(), _or_empty("sss")
    return Selection(
        params.month() or Month.of(latest_day()),
        int(params.choice("months", [str(number) for number in range(1, 13)]) or 1),
        participant,
        _or_empty("account") if participant or context.scope().is_firm else None,
        sss and sss.upper(),
        params.choice("instrument", CLASSES),
    )


def requested_measure() -> str:
    return params.choice("by", MEASURES) or "count"


def requested_rows() -> Narrowed:
    """A day keeps the period that it lies in, whose exchange rates value it."""
    day, wanted = params.day(), requested()
    dimension, key = params.choice("dimension", DIMENSIONS), _or_empty("key") or ""
    if dimension == "isd":
        key = str(params.day("key") or "")
    first, last = wanted.bounds
    return Narrowed(
        replace(wanted, last=Month.of(day), months=1) if day and not first <= day <= last else wanted,
        day,
        params.choice("cause", CAUSES),
        dimension,
        key,
    )


def requested_penalties() -> Narrowed:
    wanted, reason = requested(), params.text("reason")
    kind = params.choice("kind", totals.COSTS) or totals.CHARGED
    return Narrowed(wanted, dimension=reason and "reason", key=reason or "", penalties=kind)


def efficiency_url(endpoint: str, wanted: Selection, **more: Any) -> str:
    """With the selection spelled out, so that the link means the same next month."""
    values = {
        "month": str(wanted.last),
        "months": wanted.months if wanted.months > 1 else None,
        **{name: getattr(wanted, name) for name in ("participant", "account", "sss", "instrument")},
    } | more
    return url_for(endpoint, **{name: NONE if value == "" else value for name, value in values.items()})  # type: ignore[arg-type]


def rows_url(
    wanted: Selection, dimension: str | None = None, key: Any = None, cause: str | None = None, **more: Any
) -> str:
    """`dimension` may also be "day" or "month"."""
    if dimension == "month":
        more |= {"month": str(key), "months": None}
    elif isinstance(key, date):
        more["day"] = key
    elif dimension:
        more |= {"dimension": dimension, "key": key}
    return efficiency_url("efficiency.fails", wanted, cause=cause, **more)


def penalties_url(wanted: Selection, kind: str = totals.CHARGED, reason: str | None = None) -> str:
    return efficiency_url("efficiency.penalties", wanted, kind=kind, reason=reason)


def in_cents(value: Decimal | None) -> dict[str, int] | None:
    """A value in euro, as the sum that a figure expects of its list."""
    return None if value is None else {"EUR": int(value.scaleb(2))}

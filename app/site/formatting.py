"""The filters and globals of templates."""

from datetime import datetime

from flask import Flask

from app import templating, wording
from app.language import Said
from app.rules import codes
from app.site import charts, context, number_fields, params


def moment(value: datetime, seconds: bool = False) -> str:
    """In the CSD's time zone."""
    local = value.astimezone(context.calendar().zone)
    return Said(lambda: f"{wording.day(local)}, {local:{'%H:%M:%S' if seconds else '%H:%M'}}")


def firm(bic: str) -> str:
    return context.names().get(bic, bic)


def install(app: Flask) -> None:
    templating.install(app.jinja_env)
    app.jinja_env.filters.update(
        reason=codes.reason_in_words,
        moment=moment,
        firm=firm,
        zip=zip,
    )
    app.jinja_env.globals.update(
        amount_pattern=number_fields.filter_pattern,
        chart_format=charts.number_and_date_format,
        codes=codes,
        url_with=params.url_with,
        csd=context.settings,
        today=context.today,
        scope=context.scope,
    )

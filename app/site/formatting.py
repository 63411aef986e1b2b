"""The filters and globals of templates."""

from datetime import datetime

from flask import Flask

from app import wording
from app.rules import codes
from app.site import context, params


def moment(value: datetime, seconds: bool = False) -> str:
    """In the CSD's time zone."""
    local = value.astimezone(context.calendar().zone)
    return f"{wording.day(local)}, {local:%H:%M:%S}" if seconds else f"{wording.day(local)}, {local:%H:%M}"


def firm(bic: str) -> str:
    return context.names().get(bic, bic)


def install(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(
        amount=wording.amount,
        money=wording.money,
        number=wording.number,
        day=wording.day,
        counted=wording.count,
        reason=codes.reason_in_words,
        moment=moment,
        firm=firm,
        zip=zip,
    )
    app.jinja_env.globals.update(
        codes=codes, url_with=params.url_with, csd=context.settings, today=context.today, scope=context.scope
    )

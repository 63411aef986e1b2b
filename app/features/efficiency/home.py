"""What the home page says of settlement efficiency. For a manager, that is most of it."""

from collections.abc import Iterator

from flask import render_template, url_for

from app.features.efficiency import labels, standing, urls
from app.features.efficiency.dashboard import Dashboard
from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Rates
from app.features.penalties.filters import latest_day
from app.language import trn
from app.rules.month import Month
from app.site import context
from app.site.context import db, scope
from app.site.feature import Notice
from app.site.formatting import firm
from app.site.slots import HOME_PANELS


def notices() -> Iterator[Notice]:
    """From the roll-ups as they stand: the worker keeps them up to date."""
    if not scope().is_firm:
        return
    for each in standing.watch_list(standing.standings(db(), scope(), Month.of(latest_day()))):
        text = trn(
            "{firm} was below the Article 39 threshold on {count} day; the limit is {limit}",
            "{firm} was below the Article 39 threshold on {count} days; the limit is {limit}",
            each.days_below,
            firm=firm(each.participant),
            limit=each.days_needed,
        )
        yield Notice(text, url_for("efficiency.index", participant=each.participant, sss=each.sss or None))


def of_a_manager() -> str:
    """The latest month's four answers, and of the desk's work only what is urgent."""
    urls.freshen()
    wanted = Selection(Month.of(latest_day()))
    return render_template(
        "efficiency/home.html",
        board=Dashboard(Rates(db(), scope(), wanted, context.settings())),
        wanted=wanted,
        by="count",
        names=context.names(),
        labels=labels,
        panels=HOME_PANELS.html(),
        urgent=[notice for feature in context.features() for notice in feature.notices() if notice.urgent],
    )

"""What the home page says of settlement efficiency."""

from collections.abc import Iterator

from flask import render_template, url_for

from app import wording
from app.features.efficiency import standing
from app.features.efficiency.figures import Selection
from app.features.efficiency.queries import Rates
from app.features.penalties.filters import latest_day
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import user
from app.site.accounts.roles import Role
from app.site.context import db, scope
from app.site.feature import Notice
from app.site.formatting import firm


def notices() -> Iterator[Notice]:
    """From the roll-ups as they stand: the worker keeps them up to date."""
    if not scope().is_firm:
        return
    for each in standing.standings(db(), scope(), Month.of(latest_day())):
        if each.is_near:
            text = (
                f"{firm(each.participant)} was below the Article 39 line on {wording.count(each.days_below, 'day')}; "
                f"at {each.days_needed} it counts as failing systematically"
            )
            yield Notice(text, url_for("efficiency.index", participant=each.participant, sss=each.sss or None))


def panel() -> str:
    """A manager's home begins with the way to the dashboard."""
    if user().role != Role.MANAGER:
        return ""
    month = Month.of(latest_day())
    months = {line.key: line for line in Rates(db(), scope(), Selection(month), context.settings()).by_month()}
    return render_template("efficiency/home.html", month=month, months=months)

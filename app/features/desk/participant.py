"""Where one participant stands, for its page: nets, payments, appeals and Article 39."""

from flask import render_template
from sqlalchemy import func, select

from app.features.appeals import queries as appeals
from app.features.appeals.records import AppealRow
from app.features.billing import nets, payments
from app.features.efficiency import standing
from app.features.penalties.filters import latest_day
from app.rules.month import Month
from app.site import context
from app.site.context import db, scope

MONTHS_SHOWN, APPEALS_SHOWN = 3, 5


def nets_panel(bic: str) -> str:
    latest, rows = max(Month.of(latest_day()), Month.of(context.today())), []
    for month in (latest.plus(-back) for back in range(MONTHS_SHOWN)):
        state = nets.standing(db(), month, context.now())
        daily = nets.daily_global(db(), scope().only(bic), month.first, month.last, state.terms.apart)
        rows += [(month, key, total, state.status(key.link)) for key, total in nets.over_the_period(daily).items()]
    return render_template("desk/nets.html", bic=bic, rows=rows, since=latest.plus(1 - MONTHS_SHOWN))


def payments_panel(bic: str) -> str:
    found = payments.find(db(), scope().only(bic), state=payments.OPEN)
    rows = [(each, Month.parse(each.month), each.status(context.calendar(), context.now())) for each in found]
    return render_template("desk/payments.html", rows=rows, statuses=payments.STATUSES)


def appeals_panel(bic: str) -> str:
    query = appeals.search(scope(), appeals.AppealFilter(participant=bic, sort="number", descending=True))
    status = query.order_by(None).subquery().c.status
    return render_template(
        "desk/appeals.html",
        bic=bic,
        counts=dict(db().execute(select(status, func.count()).group_by(status)).all()),
        latest=AppealRow.fetch_all(db(), query.limit(APPEALS_SHOWN)),
    )


def standing_panel(bic: str) -> str:
    """From the roll-ups as they stand: the worker keeps them up to date."""
    month = Month.of(latest_day())
    found = standing.standings(db(), scope(), month, bic)
    return render_template("desk/standing.html", bic=bic, month=month, standings=found)

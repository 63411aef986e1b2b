"""The alerts that a user asks for, and the worker's chores that raise them.

The CSD's staff see the subject of an email that is not delivered, so no subject tells what a user asked for.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple
from urllib.parse import urlencode

from sqlalchemy import ColumnElement, Connection, and_, func, or_, select

from app.features.daily_reports.tables import report_lines
from app.features.efficiency import standing
from app.features.efficiency.rollups import ROLL_UPS
from app.features.efficiency.standing import Standing
from app.features.review.queries import firms_only
from app.features.review.tables import alert_choices, amount_alerts, article_39_warnings, raised_alerts
from app.features.review.terms import ROLE_OF
from app.home import Act, Home
from app.ledger.records import PenaltyRow
from app.ledger.reference.queries import participant_names
from app.ledger.selection import visible_to
from app.ledger.tables import daily_reports, penalties, revisions
from app.phrases import Money
from app.phrases import review as say
from app.rules.enums import DebitCredit, PenaltyStatus
from app.rules.month import Month
from app.site.accounts.tables import users
from app.site.accounts.users import User, all_users
from app.site.notifications.digests import Digest
from app.site.notifications.send import News, notify_all
from app.storage.bulk import insert_rows
from app.storage.records import Query
from app.storage.scope import Scope

p, r, line = penalties.c, revisions.c, report_lines.c
c, raised, w = alert_choices.c, raised_alerts.c, article_39_warnings.c


class Choices(NamedTuple):
    amounts: Mapping[str, int] = {}  # minor units, by currency
    with_credits: bool = False
    article_39: bool = False


class RaisedAlert(PenaltyRow):
    at: datetime


def choices_of(connection: Connection, user: User) -> Choices:
    amounts = select(*amount_alerts.c["currency", "amount"]).where(amount_alerts.c.user_id == user.id)
    rest = connection.execute(select(c.with_credits, c.article_39).where(c.user_id == user.id)).first()
    return Choices(dict(connection.execute(amounts).all()), *rest or ())


def _last_report(connection: Connection) -> int:
    return connection.scalar(select(func.max(daily_reports.c.id))) or 0


def choose(connection: Connection, user: User, choices: Choices) -> None:
    """Amounts count from the first daily report that the worker has not looked at for this user."""
    last_report = connection.scalar(select(c.last_report).where(c.user_id == user.id))
    for table in (alert_choices, amount_alerts, *[article_39_warnings] * (not choices.article_39)):
        connection.execute(table.delete().where(table.c.user_id == user.id))
    if not (choices.amounts or choices.article_39):
        return
    row = {"user_id": user.id, "with_credits": choices.with_credits, "article_39": choices.article_39}
    last_report = _last_report(connection) if last_report is None else last_report
    connection.execute(alert_choices.insert().values(row | {"last_report": last_report, "rates_version": ""}))
    amounts = [(user.id, *each) for each in choices.amounts.items()]
    insert_rows(connection, amount_alerts, ("user_id", "currency", "amount"), amounts)


def raised_for(user: User) -> Query:
    """Latest first, and only the penalties that the user may still see."""
    query = select(penalties, raised.at).join(raised_alerts).where(visible_to(firms_only(user.scope)))
    return query.where(raised.user_id == user.id).order_by(raised.at.desc(), p.id.desc())


def _users(connection: Connection, *conditions: ColumnElement[bool]) -> list[User]:
    return all_users(connection, users.c.id.in_(select(c.user_id).where(*conditions)))


def _heard_in(user: User) -> Scope:
    return Scope.of() if user.disabled else firms_only(user.scope)


def raise_amount_alerts(home: Home) -> None:
    """For what daily reports publish: before that, a figure may rest on a price that staff still doubt."""
    with home.db.read() as connection:
        behind = _users(connection, c.last_report < _last_report(connection))
    for user in behind:
        with home.db.write() as connection:
            alert_of_amounts(connection, home.act("alert"), user)


def alert_of_amounts(connection: Connection, act: Act, user: User) -> None:
    """Once for each user and penalty."""
    since = connection.scalar(select(c.last_report).where(c.user_id == user.id))
    if since is None:
        return
    found = dict(_above(connection, user, since))
    connection.execute(alert_choices.update().where(c.user_id == user.id).values(last_report=_last_report(connection)))
    insert_rows(connection, raised_alerts, ("user_id", "penalty_id", "at"), [(user.id, each, act.at) for each in found])
    notify_all(connection, act, "alert", found.values(), only=user.email)


def _above(connection: Connection, user: User, since: int) -> Iterator[tuple[int, News]]:
    choices, scope, digest = choices_of(connection, user), _heard_in(user), Digest(say.MANY_TO_LOOK_AT, "/alerts")
    if not choices.amounts:
        return
    for side in (DebitCredit.CREDIT, DebitCredit.DEBIT) if choices.with_credits else (DebitCredit.DEBIT,):
        firm, account = line[ROLE_OF[side]], r[f"{ROLE_OF[side]}_account"]
        query = (
            select(p.id, p.reference, p.business_day, r.amount, r.currency, firm, account)
            .select_from(report_lines.join(penalties).join(revisions, r.id == line.after_id))
            .where(scope.sees((firm, account)), line.report_id > since, r.status == PenaltyStatus.ACTIVE)
            .where(or_(*(and_(r.currency == each, r.amount > units) for each, units in choices.amounts.items())))
            .where(p.id.not_in(select(raised.penalty_id).where(raised.user_id == user.id)))
        )
        for number, reference, day, amount, currency, bic, own in connection.execute(query.order_by(r.id)).all():
            limit = Money(choices.amounts[currency], currency)
            text = say.ABOVE[side](reference=reference, day=day, amount=Money(amount, currency), limit=limit)
            yield (
                number,
                News([bic], say.TO_LOOK_AT(reference=reference), text, f"/penalties/{reference}", [own], digest),
            )


def raise_article_39_warnings(home: Home) -> None:
    with home.db.read() as connection:
        version, last_day = ROLL_UPS.version(connection), ROLL_UPS.last_day(connection)
        behind = _users(connection, c.article_39, c.rates_version != version)
        if not (behind and last_day and ROLL_UPS.is_fresh(connection)):
            return
        month, scopes = Month.of(last_day), {_heard_in(user) for user in behind}
        found = {scope: standing.standings(connection, scope, month) if scope.bics else [] for scope in scopes}
    with home.db.write() as connection:
        for user in behind:
            still_asked = alert_choices.update().where(c.user_id == user.id, c.article_39)
            if connection.execute(still_asked.values(rates_version=version)).rowcount:
                _warn(connection, home.act("alert"), user, month, found[_heard_in(user)])


def _warn(connection: Connection, act: Act, user: User, month: Month, found: list[Standing]) -> None:
    """Once on nearing the limit, and once on reaching it. A whole month clear of it starts this afresh."""
    own, news, names = w.user_id == user.id, [], participant_names(connection)
    connection.execute(article_39_warnings.delete().where(own, w.month < str(month.plus(-1))))
    for each in (each for each in found if each.is_near):
        this = (own, w.participant == each.participant, w.sss == each.sss)
        was_reached = connection.scalar(select(w.is_reached).where(*this))
        row = {"user_id": user.id, "participant": each.participant, "sss": each.sss, "month": str(month)}
        connection.execute(article_39_warnings.delete().where(*this))
        connection.execute(article_39_warnings.insert().values(row | {"is_reached": was_reached or each.systematic}))
        if was_reached is None or (each.systematic and not was_reached):
            firm = names.get(each.participant, each.participant)
            phrase = say.LIMIT_REACHED if each.systematic else say.LIMIT_NEAR
            text = phrase(firm=firm, count=each.days_below, limit=each.days_needed, month=month)
            path = "/efficiency?" + urlencode(
                {"participant": each.participant} | ({"sss": each.sss} if each.sss else {})
            )
            digest = Digest(say.MANY_WARNINGS, "/efficiency")
            news.append(News([each.participant], say.WARNING(firm=firm), text, path, digest=digest))
    notify_all(connection, act, "alert", news, only=user.email)

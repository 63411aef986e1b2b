"""Publishes every revision since the last daily report."""

from collections.abc import Iterator
from datetime import date, datetime

from sqlalchemy import Connection, except_, func, literal, select, union

from app import wording
from app.errors import Refusal
from app.features.daily_reports import deadlines
from app.features.daily_reports.tables import closing_reports, report_lines
from app.features.loading.doubts import standing
from app.home import Act
from app.ledger import archive, exceptions, t2s_lists
from app.ledger.published import published_up_to
from app.ledger.reference.queries import load_calendar, participant_names
from app.ledger.tables import daily_reports, penalties, revisions
from app.phrases import reports as say
from app.phrases.ledger import missing_in_words
from app.rules.calendar import Calendar
from app.rules.month import Month
from app.rules.t2s import ListKind
from app.site.accounts import audit
from app.site.feature import Progress
from app.site.notifications.send import notify
from app.storage.bulk import latest_id, next_id
from app.storage.records import Query

_LISTED = 10
DOUBTS_ADVICE = "Confirm or correct the doubtful data first: in the portal, or with `csdr-portal doubts`."
p, r, line = penalties.c, revisions.c, report_lines.c


def unpublished(connection: Connection) -> int:
    """How many penalties have a revision that no report holds."""
    query = select(func.count(r.penalty_id.distinct())).where(r.id > published_up_to(connection))
    return connection.execute(query).scalar_one()


def check_day(day: date, calendar: Calendar, now: datetime) -> None:
    if day > calendar.local_date(now):
        raise Refusal(f"{day} is in the future.")
    if not calendar.is_business_day(day):
        raise Refusal(f"{day} is not a business day.")


def doubts(connection: Connection) -> list[str]:
    """The doubtful values that staff have neither confirmed nor corrected, in words."""
    return standing.listed([each.doubt for each in standing.open_doubts(connection)])


def warnings(connection: Connection, day: date) -> list[str]:
    """What to know before publishing: participants will book these figures."""
    is_loaded, lack = bool(archive.loaded_days(connection, day, day)), "No instructions are"
    if load_calendar(connection).settings.on(day).platform:
        is_loaded = any(each.kind == ListKind.DAILY for each in t2s_lists.whole(connection, day, day))
        lack = "No whole daily list of T2S's is"
    found = [] if is_loaded else [f"{lack} loaded for {day}."]
    days = select(func.min(p.business_day), func.max(p.business_day)).join(revisions, r.penalty_id == p.id)
    first, last = connection.execute(days.where(r.id > published_up_to(connection))).one()
    if first is None:
        return found
    missing = exceptions.missing_data(connection, first, last)
    found += [
        f"There is no {missing_in_words(row.detail)}: {wording.count(row.pairs, 'pair')} charged zero."
        for row in missing[:_LISTED]
    ]
    if len(missing) > _LISTED:
        found.append(f"And {len(missing) - _LISTED:,} more prices, rates or instruments are missing.")
    waiting = select(func.count(p.isin.distinct())).where(
        p.business_day.between(first, last),
        p.revision_id > published_up_to(connection),
        p.flags.contains("_PRICE", autoescape=True),
    )
    if stale := connection.scalar(waiting):
        found.append(
            f"{wording.count(stale, 'instrument')} had no price of the day, so an earlier or default one was used."
        )
    if last > day:
        found.append(f"The report will also hold the penalties of later days, up to {last}.")
    return found


def _lines(number: int, since: int, until: int) -> Query:
    touched = (
        select(r.penalty_id, func.max(r.id).label("after_id"))
        .where(r.id > since, r.id <= until)
        .group_by(r.penalty_id)
        .subquery()
    )
    before = select(latest_id(r.id)).where(r.penalty_id == p.id, r.id + 0 <= since).scalar_subquery()
    return select(literal(number, line.report_id.type), p.id, before, touched.c.after_id, p.payer, p.payee).join(
        touched, touched.c.penalty_id == p.id
    )


def publish(connection: Connection, act: Act, day: date, *, as_history: bool = False) -> int | None:
    """The new report's number; or None where the day has a report and nothing has changed since.

    One that is published `as_history` has no deadline, even if its day is current.
    """
    since, until = published_up_to(connection), next_id(connection, revisions) - 1
    if since == until and connection.scalar(select(daily_reports.c.id).where(daily_reports.c.day == day).limit(1)):
        return None
    return _publish(connection, act, day, until, as_history=as_history)


def last_unpublished(connection: Connection, month: Month) -> int | None:
    """The id of the month's last revision, if no report holds it."""
    query = select(func.max(p.revision_id)).where(p.business_day.between(month.first, month.last))
    last = connection.scalar(query) or 0
    return last if last > published_up_to(connection) else None


def publish_for_close(connection: Connection, act: Act, month: Month) -> int | None:
    """Publishes up to the month's last change; what came after it waits for its own day's report.

    The report is for the latest day that it or an earlier report covers, so never for a day that is not loaded.
    """
    if not (until := last_unpublished(connection, month)):
        return None
    held = (r.penalty_id == p.id, r.id > published_up_to(connection), r.id <= until)
    days = (select(func.max(p.business_day)).where(*held), select(func.max(daily_reports.c.day)))
    return _publish(connection, act, max(filter(None, map(connection.scalar, days))), until, month)


def closed_by(connection: Connection) -> dict[int, Month]:
    """By report's number, the month whose close published it."""
    return {number: Month.parse(month) for number, month in connection.execute(select(closing_reports))}


def _publish(
    connection: Connection, act: Act, day: date, until: int, closing: Month | None = None, *, as_history: bool = False
) -> int:
    since, number = published_up_to(connection), next_id(connection, daily_reports)
    row = {"id": number, "day": day, "last_revision_id": until, "published_at": act.at, "published_by": act.by}
    deadline = None if as_history else deadlines.deadline_met_by(connection, day, act.at)
    connection.execute(daily_reports.insert().values(row))
    if deadline:
        deadlines.record(connection, number, deadline)
    connection.execute(report_lines.insert().from_select(report_lines.columns.keys(), _lines(number, since, until)))
    audit.record(connection, act, "publish", f"report {number}", say.PUBLISHED(day=day, count=until - since))
    if closing:
        connection.execute(closing_reports.insert().values(report_id=number, month=str(closing)))
    _announce(connection, act, number, day, closing)
    return number


def _announce(connection: Connection, act: Act, number: int, day: date, closing: Month | None) -> None:
    path = f"/reports/{number}"
    notify(
        connection,
        act,
        "report",
        participant_names(connection),
        say.CLOSING(report=number, month=closing) if closing else say.READY(report=number, day=day),
        say.CLOSING_TEXT(report=number, month=closing) if closing else say.READY_TEXT(report=number, day=day),
        path,
        accounts=(),
    )
    changed = (line.report_id == number, line.before_id.is_not(None))
    if bics := list(connection.scalars(union(select(line.payer).where(*changed), select(line.payee).where(*changed)))):
        text = say.CHANGED_TEXT(report=number, day=day)
        notify(
            connection,
            act,
            "changed",
            bics,
            say.CHANGED(),
            text,
            f"{path}?kind=changed",
            accounts=(),
        )


def check(connection: Connection, _progress: Progress) -> Iterator[str]:
    """Each report must hold exactly the revisions of its range; then the reports add up to the ledger."""
    since = 0
    for report in connection.execute(select(daily_reports).order_by(daily_reports.c.id)).all():
        expected = _lines(report.id, since, report.last_revision_id)
        stored = select(report_lines).where(line.report_id == report.id)
        if any(
            connection.execute(except_(*order).limit(1)).first() for order in ((expected, stored), (stored, expected))
        ):
            yield f"Daily report {report.id} differs from the revisions that it published."
        since = report.last_revision_id

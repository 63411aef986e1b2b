"""The report as a PDF."""

from datetime import datetime

from sqlalchemy import Connection

from app.features.billing.letterhead import letterhead
from app.features.billing.terms import current_terms
from app.features.efficiency import labels, queries, rollups
from app.features.management_report.contents import MEASURES, Contents
from app.features.management_report.drawing import scale, scale_of_rates
from app.features.management_report.period import Period
from app.features.t_plus_one import words
from app.features.t_plus_one.rollups import READINESS
from app.formats.writers import pdf
from app.language import ENGLISH, speaking
from app.rules.efficiency import limits_on, percent
from app.rules.t_plus_one import STARTS


def file_name(period: Period) -> str:
    return f"management-report-{period}.pdf"


def is_counted(connection: Connection) -> bool:
    """Whether the roll-ups that the report reads have all that is loaded."""
    return rollups.is_fresh(connection) and READINESS.is_fresh(connection)


def draw(connection: Connection, period: Period, now: datetime) -> bytes:
    """Its long tables are cut, so that it keeps within six pages. The whole league table is attached."""
    with speaking(ENGLISH):
        it = Contents(connection, period, now)
        terms = current_terms(connection, it.calendar, period.last, it.calendar.local_date(now))
        values = letterhead(connection, terms, now) | {
            "it": it,
            "period": period,
            "is_counted": is_counted(connection),
            "measures": MEASURES,
            "limits": limits_on(it.article_39.last.last),
            "in_points": it.calendar.settings.on(it.article_39.last.last).efficiency.shortfall == "points",
            "in_words": labels.in_words,
            "in_percent": percent,
            "scale": scale,
            "scale_of_rates": scale_of_rates,
            "words": words,
            "t_plus_one_starts": STARTS,
        }
        league = queries.export("participant", it.league)
        attached = pdf.Attached("league-table.csv", "Every participant", lambda: b"".join(league.stream("csv")))
        return pdf.render("management_report/report.html", values, attached)

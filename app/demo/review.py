"""How far Alder has got with reviewing its penalties, its saved views, and the alerts of the demo's clerks."""

from datetime import date

from sqlalchemy import Connection

from app.demo import cast
from app.demo.stage import CLERK, OTHER_CLERK, VIEWER, Stage
from app.features.efficiency import rollups
from app.features.penalties import listing
from app.features.review import alerts, marking, queries, saved
from app.features.review.alerts import Choices
from app.features.review.marking import Marks
from app.features.review.queries import instruction_of
from app.features.review.terms import ReviewStatus
from app.ledger.selection import Filter
from app.rules.enums import DebitCredit
from app.rules.month import Month
from app.site.accounts.users import named_user

_QUERIES = (
    "The client says that it delivered before the cut-off. Asked for its confirmation.",
    "Our own figure is lower. Check the price with the pricing desk.",
    "The shares were out on loan. Recharge this to the borrower.",
)
_VIEWS = {
    "Debits to check": "review=NEW&side=DEBIT&sort=amount",
    "My queries": "owner=me&review=QUERIED",
}


def tell(stage: Stage, day: date) -> None:
    if Month.of(day) < Month.of(stage.last).plus(-1):
        return
    with stage.home.db.write() as connection:
        alerts.choose(connection, named_user(connection, CLERK), Choices({"EUR": 2_500, "PLN": 10_000}, False, True))
        alerts.choose(connection, named_user(connection, OTHER_CLERK), Choices(article_39=True))
        if day == stage.last:
            _review(connection, stage)
    if day == stage.last:
        rollups.refresh(stage.home)
        alerts.raise_amount_alerts(stage.home)
        alerts.raise_article_39_warnings(stage.home)


def _review(connection: Connection, stage: Stage) -> None:
    """All is checked but for the last three days, and the largest debits are queried."""
    clerk, viewer = named_user(connection, CLERK), named_user(connection, VIEWER)
    scope, act, done = (
        clerk.scope,
        stage.act(CLERK, stage.calendar.shift(stage.last, 1)),
        stage.calendar.shift(stage.last, -3),
    )
    listed = listing.stream(connection, scope, Filter(last=done, participant=cast.ALDER.bic))
    rows = queries.by_id(connection, scope, [row.id for row in listed])
    marking.mark(connection, act, scope, rows, Marks(ReviewStatus.CHECKED))
    recent = [
        row for row in rows if row.side == DebitCredit.DEBIT and row.business_day > stage.calendar.shift(done, -8)
    ]
    largest = dict.fromkeys(
        instruction_of(row) for row in sorted(recent, key=lambda row: -row.amount) if row.instruction_id
    )
    for instruction, note, owner in zip(largest, _QUERIES, (clerk, viewer, clerk), strict=False):
        marks = Marks(ReviewStatus.QUERIED, owner.id, note, on_instructions=True)
        marking.mark(connection, act, scope, queries.of_instructions(connection, scope, [instruction]), marks)
    for name, query in _VIEWS.items():
        saved.save(connection, clerk, name, query, scope, is_shared=True)

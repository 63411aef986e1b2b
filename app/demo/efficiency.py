"""Reports the fails to the supervisor and the public, and takes up the firm that fails most."""

from datetime import date

from app.demo import cast
from app.demo.stage import STAFF, Stage
from app.features.efficiency import rollups
from app.features.supervision import actions, submissions
from app.features.supervision.actions import Entry
from app.features.supervision.texts import MONTHLY, PUBLIC, write_texts
from app.features.t_plus_one.rollups import count_matches
from app.rules.month import Month

_TEXTS = {
    "reasons": "Sellers lacked the securities, mostly in less liquid shares. Holds that were released after the "
    "cut-off came second, and late matching of trades off venue third.",
    "name": "Settlement Reporting Desk",
    "function": "Head of settlement operations",
    "phone": "+48 22 000 00 00",
    "email": "reporting@depository.example",
}
_MEASURES = (
    "Partial settlement is offered in every batch. Participants see their open fails and tomorrow's penalty each "
    "morning, and those who fail most agree on remedies with the depository."
)


def tell(stage: Stage, day: date) -> None:
    """After the last file: fail rates are counted once, from all that is loaded."""
    if day != stage.last:
        return
    rollups.refresh(stage.home)
    count_matches(stage.home)
    this_month = Month.of(stage.last)
    with stage.home.db.write() as connection:
        for subject, due, *_ in reversed(submissions.duties(connection, stage.calendar)):
            if subject.last >= this_month or (subject.kind == MONTHLY and subject.last != this_month.plus(-1)):
                continue
            sent = due or stage.calendar.shift(subject.last.last, 20)
            act = stage.act(STAFF, stage.calendar.shift(sent, -1), 15)
            write_texts(connection, act, subject, measures=_MEASURES, **({} if subject.kind == PUBLIC else _TEXTS))
            submissions.submit(connection, act, subject)
        met = stage.calendar.shift(stage.last, -15)
        entry = Entry(
            cast.OFFENDER.bic,
            met,
            f"Its head of operations, and {cast.CCP.name}",
            "It sells shares that it has lent out, and recalls them only on the settlement date.",
            "Recall on the trade date, and allow partial settlement on all deliveries.",
            stage.calendar.shift(met, 40),
        )
        actions.add_entry(connection, stage.act(STAFF, met, 14), entry)

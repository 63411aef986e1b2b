"""The demo clerk's own figures for the month, with the slips that a back office makes."""

from datetime import date
from decimal import Decimal

from app.demo import cast
from app.demo.stage import CLERK, Stage
from app.features.penalties import listing
from app.features.reconciliation import reconcile
from app.features.reconciliation.expected import read_expected
from app.formats.readers.grid import Hints
from app.ledger.selection import Filter
from app.rules.enums import DebitCredit, PenaltyStatus
from app.rules.money import major
from app.rules.month import Month
from app.site.accounts.users import user_by_email
from app.storage.scope import Scope


def tell(stage: Stage, day: date) -> None:
    if day != stage.last:
        return
    scope, month = Scope.of(cast.ALDER.bic), Month.of(day)
    with stage.home.db.write(scope) as connection:
        charged = list(
            listing.stream(
                connection, scope, Filter(month.first, month.last, status=PenaltyStatus.ACTIVE, link="domestic")
            )
        )
        rows = [
            {
                "business_day": day,
                "participant_ref": "ALDR/0000001",
                "side": DebitCredit.CREDIT,
                "currency": "PLN",
                "amount": "18.40",
            }
        ]
        for number, row in enumerate(charged[2:]):
            slip = {3: row.amount * 2, 9: row.amount * 103 // 100}.get(number % 25, row.amount)
            amount = str(major(slip, row.currency))
            rows.append(
                {
                    "business_day": row.business_day,
                    "participant_ref": row.participant_ref,
                    "side": row.side,
                    "currency": row.currency,
                    "amount": amount,
                }
            )
        path = stage.write(f"alder-expected-{month}.csv", rows)
        with path.open("rb") as file:
            expected, notices = read_expected(file, path.name, Hints())
        comparison = reconcile.compare(connection, scope, expected, month, Decimal("0.01"), show_prices=True)
        clerk = user_by_email(connection, CLERK)
        assert clerk
        reconcile.save(
            connection, stage.act(CLERK, stage.calendar.shift(day, 1)), clerk, path.name, comparison, notices
        )

"""The month end's actions that the portal puts under four eyes."""

from collections.abc import Callable
from functools import partial

from sqlalchemy import Connection

from app import phrases
from app.features.billing import adjusting, cash, runs
from app.features.billing.checklist import CLOSE
from app.features.billing.close import close_month
from app.features.billing.runs import Done
from app.home import Act
from app.phrases import billing as say
from app.rules.month import Month
from app.site.approvals.preview import Instructed
from app.site.approvals.proposals import Outcome, Run
from app.site.feature import Payload

DISTRIBUTE, CANCEL, REISSUE, ADJUST = "payments.distribute", "payments.cancel", "payments.reissue", "month.adjust"


def _action(do: Callable[..., Done], subject: str) -> Run:
    """The payload has the month, and the other arguments of `do` by name."""

    def run(connection: Connection, act: Act, payload: Payload) -> Outcome:
        month = Month.parse(payload["month"])
        done = do(connection, act, month, **{name: value for name, value in payload.items() if name != "month"})
        # The daily report may well go out between proposal and approval, and changes nothing that was approved.
        lines: list[str] = [phrases.sentence(line) for line in done.lines if line != say.PUBLISHED()]
        lines += [say.REASON(reason=payload["reason"])] if "reason" in payload else []
        lines.append(say.CHECKSUM(checksum=done.fingerprint[:16]))
        moved = [
            Instructed(str(state), each.participant, each.currency, each.signed, each.cash_account, each.payment_date)
            for state, some in done.payments.items()
            for each in some
        ]
        return Outcome(lines, [month], [f"{subject}:{month}"], payments=moved)

    return run


ACTIONS = {
    CLOSE: _action(close_month, "close"),
    DISTRIBUTE: _action(partial(cash.distribute, must_act=True), "distribution"),
    CANCEL: _action(runs.cancel, "payment run"),
    REISSUE: _action(runs.reissue, "payment run"),
    ADJUST: _action(adjusting.adjust, "differences"),
}

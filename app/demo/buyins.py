"""Contractual buy-ins in every state, on the fails of `stubborn`."""

from datetime import date
from decimal import Decimal

from app.demo import stubborn
from app.demo.stage import CLERK, STAFF, Stage
from app.demo.stubborn import Fail
from app.features.buyins import actions, cases
from app.features.buyins.actions import Notification
from app.features.buyins.refresh import BUY_IN_LIST
from app.features.buyins.valuation import Figures
from app.features.fails.refresh import OPEN_FAILS
from app.storage.scope import EVERYONE, Scope

_AGENT = "Willow Demo Execution Services"


def tell(stage: Stage, day: date) -> None:
    """Each scene is on the morning after a day's file."""
    if stage.first > stage.calendar.shift(stage.last, -stubborn.AGE):
        return  # too short a demo for a buy-in
    today, left = stage.calendar.shift(day, 1), len(stage.calendar.business_days(day, stage.last)) - 1
    bought_in = (stubborn.EXECUTED, stubborn.PARTLY_EXECUTED, stubborn.CLOSED)
    appointed = (*bought_in, stubborn.APPOINTED, stubborn.DEFERRED, stubborn.COMPENSATED)
    if left == 3:
        for fail in (*appointed, stubborn.OVERDUE, stubborn.VERIFIED, stubborn.IMPOSSIBLE):
            _step(stage, today, fail, "CONTRACTUAL")
    elif left == 2:
        for fail in appointed:
            _step(stage, today, fail, "VERIFIED")
            _step(stage, today, fail, "AGENT_APPOINTED")
    elif left == 1:
        _step(stage, today, stubborn.PARTLY_EXECUTED, "EXECUTED", stubborn.BOUGHT_FIRST)
        _step(stage, today, stubborn.CLOSED, "EXECUTED", stubborn.QUANTITY)
        _step(stage, today, stubborn.VERIFIED, "VERIFIED")
        _step(stage, today, stubborn.IMPOSSIBLE, "VERIFIED")
    elif left == 0:
        _step(stage, today, stubborn.EXECUTED, "EXECUTED", stubborn.QUANTITY)
        _step(stage, today, stubborn.DEFERRED, "DEFERRED")
        _step(stage, today, stubborn.COMPENSATED, "CASH_COMPENSATION")
        OPEN_FAILS.refresh(stage.home)
        BUY_IN_LIST.refresh(stage.home)


def _step(stage: Stage, today: date, fail: Fail, kind: str, quantity: int = 0) -> None:
    with stage.home.db.write() as connection:
        case = cases.find(connection, EVERYONE, stage.calendar, today, "", fail.match_id)
        assert case
        if kind == "CONTRACTUAL":
            note = "Both sides asked for it, under the buy-in clause of their agreement."
            actions.record_contractual(connection, stage.act(STAFF, today, 9), case, note, None)
            return
        traded_at = (case.pair.amount or Decimal(0)) / case.pair.quantity
        figures = Figures(
            quantity=Decimal(quantity),
            price=(traded_at * Decimal("1.07")).quantize(Decimal("0.01")) if quantity else None,
            payment_day=today,
            entitlements=Decimal(1200),
            costs=Decimal(450),
        )
        by_auction = case.outlook.route == "CCP"
        notification = Notification(
            kind,
            "The agent has found no seller yet." * (kind == "DEFERRED"),
            "CEASED" if fail is stubborn.IMPOSSIBLE else None,
            None if by_auction else _AGENT,
            by_auction,
            figures,
        )
        act = stage.act("operations@clearing.example" if by_auction else CLERK, today)
        actions.notify_step(connection, act, Scope.of(case.outlook.actor), case, notification)

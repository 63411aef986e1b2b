"""Notifying a step of a buy-in; and what staff can record."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import msgspec
from sqlalchemy import Connection, select

from app import phrases, wording
from app.errors import Refusal
from app.features.buyins import announce, cases, register, tables
from app.features.buyins.cases import BuyIn
from app.features.buyins.valuation import Figures, Valuer
from app.features.fails import failing_pairs
from app.home import Act
from app.language import label, tr
from app.ledger.reference.queries import participant_names
from app.phrases import Money
from app.phrases import buyins as say
from app.rules import buy_in_steps
from app.rules.buy_in import GROUNDS
from app.rules.buy_in_steps import NOTIFICATIONS, STATUSES, Step
from app.site.accounts import audit
from app.storage.scope import EVERYONE, Scope

_TITLES = STATUSES | {"CONTRACTUAL": label("Contractual buy-in recorded"), "WITHDRAWN": label("Step withdrawn")}


@dataclass(frozen=True)
class Notification:
    kind: str  # of `NOTIFICATIONS`
    note: str = ""
    ground: str | None = None  # why a buy-in is not possible
    agent: str | None = None
    auction: bool = False
    figures: Figures = Figures()  # noqa: RUF009, as it is frozen


def is_responsible(connection: Connection, scope: Scope, case: BuyIn) -> bool:
    """Staff notify for a CCP that is no participant, and so has no users."""
    actor = case.outlook.actor
    if not scope.is_firm:
        return actor not in participant_names(connection)
    return scope.includes(actor, None if case.outlook.route == "CCP" else case.pair.receiver.account)


def why_no_step(connection: Connection, case: BuyIn) -> str | None:
    """Why nobody can notify anything now."""
    if case.is_closed:
        return tr("The pair is no longer failing.") if not case.steps else tr("The case is closed.")
    if case.obstacle and case.status in ("NOT_APPLICABLE", "INEFFECTIVE"):
        return tr("No buy-in applies. {why}", why=case.obstacle.why)
    if not case.is_binding:
        return tr("Mandatory buy-ins are not in force for this pair. Ask the CSD to record a contractual buy-in.")
    ends = case.outlook.timeline.extension_ends
    if case.day <= ends and buy_in_steps.allowed(case.steps) == ("VERIFIED",):
        return tr("The extension period runs until the end of {day}.", day=ends)
    if not case.steps and failing_pairs.has_vanished(connection, case.calendar, case.pair):
        return tr("The pair is not in the CSD's latest file, so it is not known to be failing.")
    return None


def draft(connection: Connection, act: Act, scope: Scope, case: BuyIn, notification: Notification) -> Step:
    """The step that a notification would record. It writes nothing."""
    if not is_responsible(connection, scope, case):
        name = participant_names(connection).get(case.outlook.actor, case.outlook.actor)
        if case.outlook.route == "CCP":
            raise Refusal(tr("Only the CCP, {name}, can notify this buy-in's steps.", name=name))
        raise Refusal(tr("Only the receiving party, {name}, can notify this buy-in's steps.", name=name))
    if why := why_no_step(connection, case):
        raise Refusal(why)
    kind, following = notification.kind, buy_in_steps.allowed(case.steps)
    if kind == "DEFERRED" and buy_in_steps.was_deferred(case.steps):
        raise Refusal(tr("A buy-in can be deferred only once."))
    if kind not in following:
        raise Refusal(
            tr(
                "That step is out of order. What can come next: {steps:lower}.",
                steps=phrases.joined(map(NOTIFICATIONS.__getitem__, following), "; "),
            )
        )

    details: dict[str, Any] = {}
    if kind == "VERIFIED":
        kind, details = _verification(connection, case, notification.ground)
    elif kind == "AGENT_APPOINTED":
        if notification.auction and case.outlook.route != "CCP":
            raise Refusal(tr("Only a CCP can hold an auction (RTS 27(1)). Name the buy-in agent."))
        if notification.auction == bool(notification.agent):
            by_ccp = case.outlook.route == "CCP"
            raise Refusal(
                tr("Name the buy-in agent, or choose an auction.") if by_ccp else tr("Name the buy-in agent.")
            )
        details = {"agent": notification.agent or None}
    elif kind == "EXECUTED":
        purchase = Valuer(connection, case).purchase(notification.figures)
        kind, details = (
            "EXECUTED" if purchase.quantity == case.outstanding else "PARTLY_EXECUTED",
            {"purchase": purchase},
        )
    elif kind == "CASH_COMPENSATION":
        compensation = Valuer(connection, case).compensation(notification.figures)
        details = {"compensation": compensation, "payment_day": notification.figures.payment_day}
    party = case.outlook.actor if scope.is_firm else None
    return Step(kind, case.day, act.at, act.by, party, notification.note, **details)


def _verification(connection: Connection, case: BuyIn, ground: str | None) -> tuple[str, dict[str, object]]:
    if ground is None:
        if cases.planner_for(connection, case.calendar, [case.pair]).is_impossible(case.pair, case.day):
            raise Refusal(tr("A buy-in is not possible. {why}", why=GROUNDS["INSOLVENT"].why))
        return "VERIFIED", {}
    if ground not in GROUNDS:
        raise Refusal(tr("The ground must be one of: {choices}.", choices=", ".join(GROUNDS)))
    if ground == "INSOLVENT" and case.outlook.route == "CCP":
        raise Refusal(tr("Insolvency does not stop the buy-in of a trade that a CCP clears (RTS 21(b))."))
    return "NOT_POSSIBLE", {"ground": ground}


def notify_step(connection: Connection, act: Act, scope: Scope, case: BuyIn, notification: Notification) -> Step:
    """`case` must come from `cases.find` in this transaction."""
    return _record(connection, act, case, draft(connection, act, scope, case, notification))


def record_contractual(connection: Connection, act: Act, case: BuyIn, note: str, extension_ends: date | None) -> Step:
    """Opens a case that the parties' contract provides for, whether or not the law requires one."""
    if case.steps:
        raise Refusal("This pair already has a case.")
    if case.is_closed or failing_pairs.has_vanished(connection, case.calendar, case.pair):
        raise Refusal("The pair is not failing in the CSD's latest file.")
    if extension_ends and (extension_ends < case.pair.isd or not case.calendar.is_business_day(extension_ends)):
        raise Refusal(f"The extension period must end on a business day from the ISD, {wording.day(case.pair.isd)}.")
    step = Step("CONTRACTUAL", case.day, act.at, act.by, note=note, extension_ends=extension_ends)
    return _record(connection, act, case, step)


def withdraw_last(connection: Connection, act: Act, case: BuyIn, reason: str) -> Step:
    """Strikes out a step that was notified in error. Both sides still see it."""
    if not case.steps:
        raise Refusal("There is no step to withdraw.")
    if not reason:
        raise Refusal("Give the reason.")
    return _record(connection, act, case, Step("WITHDRAWN", case.day, act.at, act.by, note=reason))


def title(step: Step) -> str:
    return _TITLES[step.kind]


def _record(connection: Connection, act: Act, case: BuyIn, step: Step) -> Step:
    pair, case_id = case.pair, case.case_id
    # Only a sandbox's clock can go back.
    stored = select(tables.case_steps.c.body).join(tables.cases).where(EVERYONE.sees(), *cases.between(pair))
    if any(cases.decode_step(body).day > case.day for body in connection.scalars(stored).all()):
        raise Refusal(tr("The clock is earlier than a step that is already recorded."))
    if case_id is None:
        key = dict(
            zip(("failing", "receiving", "isin", "sss", "match_id", "isd"), failing_pairs.identity(pair), strict=True)
        )
        opening = tables.cases.insert().values(**key, pair=msgspec.json.encode(pair).decode())
        case_id = connection.execute(opening.returning(tables.cases.c.id)).scalar_one()
    connection.execute(tables.case_steps.insert().values(case_id=case_id, body=msgspec.json.encode(step).decode()))
    register.renew(connection, case.calendar, case.day, pair)
    sums = step.purchase or step.compensation
    owed = say.OWED(amount=Money(sums.total, sums.currency)) if sums else ""
    detail = phrases.joined([say.PAIR(match_id=pair.match_id), owed, step.note])
    audit.record(connection, act, f"buy_in.{step.kind.lower()}", f"buy-in {case_id}", detail)
    announce.step(connection, act, case, title(step))
    return step

"""A buy-in's dates in words."""

from datetime import date
from typing import NamedTuple

from app.features.buyins.cases import BuyIn
from app.language import tr, trn
from app.rules.buy_in_steps import was_deferred


class Milestone(NamedTuple):
    day: date
    title: str
    text: str
    state: str  # past, next, overdue or later


def milestones(case: BuyIn) -> list[Milestone]:
    """None where no buy-in applies."""
    if case.obstacle and case.obstacle.status != "NOT_POSSIBLE":
        return []
    dates = case.outlook.timeline
    if case.outlook.route == "CCP":
        starts = tr("The responsible party verifies that it is possible, and appoints an agent or launches an auction.")
    else:
        starts = tr("The responsible party verifies that it is possible, and appoints an agent.")
    found = [
        (case.pair.isd, tr("Intended settlement date"), tr("The fail began.")),
        (
            dates.extension_ends,
            tr("Extension period ends"),
            tr("What is available must be delivered on this day, unless the instruction is on hold (RTS 23)."),
        ),
    ]
    if case.obstacle:
        found.append((dates.starts, tr("Verification"), tr("The responsible party notifies the cash compensation.")))
    else:
        found += [
            (dates.starts, tr("Buy-in starts"), starts),
            (
                dates.delivery_ends,
                tr("Result due"),
                tr("What was bought; and for the rest, a deferral or cash compensation."),
            ),
        ]
        if was_deferred(case.steps):
            found.append(
                (dates.deferral_ends, tr("Deferral ends"), tr("What is not bought by then is compensated in cash."))
            )
        elif case.status not in ("EXECUTED", "CASH_COMPENSATION", "CLOSED"):
            found.append(
                (
                    dates.deferral_ends,
                    tr("Deferral would end"),
                    tr("Only if the buy-in is deferred, which it can be once."),
                )
            )
    due = dates.extension_ends if case.status == "EXTENSION" else case.deadline[1] if case.deadline else None
    if case.deadline and case.status in ("EXECUTED", "CASH_COMPENSATION"):
        found = found[:3]
        return [
            *(Milestone(*each, "past") for each in found),
            Milestone(case.steps[-1].day, tr("Result notified"), "", "past"),
            Milestone(
                case.deadline[1],
                case.deadline[0],
                tr("That closes the case."),
                "overdue" if case.is_overdue else "next",
            ),
        ]

    def state(day: date) -> str:
        if due is None or day < due:
            return "past"
        return "later" if day > due else "overdue" if case.is_overdue else "next"

    return [Milestone(*each, state(each[0])) for each in found]


def warning(case: BuyIn) -> str | None:
    if not case.deadline:
        return None
    task, due = case.deadline
    if case.is_overdue:
        return tr("Overdue since {day}: {task:lower}.", day=due, task=task)
    if case.status == "EXTENSION":
        due = case.outlook.timeline.extension_ends
    left = len(case.calendar.business_days(case.day, due)) - 1
    if not 0 <= left <= case.calendar.settings.on(case.day).buy_in_periods.warning:
        return None
    if case.status == "EXTENSION":
        if not left:
            return tr("The extension period ends today, {day}.", day=due)
        return trn(
            "The extension period ends in {count} business day, {day}.",
            "The extension period ends in {count} business days, {day}.",
            left,
            day=due,
        )
    if not left:
        return tr("{task}: due today, {day}.", task=task, day=due)
    return trn(
        "{task}: due in {count} business day, {day}.",
        "{task}: due in {count} business days, {day}.",
        left,
        task=task,
        day=due,
    )

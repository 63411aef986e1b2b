"""A buy-in's dates in words."""

from datetime import date
from typing import NamedTuple

from app import wording
from app.features.buyins.cases import BuyIn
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
    appoints = "appoints an agent or launches an auction" if case.outlook.route == "CCP" else "appoints an agent"
    found = [
        (case.pair.isd, "Intended settlement date", "The fail began."),
        (
            dates.extension_ends,
            "Extension period ends",
            "What is available must be delivered on this day, unless the instruction is on hold (RTS 23).",
        ),
    ]
    if case.obstacle:
        found.append((dates.starts, "Verification", "The responsible party notifies the cash compensation."))
    else:
        found += [
            (dates.starts, "Buy-in starts", f"The responsible party verifies that it is possible, and {appoints}."),
            (dates.delivery_ends, "Result due", "What was bought; and for the rest, a deferral or cash compensation."),
        ]
        if was_deferred(case.steps):
            found.append((dates.deferral_ends, "Deferral ends", "What is not bought by then is compensated in cash."))
        elif case.status not in ("EXECUTED", "CASH_COMPENSATION", "CLOSED"):
            found.append(
                (dates.deferral_ends, "Deferral would end", "Only if the buy-in is deferred, which it can be once.")
            )
    due = dates.extension_ends if case.status == "EXTENSION" else case.deadline[1] if case.deadline else None
    if case.deadline and case.status in ("EXECUTED", "CASH_COMPENSATION"):
        found = found[:3]
        return [
            *(Milestone(*each, "past") for each in found),
            Milestone(case.steps[-1].day, "Result notified", "", "past"),
            Milestone(
                case.deadline[1], case.deadline[0], "That closes the case.", "overdue" if case.is_overdue else "next"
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
        return f"Overdue since {wording.day(due)}: {task[0].lower()}{task[1:]}."
    if case.status == "EXTENSION":
        task, due = "The extension period ends", case.outlook.timeline.extension_ends
    else:
        task += ": due"
    left = len(case.calendar.business_days(case.day, due)) - 1
    if not 0 <= left <= case.calendar.settings.on(case.day).buy_in_periods.warning:
        return None
    return f"{task} {'in ' + wording.count(left, 'business day') if left else 'today'}, {wording.day(due)}."

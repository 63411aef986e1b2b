"""How a feature joins the portal. Each declares one `FEATURE`, and `portal.features` lists them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from flask import Blueprint
from sqlalchemy import Connection

from app.home import Act, Home
from app.language import label
from app.storage.job_record import Job
from app.storage.records import Query

Payload: TypeAlias = Any  # JSON that an action stored for itself, and converts to its own struct
Progress = Callable[[str], None]
Group = Literal["Penalties", "Settlement", "Operations", "Account"]
GROUPS: dict[Group, str] = {
    "Penalties": label("Penalties"),
    "Settlement": label("Settlement"),
    "Operations": label("Operations"),
    "Account": label("Account"),
}


class Link(NamedTuple):
    """A menu entry. It shows for the users who may open its route."""

    group: Group
    label: str
    endpoint: str
    also: tuple[str, ...] = ()  # other endpoints on which it is the current entry


class Notice(NamedTuple):
    """A line under "Needs attention" on the home page."""

    text: str
    url: str
    urgent: bool = False


class Part(NamedTuple):
    """Made by `Slot.filled_by`, which checks the function's type."""

    slot: object
    function: Callable[..., object]


@dataclass(frozen=True)
class Feature:
    blueprints: Sequence[Blueprint] = ()
    links: Sequence[Link] = ()
    # These run in a request, for any role.
    notices: Callable[[], Iterable[Notice]] = tuple
    # What it adds to the pages of others: see `slots`.
    parts: Sequence[Part] = ()
    # The differences that `verify` reports.
    check: Callable[[Connection, Progress], Iterable[str]] | None = None
    # The worker's handlers by kind of job; what one returns is stored as the job's result.
    jobs: Mapping[str, Callable[[Home, Job, Progress], object]] = field(default_factory=dict)
    # What needs four eyes, by kind: `run(connection, act, payload) -> approvals.proposals.Outcome`.
    actions: Mapping[str, Callable[[Connection, Act, Payload], Any]] = field(default_factory=dict)
    # The same for what the worker must do: each does its slow reading first, and gives such a `run`.
    slow_actions: Mapping[str, Callable[[Home, Payload], Callable[[Connection, Act, Payload], Any]]] = field(
        default_factory=dict
    )
    # Marks of its own rows that a request may write only under an approval: see `approvals.guard.mark_of`.
    guarded: Sequence[Query] = ()
    # What is to be paid, by month, participant and currency. An approver sees how an insolvency moves it.
    payable: Callable[[Connection, Act], Mapping[tuple[str, str, str], int]] | None = None
    # What the worker does every few seconds.
    chores: Sequence[Callable[[Home], object]] = ()

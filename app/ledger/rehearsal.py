"""Carries out an action that recalculates, and holds the write lock only to post.

The action runs first as a preview, which keeps the plan of each day that it calculates. It then runs under the lock,
and is handed those plans if the ledger and the rules' inputs have not changed meanwhile.
"""

from collections import deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import TypeVar

from sqlalchemy import Connection

from app.ledger import data_version
from app.storage.bulk import without_gc
from app.storage.database import Database

T = TypeVar("T")
_REHEARSALS = 2  # if other writers overtake them all, the action calculates under the lock
_KEEP, _REUSE = "plans_to_keep", "plans_to_reuse"  # options of a connection


class _Overtaken(Exception):
    pass


def planned(connection: Connection, what: Hashable, plan: Callable[[], T]) -> T:
    """The rehearsal's next plan, if it is for the same work; otherwise a new one."""
    options = connection.get_execution_options()
    if ready := options.get(_REUSE):
        if ready[0][0] == what:
            return ready.popleft()[1]
        ready.clear()  # the action has taken another course, and the later plans rest on the earlier ones
    made = plan()
    if _KEEP in options:
        options[_KEEP].append((what, made))
    return made


def carry_out(database: Database, action: Callable[[Connection], T]) -> T:
    """An action that refuses in the rehearsal never takes the lock."""
    with without_gc():
        for _ in range(_REHEARSALS):
            plans: deque[tuple[Hashable, object]] = deque()
            with database.write(keep=False) as connection:
                version = data_version.current(connection)
                action(connection.execution_options(**{_KEEP: plans}))
            with suppress(_Overtaken), database.write() as connection:
                if plans and data_version.current(connection) != version:
                    raise _Overtaken
                return action(connection.execution_options(**{_REUSE: plans}))
        with database.write() as connection:
            return action(connection)

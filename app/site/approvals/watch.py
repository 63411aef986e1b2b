"""Watches one action's transaction, and tells its effect from what it wrote rather than from what it says."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date

import polars as pl
from sqlalchemy import Connection, Table, select

from app.home import Act
from app.ledger.closing import adjustments, late_revisions
from app.ledger.entries import BY_T2S
from app.ledger.published import published_up_to
from app.ledger.reference import store
from app.ledger.reference.tables import participants
from app.ledger.t2s_tables import t2s_days
from app.ledger.tables import batches, penalties, revisions
from app.site.approvals import inputs
from app.site.approvals.inputs import Altered
from app.site.feature import Feature
from app.storage.bulk import next_id
from app.storage.loads import stands

_PAYABLE: list[Callable[[Connection, Act], Mapping[tuple[str, str, str], int]]] = []
_NETTED_BY = ["bic", "kind", "insolvent_from"]


def register(feature: Feature) -> None:
    _PAYABLE.extend([feature.payable] if feature.payable else [])


class Watch:
    """Make it just before the action."""

    def __init__(self, connection: Connection, act: Act) -> None:
        self.connection, self._act = connection, act
        self.first_revision, self.first_late_revision, self.first_adjustment, self._first_batch = (
            next_id(connection, table) for table in (revisions, late_revisions, adjustments, batches)
        )
        self.published_up_to = published_up_to(connection)
        self._listed_days = set(connection.scalars(select(t2s_days)))
        self.altered: list[Altered] = []
        self.payable: Counter[tuple[str, str, str]] = Counter()  # how it moved, by month, participant and currency
        store.watch(connection, self._replacing)

    @contextmanager
    def _replacing(self, table: Table, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[None]:
        keys = pl.concat([old, new])
        moves_nets = table is participants and bool(
            set(old.select(_NETTED_BY).rows()) - set(new.select(_NETTED_BY).rows())
        )
        payable = _PAYABLE if moves_nets else []
        for each in payable:
            self.payable.subtract(each(self.connection, self._act))
        before = inputs.in_force(self.connection, table, keys)
        yield
        for each in payable:
            self.payable.update(each(self.connection, self._act))
        if before is None:
            self.altered += inputs.of_rows(table, old, new)
        else:
            self.altered += inputs.of_series(table, before, inputs.in_force(self.connection, table, keys) or [])

    def only_added_new_days(self) -> bool:
        """Whether one user may do this alone: it alters no stored value, and charges only days that it brought."""
        if self.altered or next_id(self.connection, late_revisions) > self.first_late_revision:
            return False
        if (new_days := self._new_days_of_instructions()) is None:
            return False
        newly_listed = set(self.connection.scalars(select(t2s_days))) - self._listed_days
        p, r = penalties.c, revisions.c
        charged = select(p.business_day, p.sss, p.side, r.number).join(revisions, r.penalty_id == p.id)
        return all(
            number == 1 and (day in newly_listed if side == BY_T2S else side in ("D", "R") and (day, sss) in new_days)
            for day, sss, side, number in self.connection.execute(
                charged.where(r.id >= self.first_revision).distinct()
            ).all()
        )

    def _new_days_of_instructions(self) -> set[tuple[date, str]] | None:
        """Each with its system. None if one replaces a day, or adds a system never seen to a day that is loaded."""
        b = batches.c
        query = select(b.business_day, b.sss)
        added = {(day, sss) for day, sss in self.connection.execute(query.where(b.id >= self._first_batch))}
        earlier = query.where(b.id < self._first_batch, stands(b.load_id)).distinct()
        known = {(day, sss) for day, sss in self.connection.execute(earlier)} if added else set()
        days, systems = {day for day, _ in known}, {sss for _, sss in known}
        return None if added & known or any(day in days and sss not in systems for day, sss in added) else added

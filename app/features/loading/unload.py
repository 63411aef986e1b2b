"""Withdraws a wrong load. It stays in the history; new revisions undo its effects."""

from datetime import date

import polars as pl
from sqlalchemy import Connection, select, union

from app.errors import Refusal
from app.features.loading.days import INSTRUCTION_IDS, instruction_ids
from app.features.loading.doubts import standing
from app.features.loading.reference import follow
from app.features.loading.report import Report, effect_lines, lateness, open_exceptions
from app.formats.readers import t2s
from app.formats.readers.layouts import TITLES
from app.home import Act
from app.ledger import archive, run, t2s_lists, t2s_posting
from app.ledger.posting import Change
from app.ledger.reference import store
from app.ledger.reference.queries import load_calendar
from app.ledger.reference.tables import foreign_penalties
from app.ledger.tables import batches
from app.phrases import Term
from app.phrases import loads as say
from app.phrases.queue import LOAD_WITHDRAWN
from app.site.accounts import audit
from app.site.approvals.lapsing import lapse
from app.storage.loads import loads, withdrawals


def unload(connection: Connection, act: Act, load_id: int) -> Report:
    load = connection.execute(select(loads).where(loads.c.id == load_id)).first()
    if load is None:
        raise Refusal(f"There is no load {load_id}. `csdr-portal loads` lists them.")
    if connection.scalar(select(withdrawals.c.load_id).where(withdrawals.c.load_id == load_id)):
        raise Refusal(f"Load {load_id} is already withdrawn.")
    doubted = standing.open_doubts(connection)
    lists = t2s_lists.whole(connection)
    connection.execute(withdrawals.insert().values(load_id=load_id, withdrawn_at=act.at, withdrawn_by=act.by))
    lapse(connection, act, [f"load:{load_id}"], lambda _: LOAD_WITHDRAWN())
    change = Change(act, say.CAUSE_WITHDRAWN(kind=Term(TITLES[load.kind])), load_id)
    calendar = load_calendar(connection)
    if load.kind == "instructions":
        days = select(batches.c.business_day).where(batches.c.load_id == load_id).distinct()
        for day in sorted(connection.scalars(days)):
            _refuse_overlap(connection, day, load_id)
            run.renew_day(connection, calendar, change, day)
    elif load.kind == t2s.KIND:
        t2s_posting.follow(connection, change, lists)
    else:
        difference = store.take_out(connection, load.kind, load.archive)
        if load.kind == "participants":
            _refuse_if_in_use(connection, set(difference.before["bic"]) - set(difference.after["bic"]), load_id)
        follow(connection, change, load.kind, difference)
    report = Report(
        load.name,
        "withdrawn",
        load_id,
        effect_lines(change.effect),
        lateness(change.effect, calendar, act.at),
    )
    if changed := change.effect.days:
        report.attention += open_exceptions(connection, min(changed), calendar.shift(max(changed), 1))
    report.raise_doubts(standing.raised(connection, doubted))
    audit.record(connection, act, "unload", f"load {load_id}", say.WITHDRAWN(name=load.name, lines=report.lines))
    return report


def _refuse_overlap(connection: Connection, day: date, load_id: int) -> None:
    """The file that comes back into force must not repeat another system's instructions."""
    in_force = archive.in_force(connection, day, day)
    if len(in_force) > 1:
        ids = pl.concat(instruction_ids(archive.pairs_of(connection, batch, INSTRUCTION_IDS)) for batch in in_force)
        if ids.n_unique() < len(ids):
            others = ", ".join(str(batch.load_id) for batch in in_force)
            raise Refusal(f"Without load {load_id}, loads {others} would hold the same instructions for {day}.")


def _refuse_if_in_use(connection: Connection, bics: set[str], load_id: int) -> None:
    if not bics:
        return
    used = bics & set(connection.scalars(union(select(foreign_penalties.c.payer), select(foreign_penalties.c.payee))))
    used |= bics & t2s_lists.parties(connection)
    for batch in reversed(archive.in_force(connection)):
        if used:
            break
        for column in archive.pairs_of(connection, batch, ["deliverer_participant", "receiver_participant"]):
            used |= bics & set(column.unique())
    if used:
        raise Refusal(
            f"Load {load_id} is the only source of {', '.join(sorted(used))}, which loaded files name. "
            "Load a corrected participants file first."
        )

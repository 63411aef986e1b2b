"""Whether what a load brought is still in force."""

from sqlalchemy import Connection, select

from app.features.loading.records import LoadRow
from app.ledger import archive
from app.ledger.reference import store
from app.ledger.tables import batches
from app.storage.loads import loads, stands


def replaced_by(connection: Connection, load: LoadRow) -> list[int]:
    """The later loads whose days or values stand in place of this one's."""
    later = select(loads.c.id).where(loads.c.id > load.id, loads.c.kind == load.kind, stands(loads.c.id))
    if load.first_day and load.last_day:
        later = later.where(loads.c.first_day <= load.last_day, loads.c.last_day >= load.first_day)
    if not connection.scalar(later.limit(1)):
        return []
    if load.archive:
        return sorted(store.overwritten_by(connection, load.kind, load.id, load.archive))
    own = connection.execute(select(batches.c.business_day, batches.c.sss).where(batches.c.load_id == load.id)).all()
    in_force = archive.in_force(connection, min(own)[0], max(own)[0]) if own else []
    return sorted({each.load_id for each in in_force if (each.business_day, each.sss) in own} - {load.id})

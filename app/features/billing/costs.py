"""The separate charge for running the mechanism (RTS 18)."""

from collections import Counter

from sqlalchemy import Connection, select

from app.features.billing.tables import cost_charges
from app.language import label
from app.ledger import archive
from app.ledger.reference.queries import all_participants, load_calendar
from app.rules import costs
from app.rules.costs import Charge
from app.rules.month import Month
from app.storage.bulk import insert_rows
from app.storage.scope import Scope

BASES = {costs.EQUALLY: label("participants"), costs.BY_INSTRUCTIONS: label("instructions")}


def fix(connection: Connection, month: Month) -> list[Charge]:
    """Share out the month's cost, by the settings of its last day, among those not insolvent by then."""
    settings = load_calendar(connection).settings.on(month.last)
    billing = settings.billing
    counted: Counter[str] = Counter()
    if billing.costs and billing.cost_shared_equally < 100:
        for batch in archive.in_force(connection, month.first, month.last):
            for column in archive.pairs_of(connection, batch, ["deliverer_participant", "receiver_participant"]):
                counted.update(dict(column.value_counts().iter_rows()))
    sharing = {
        bic: counted[bic]
        for bic, firm in all_participants(connection).items()
        if firm.insolvent_from is None or firm.insolvent_from > month.last
    }
    charges = costs.charges(billing, billing.cost_currency or settings.default_currency, sharing)
    insert_rows(connection, cost_charges, ["month", *Charge._fields], [(str(month), *each) for each in charges])
    return charges


def of_month(connection: Connection, scope: Scope, month: Month) -> list[Charge]:
    """None until the month is closed."""
    c = cost_charges.c
    query = select(*c[Charge._fields]).where(scope.sees((c.participant, None)), c.month == str(month))
    return sorted(map(Charge._make, connection.execute(query)))

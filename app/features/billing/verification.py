"""Checks closed months: their nets against the ledger, their payments against their nets, their statements."""

from collections import Counter
from collections.abc import Iterator

from sqlalchemy import Connection

from app import wording
from app.errors import Refusal
from app.features.billing import costs, nets, payments, statements
from app.features.billing.payments import CANCELLED
from app.features.billing.terms import Run, latest_run
from app.ledger.closing import closed_months, links_changed
from app.rules.netting import Position, global_nets
from app.site.feature import Progress
from app.storage import blobs
from app.storage.scope import EVERYONE


def check(connection: Connection, progress: Progress) -> Iterator[str]:
    for month in sorted(closed_months(connection)):
        progress(f"checking the nets and payments of {month}")
        run = latest_run(connection, month)
        yield from (f"{month}: {text}" for text in (_check_run(connection, run) if run else ["it has no nets."]))
    for each in statements.issued(connection, EVERYONE):
        try:
            if each.digest:
                blobs.get(connection, each.digest)
        except Refusal:
            yield f"{each.month}: {each.file_name} is damaged or missing."


def _check_run(connection: Connection, run: Run) -> Iterator[str]:
    month, lines = run.month, nets.issued(connection, EVERYONE, run)
    moved = links_changed(connection, month, run.last_revision)
    current = nets.bilateral(connection, EVERYONE, month.first, month.last, run.terms.apart)
    for bic, other, currency in sorted({line[:3] for line in set(lines) ^ set(current) if line.link not in moved}):
        yield f"the {currency} net of {bic} with {other} differs from the ledger."

    due = {position: total.net for position, total in global_nets(lines).items()}
    pots: Counter[tuple[str, str]] = Counter()
    for position, net in due.items():
        pots[position[1:]] += net
    yield from (f"the {currency} nets do not sum to zero." for (_, currency), net in pots.items() if net)

    found = payments.of_month(connection, EVERYONE, month)
    instructed: Counter[Position] = Counter()
    for each in found:
        # Until a cancelled run is reissued, its instructions still account for its nets.
        if each.state != CANCELLED or each.state_run_id == run.id:
            instructed[each.position] += each.signed
    for position in sorted({*due, *instructed}):
        if instructed[position] != due.get(position, 0):
            yield f"the {position.currency} payments of {position.participant} differ from its global net."
    for (_, currency), cash in payments.cash_in_hand(found).items():
        if cash < 0:
            yield f"{wording.money(-cash, currency)} more was distributed than collected."

    shared: Counter[tuple[str, str, int]] = Counter()
    for charge in costs.of_month(connection, EVERYONE, month):
        shared[charge.item, charge.basis, charge.cost] += charge.amount
    yield from (
        f"the charges for {key[0]!r} do not add up to its cost." for key, sum_ in shared.items() if sum_ != key[2]
    )

"""Which of the penalties that a user chose can be appealed or decided, and why the others cannot."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from sqlalchemy import Connection

from app.errors import Refusal
from app.features.appeals import decisions, lodging
from app.features.appeals.records import ChosenPenalty
from app.features.appeals.selecting import known_penalties
from app.features.penalties import listing
from app.features.penalties.filters import requested_filter, requested_period
from app.language import label, tr
from app.rules.enums import DecisionKind
from app.rules.month import Month
from app.site.approvals import proposals
from app.site.batches import Batch, Noun
from app.storage.scope import EVERYONE, Scope

PENALTIES = Noun("penalty", "penalties")
ALREADY_APPEALED = label("is already in an open appeal of this participant")
UNKNOWN = label("is no penalty known here")
MOST_TO_SIFT = 20_000  # for a firm's appeal


def all_that_match(connection: Connection, scope: Scope, most: int) -> list[str]:
    """The references that the filters of the list of penalties find; more than `most` if there are more."""
    rows = listing.stream(connection, scope, requested_filter(requested_period()))
    return list(dict.fromkeys(row.reference for row in islice(rows, 2 * most + 1)))  # a penalty may show twice


def named(connection: Connection, scope: Scope, references: Sequence[str], most: int) -> Batch[ChosenPenalty]:
    """Another firm's penalty is passed over like one that does not exist."""
    if not references:
        raise Refusal(tr("Name at least one penalty."))
    if len(references) > most:
        raise Refusal(tr("That is more than {most:,} penalties, the limit at once. Narrow the choice.", most=most))
    found = known_penalties(connection, scope, references)
    known = {each.reference for each in found}
    unknown = [reference[:20] for reference in references if reference not in known]
    return Batch(PENALTIES, lambda penalty: penalty.reference, found).pass_over(unknown, UNKNOWN)


def _proposed(connection: Connection) -> Iterator[tuple[str, int]]:
    for proposal in proposals.pending(connection):
        if proposal.kind == decisions.ACTION:
            for order in json.loads(proposal.payload)["orders"]:
                yield from ((reference, proposal.id) for reference in order["references"])


def for_decision(connection: Connection, kind: str, references: Sequence[str]) -> Batch[ChosenPenalty]:
    proposed = dict(_proposed(connection))

    def why_not(penalty: ChosenPenalty) -> str | None:
        if penalty.reference in proposed:
            return f"is in proposal {proposed[penalty.reference]}, which awaits approval"
        return decisions.why_not_by_staff(kind, penalty)

    batch = named(connection, EVERYONE, references, decisions.MOST_PENALTIES).sift(why_not)
    if kind != DecisionKind.REALLOCATE:
        return batch
    pairs = Counter(decisions.target_of(each)[:4] for each in batch.taken)
    both = "is one of both penalties of a pair, and each leg would then pay the other's"
    return batch.sift(lambda penalty: both if pairs[decisions.target_of(penalty)[:4]] > 1 else None)


def of_one_appellant(batch: Batch[ChosenPenalty], scope: Scope) -> tuple[Batch[ChosenPenalty], str]:
    """The user's participant that is a party to most of them; the payer, where both sides are the user's."""
    own = {bic: scope.only(bic) for bic in scope.bics or ()}
    sides = (bic for each in batch.taken for bic in dict.fromkeys((each.payer, each.payee)) if bic in own)
    appellant = Counter(sides).most_common(1)[0][0]
    other = label("belongs to another of your participants, which needs an appeal of its own")
    return batch.sift(lambda penalty: None if lodging.role_in(penalty, own[appellant]) else other), appellant


def appealable(
    connection: Connection, windows: lodging.Windows, batch: Batch[ChosenPenalty], appellant: str
) -> Batch[ChosenPenalty]:
    """Whatever is asked for."""
    appealed = lodging.open_appeals_of(connection, [each.id for each in batch.taken], appellant)

    in_time = batch.sift(lambda penalty: too_late(windows, penalty, appellant))
    return in_time.sift(lambda penalty: ALREADY_APPEALED if penalty.id in appealed else None)


def too_late(windows: lodging.Windows, penalty: ChosenPenalty, appellant: str) -> str | None:
    month = Month.parse(penalty.month)
    if (window := windows.of(month, appellant, penalty.changed_at)).is_open:
        return None
    return tr(
        "is too late to appeal, as the window for {month} closed on {moment}",
        month=month.name,
        moment=windows.closing(window),
    )


def for_request(batch: Batch[ChosenPenalty], request: str) -> Batch[ChosenPenalty]:
    return batch.sift(lambda penalty: decisions.why_not(request, penalty))

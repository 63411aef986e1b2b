"""Penalties named by their references."""

import re
from collections.abc import Sequence

from sqlalchemy import Connection, select

from app import phrases
from app.errors import Refusal
from app.features.appeals.records import ChosenPenalty
from app.language import tr, trn
from app.ledger.selection import visible_to
from app.ledger.tables import changes, penalties, revisions
from app.storage.bulk import chunks
from app.storage.scope import Scope

p = penalties.c


def split_references(text: str) -> list[str]:
    """As people paste them: from a column, or with commas or spaces between."""
    return list(dict.fromkeys(re.findall(r"[^\s,;\"'|\x00-\x1f]+", text.upper())))


def some(references: Sequence[str]) -> str:
    return phrases.first_few([reference[:20] for reference in references])


def find_penalties(connection: Connection, scope: Scope, references: Sequence[str], most: int) -> list[ChosenPenalty]:
    """Each with `changed_at`. Another firm's penalty is refused like one that does not exist."""
    if not references:
        raise Refusal(tr("Name at least one penalty."))
    if len(references) > most:
        raise Refusal(
            trn(
                "That is {count} penalty; the limit is {most:,} at once.",
                "That is {count} penalties; the limit is {most:,} at once.",
                len(references),
                most=most,
            )
        )
    found = known_penalties(connection, scope, references)
    known = {each.reference for each in found}
    if unknown := [reference for reference in references if reference not in known]:
        raise Refusal(tr("No such penalty: {references}.", references=some(unknown)))
    return found


def known_penalties(connection: Connection, scope: Scope, references: Sequence[str]) -> list[ChosenPenalty]:
    query = (
        select(penalties, changes.c.at.label("changed_at"))
        .join(revisions, revisions.c.id == p.revision_id)
        .join(changes, changes.c.id == revisions.c.change_id)
        .where(visible_to(scope))
    )
    parts = chunks(dict.fromkeys(references))
    found = [row for part in parts for row in ChosenPenalty.stream(connection, query.where(p.reference.in_(part)))]
    return sorted(found, key=lambda row: row.id)

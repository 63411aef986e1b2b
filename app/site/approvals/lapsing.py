"""Ends the proposals whose subject has gone, so that they neither block a close nor wait for an approver."""

from collections.abc import Callable, Collection

from sqlalchemy import Connection, select

from app.home import Act
from app.site.approvals import proposals
from app.site.approvals.tables import ProposalState, proposal_endings, proposal_subjects

s = proposal_subjects.c


def lapse(connection: Connection, act: Act, gone: Collection[str], why: Callable[[list[str]], str]) -> None:
    """`why` words the reason, given those of a proposal's subjects that have gone.

    A batch with subjects left ends as outdated, and can be proposed again for those.
    """
    pending = select(s.proposal_id, s.subject).where(s.proposal_id.not_in(select(proposal_endings.c.proposal_id)))
    subjects: dict[int, set[str]] = {}
    for proposal_id, subject in connection.execute(pending.where(~s.subject.startswith("month:"))):
        subjects.setdefault(proposal_id, set()).add(subject)
    for proposal_id, own in sorted(subjects.items()):
        if lost := own.intersection(gone):
            state = ProposalState.LAPSED if lost == own else ProposalState.OUTDATED
            proposals.end(connection, act, proposal_id, state, why(sorted(lost)))

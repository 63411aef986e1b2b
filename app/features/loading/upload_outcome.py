"""Where an upload stands. One that was proposed follows its proposal."""

import json
from dataclasses import dataclass

import msgspec
from sqlalchemy import Connection, select

from app import phrases
from app.features.loading.report import Report
from app.features.loading.uploads import Upload, upload_of
from app.site.approvals import proposals
from app.site.approvals.records import ProposalRow
from app.site.approvals.tables import ProposalState
from app.site.feature import Payload
from app.storage.job_record import Job
from app.storage.loads import loads


@dataclass(frozen=True)
class UploadOutcome:
    job: Job
    upload: Upload
    result: Payload  # empty while the worker has it
    report: Report | None
    proposal: ProposalRow | None

    @property
    def not_approved(self) -> str | None:
        """How its proposal ended, if not with an approval."""
        state = self.proposal.state if self.proposal else None
        return proposals.STATES[state] if state and state != ProposalState.APPROVED else None


def outcome_of(connection: Connection, job: Job) -> UploadOutcome:
    result, upload = json.loads(job.result or "{}"), upload_of(job)
    report = msgspec.convert(result["report"], Report) if "report" in result else None
    proposal = proposals.find_proposal(connection, result["proposal_id"]) if "proposal_id" in result else None
    if proposal and proposal.state == ProposalState.APPROVED:
        # Release 0.1.0 kept no digest with its uploads.
        same = loads.c.digest == result["digest"] if "digest" in result else loads.c.name == upload.name
        query = select(loads.c.report).where(same, loads.c.loaded_at == proposal.ended_at).order_by(loads.c.id.desc())
        report = phrases.from_json(stored, Report) if (stored := connection.scalar(query.limit(1))) else None
    return UploadOutcome(job, upload, result, report, proposal)

"""The list of proposals, and one proposal's page."""

import json
from collections.abc import Iterator

from flask import Blueprint, abort, flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from app.errors import Refusal
from app.home import Home
from app.ledger.selection import Filter
from app.ledger.sums import Sum, sums
from app.rules.month import Month
from app.site import context, params
from app.site.accounts.access import act, allow, user
from app.site.accounts.roles import Permission
from app.site.approvals import proposals
from app.site.approvals.preview import NetChange
from app.site.approvals.proposing import to_proposal
from app.site.approvals.records import ProposalRow
from app.site.approvals.tables import ProposalState, proposal_endings, proposal_subjects
from app.site.approvals.tables import proposals as table
from app.site.context import db
from app.site.feature import Notice, Progress
from app.site.forms import posted_text
from app.storage import jobs
from app.storage.job_record import Job
from app.wording import count

pages = Blueprint("approvals", __name__)
PAGE_SIZE = 50
JOB = "approval"
LARGE = 2000  # penalties: the worker carries out a proposal that changes as many


def notices() -> Iterator[Notice]:
    if user().can(Permission.OPERATE):
        waiting = [each for each in proposals.pending(db()) if each.proposed_by != user().email]
        if waiting:
            yield Notice(f"{count(len(waiting), 'change')} for you to approve", url_for("approvals.index"))


@pages.app_template_global()
def net_now(change: NetChange) -> int:
    """A participant's net for the month, as it stands."""
    month = Month.parse(change.month)
    wanted = Filter(month.first, month.last, participant=change.participant, currency=change.currency)
    return sums(db(), context.scope(), wanted, ("currency",)).get((change.currency,), Sum()).net


@pages.get("/approvals")
@allow(Permission.OVERSEE)
def index() -> str:
    state, page = params.choice("state", ["PENDING", "ALL", *proposals.STATES]) or "PENDING", params.page_number()
    query = proposals.with_endings()
    if state != "ALL":
        query = query.where(proposal_endings.c.state == (None if state == "PENDING" else state))
    query = query.order_by(table.c.id.desc()).offset((page - 1) * PAGE_SIZE)
    rows = ProposalRow.fetch_all(db(), query.limit(PAGE_SIZE + 1))
    return render_template(
        "approvals/list.html",
        rows=[(row, proposals.preview_of(row)) for row in rows[:PAGE_SIZE]],
        page=page,
        more=len(rows) > PAGE_SIZE,
        state=state,
        states=proposals.STATES,
    )


def _job_of(proposal_id: int) -> Job | None:
    j = jobs.jobs.c
    return Job.fetch_first(
        db(), select(jobs.jobs).where(j.kind == JOB, j.payload == str(proposal_id)).order_by(j.id.desc())
    )


@pages.get("/approvals/<id:proposal_id>")
@allow(Permission.OVERSEE)
def show(proposal_id: int) -> str:
    proposal = proposals.find_proposal(db(), proposal_id) or abort(404)
    subjects = db().scalars(select(proposal_subjects.c.subject).where(proposal_subjects.c.proposal_id == proposal_id))
    job = _job_of(proposal_id) if not proposal.state else None
    return render_template(
        "approvals/proposal.html",
        proposal=proposal,
        preview=proposals.preview_of(proposal),
        states=proposals.STATES,
        appeals=sorted(int(subject[7:]) for subject in subjects if subject.startswith("appeal:")),
        under_way=bool(job and not job.result),
        failure=json.loads(job.result).get("error") if job and job.result else None,
        repeatable=not proposals.is_slow(proposal.kind),
    )


@pages.post("/approvals/<id:proposal_id>/approve")
@allow(Permission.OPERATE)
def approve(proposal_id: int) -> ResponseReturnValue:
    proposal = proposals.find_proposal(db(), proposal_id) or abort(404)
    is_large = context.home().has_worker and proposals.preview_of(proposal).count >= LARGE
    if is_large or proposals.is_slow(proposal.kind):
        with context.write() as connection:
            proposals.approvable(connection, act(), proposal_id)
            jobs.add(connection, JOB, proposal_id, act().by, act().at)
    else:
        proposals.approve(context.home(), act(), proposal_id)
        flash("Approved, and carried out.", "good")
    return redirect(url_for("approvals.show", proposal_id=proposal_id))


def approve_in_worker(home: Home, job: Job, _progress: Progress) -> object:
    proposals.approve(home, home.act(job.created_by), int(job.payload))
    return {}


@pages.post("/approvals/<id:proposal_id>/turn-down")
@allow(Permission.OPERATE)
def turn_down(proposal_id: int) -> ResponseReturnValue:
    with context.write() as connection:
        proposals.turn_down(connection, act(), proposal_id, posted_text("note"))
    return redirect(url_for("approvals.show", proposal_id=proposal_id))


@pages.post("/approvals/<id:proposal_id>/again")
@allow(Permission.OPERATE)
def again(proposal_id: int) -> ResponseReturnValue:
    old = proposals.find_proposal(db(), proposal_id) or abort(404)
    if old.state != ProposalState.OUTDATED or proposals.is_slow(old.kind):
        raise Refusal("Only an outdated proposal can be made again from here, and an upload must be uploaded again.")
    return to_proposal(old.kind, old.title, json.loads(old.payload))

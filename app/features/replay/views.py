"""The pages that ask for a replay, and show its result."""

import json

from flask import Blueprint, Response, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from app.errors import Refusal
from app.features.replay import replay
from app.features.replay.forms import ReplayForm
from app.rules import rates
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import act, allow
from app.site.accounts.roles import Permission
from app.site.context import db
from app.site.downloads import download_table
from app.storage.job_record import Job
from app.storage.jobs import JobState, jobs

pages = Blueprint("replay", __name__)


@pages.route("/replays", methods=["GET", "POST"])
@allow(Permission.OVERSEE)
def replays() -> ResponseReturnValue:
    today, refusal = context.today(), None
    form = ReplayForm(month=str(Month.of(today).plus(-1)))
    if form.validate_on_submit():
        try:
            with context.write() as connection:
                job_id = replay.queue(connection, act(), form.month.value, form.table())
            return redirect(url_for(".show_replay", job_id=job_id))
        except Refusal as error:
            refusal = str(error)
    recent = Job.fetch_all(db(), select(jobs).where(jobs.c.kind == replay.KIND).order_by(jobs.c.id.desc()).limit(10))
    page = render_template(
        "replay/replays.html",
        form=form,
        refusal=refusal,
        in_force={name: rate.basis_points for name, rate in context.settings().rates_on(today).items()},
        recent=[(job, replay.request_of(job)) for job in recent],
        month_of=Month.parse,
    )
    return page, 422 if refusal or form.errors else 200


def _replay_or_404(job_id: int) -> Job:
    return Job.fetch_first(db(), select(jobs).where(jobs.c.id == job_id, jobs.c.kind == replay.KIND)) or abort(404)


@pages.get("/replays/<id:job_id>")
@allow(Permission.OVERSEE)
def show_replay(job_id: int) -> str:
    job = _replay_or_404(job_id)
    asked = replay.request_of(job)
    return render_template(
        "replay/replay.html",
        job=job,
        month=Month.parse(asked.month),
        table=asked.rates,
        result=replay.result_of(job),
        error=json.loads(job.result)["error"] if job.state == JobState.FAILED and job.result else None,
        categories=rates.CATEGORIES,
        classes=replay.CLASSES,
    )


@pages.get("/replays/<id:job_id>.<any(csv, xlsx, json):file_format>")
@allow(Permission.OVERSEE)
def download_replay(job_id: int, file_format: str) -> Response:
    table = replay.export(replay.result_of(_replay_or_404(job_id)) or abort(404))
    return download_table(lambda _connection: table, f"replay-{job_id}", file_format)

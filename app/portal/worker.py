"""Runs queued jobs and regular chores."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import DBAPIError, OperationalError

from app import advice
from app.errors import Refusal
from app.home import Home
from app.portal.features import FEATURES
from app.storage import jobs
from app.storage.database import Busy
from app.storage.job_record import Job
from app.storage.jobs import JobState

log = logging.getLogger(__name__)
_POLL_SECONDS, _PAUSE_SECONDS, _CHORE_SECONDS = 0.5, 5, 10
_HANDLERS = {kind: handler for feature in FEATURES for kind, handler in feature.jobs.items()}


def work(home: Home) -> None:
    """It may be killed at any moment: an unfinished job is rolled back, and taken up by the next worker."""
    next_chores = 0.0
    while True:
        is_well = _logged(run_jobs, home)
        if time.monotonic() >= next_chores:
            run_chores(home)
            next_chores = time.monotonic() + _CHORE_SECONDS
        time.sleep(_POLL_SECONDS if is_well else _PAUSE_SECONDS)


def _logged(task: Callable[[Home], object], home: Home) -> bool:
    try:
        task(home)
    except Exception:
        log.exception("%s failed, and will be tried again", task.__name__)
        return False
    return True


def run_chores(home: Home) -> list[str]:
    """Gives the names of those that failed."""
    return [chore.__name__ for feature in FEATURES for chore in feature.chores if not _logged(chore, home)]


def run_jobs(home: Home) -> None:
    """Until the queue is empty."""
    while job := jobs.claim(home.db):
        done, start = threading.Event(), time.monotonic()
        fields = {"job_id": job.id, "kind": job.kind, "attempt": job.attempts}
        log.info("job started", extra={"fields": fields})
        threading.Thread(target=_keep_lease, args=(home, job, done), daemon=True).start()
        try:
            state, result = _outcome(home, job)
            jobs.finish(home.db, job, state, result)
        finally:
            done.set()
        log.info("job %s", state.lower(), extra={"fields": fields | {"seconds": round(time.monotonic() - start, 3)}})


def _outcome(home: Home, job: Job) -> tuple[str, object]:
    try:
        with advice.given_to("page"):
            return JobState.DONE, _HANDLERS[job.kind](home, job, lambda text: jobs.report(home.db, job, progress=text))
    except Refusal as refusal:
        return JobState.FAILED, {"error": str(refusal)}
    except (Busy, OperationalError, OSError):
        raise  # a busy or restarted database or a full disk is not the job's fault: it runs again after its lease
    except Exception:
        log.exception("job %s failed", job.id)
        return JobState.FAILED, {
            "error": "This failed on our side, and its last step was undone. The server's log has the cause."
        }


def _keep_lease(home: Home, job: Job, done: threading.Event) -> None:
    while not done.wait(jobs.LEASE.total_seconds() / 4):
        with suppress(Busy, DBAPIError):  # the next beat may get through
            jobs.report(home.db, job)

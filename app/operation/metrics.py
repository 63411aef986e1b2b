"""Prometheus metrics, on a port of their own so that the proxy never shows them to participants.

Each web worker counts its requests in a file of its own in one folder, and a scrape adds the files up. The rest is
read from the database at each scrape.
"""

import logging
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from flask import Flask, Response, request_finished
from prometheus_client import CollectorRegistry, Counter, Histogram, start_http_server, values
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import SQLAlchemyError

from app.features.appeals.tables import appeals
from app.features.appeals.terms import UNDECIDED
from app.home import Home
from app.ledger.published import published_up_to
from app.ledger.reference.queries import load_calendar
from app.ledger.tables import daily_reports, revisions
from app.operation import logs
from app.operation.due import missing_days
from app.site.approvals import proposals
from app.site.notifications import mail
from app.site.notifications.tables import MailState
from app.storage.bulk import next_id
from app.storage.jobs import JobState, jobs
from app.storage.loads import loads

log = logging.getLogger(__name__)
_BUCKETS = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)


def count_requests(app: Flask, folder: str) -> None:
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
    values.ValueClass = values.get_value_class()  # the library chose at its import, before the folder was known
    answered = Counter("csdr_requests", "Requests answered.", ["method", "route", "status"], registry=None)
    seconds = Histogram(
        "csdr_request_seconds", "Time to an answer's start.", ["route"], buckets=_BUCKETS, registry=None
    )

    def count(_app: Flask, response: Response, **_: object) -> None:
        answered.labels(logs.method(), logs.route(), response.status_code).inc()
        seconds.labels(logs.route()).observe(logs.elapsed())

    request_finished.connect(count, app, weak=False)


def listen(home: Home, host: str, port: int, folder: str) -> int:
    """Gives the port, which the system chooses for 0."""
    registry = CollectorRegistry()
    MultiProcessCollector(registry, folder)
    registry.register(State(home))
    return start_http_server(port, host, registry)[0].server_port


class State(Collector):
    def __init__(self, home: Home) -> None:
        self._home = home

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self._home.db.read() as connection:
                found = list(self._gauges(connection))
        except SQLAlchemyError:
            log.exception("The metrics could not be read from the database")
            found = []
        yield _gauge("database_up", "Whether the database answers.", bool(found))
        yield from found

    def _gauges(self, connection: Connection) -> Iterator[GaugeMetricFamily]:
        home = self._home
        yield _gauge("database_bytes", "The size of the database.", home.db.size(connection))
        missing = missing_days(connection, load_calendar(connection), home.now())
        yield _gauge("missing_days", "Business days of open months that ended without their file.", len(missing))
        for name, column in (("load", loads.c.loaded_at), ("report", daily_reports.c.published_at)):
            last = connection.scalar(select(column).order_by(column.table.c.id.desc()).limit(1))
            yield _gauge(f"last_{name}_timestamp_seconds", f"When the last {name} was made.", last and last.timestamp())
        waiting = next_id(connection, revisions) - 1 - published_up_to(connection)
        yield _gauge("unpublished_revisions", "Revisions that no daily report holds.", waiting)
        undecided = connection.scalar(select(func.count()).where(appeals.c.status.in_(UNDECIDED)))
        yield _gauge("open_appeals", "Appeals that await a decision.", undecided)
        yield _gauge("pending_proposals", "Changes that await approval.", len(proposals.pending(connection)))

        by_state = dict(connection.execute(select(jobs.c.state, func.count()).group_by(jobs.c.state)).all())
        yield _by_state(
            "jobs",
            "Jobs of the worker.",
            by_state,
            JobState.RECEIVING,
            JobState.QUEUED,
            JobState.RUNNING,
            JobState.DONE,
            JobState.FAILED,
        )
        heard = connection.scalar(
            select(func.min(jobs.c.heard_at)).where(jobs.c.state.in_((JobState.QUEUED, JobState.RUNNING)))
        )
        silence = heard and (datetime.now(UTC) - heard).total_seconds()
        yield _gauge("job_wait_seconds", "The longest time that a job has been without a worker.", silence)
        undelivered = mail.undelivered(connection)
        yield _by_state(
            "undelivered_emails", "Emails whose delivery has failed.", undelivered, MailState.WAITING, MailState.BOUNCED
        )


def _gauge(name: str, meaning: str, value: Any) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"csdr_{name}", meaning, float(value or 0))


def _by_state(name: str, meaning: str, counts: dict[str, int], *states: str) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"csdr_{name}", meaning, labels=["state"])
    for state in states:
        family.add_metric([state.lower()], counts.get(state, 0))
    return family

"""`serve` as real processes."""

import io
import os
import re
import signal
import socket
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from app.features.loading.uploads import Upload, queue_upload
from benchmarks import rig
from tests.operation.steps import eventually, logged, serving
from tests.support import ALDER, PASSWORD, POSTGRESQL, Csd, as_csv, pair


def upload(csd, rows):
    queue_upload(csd.home, csd.home.act("staff"), Upload("day.csv"), io.BytesIO(as_csv(rows).encode()))


def scrape(csd):
    port = int(re.search(r"Metrics on \S+:(\d+)/", (csd.folder / "log").read_text())[1])
    families = text_string_to_metric_families(rig.Session(port).ask("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return {(each.name, *(value for _, value in sorted(each.labels.items()))): each.value for each in samples}


def started(csd, name):
    return [line["child_pid"] for line in logged(csd) if line["message"] == f"{name} started"]


def has_ended(pid):
    try:
        return "State:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_workers_share_sessions_and_metrics_and_are_kept_running(csd):
    csd.at("2026-11-04T09:00:00+01:00").load(pair())
    email = csd.add_user("participant", ALDER)
    with serving(csd, "--workers=2", "--metrics-port=0") as server:
        session, asked = rig.Session(server.port).sign_in(email, PASSWORD), []

        def both_have_answered():
            session.connection.close()  # either worker may take the next
            asked.append(session.ask("/penalties?month=2026-11"))
            return len({line["pid"] for line in logged(csd) if line.get("route") == "/penalties"}) == 2

        eventually(both_have_answered)
        assert all(answer.status == 200 and "50.00" in answer.text for answer in asked)
        found = scrape(csd)
        assert found["csdr_requests_total", "GET", "/penalties", "200"] == len(asked)
        assert found["csdr_database_up",] == found["csdr_missing_days",] == found["csdr_unpublished_revisions",] == 1
        assert session.ask("/metrics").status == 404

        [worker] = started(csd, "worker")
        assert f"PPid:\t{server.process.pid}\n" in Path(f"/proc/{worker}/status").read_text()
        os.kill(worker, signal.SIGKILL)
        upload(csd, pair(day="2026-11-03"))
        eventually(lambda: scrape(csd)["csdr_jobs", "done"] == 1)
        assert scrape(csd)["csdr_missing_days",] == 0 and len(csd.penalties()) == 2

        server.process.kill()
        children = started(csd, "worker") + started(csd, "web-worker")
        eventually(lambda: all(map(has_ended, children)))


def test_a_port_in_use_is_refused(csd):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(RuntimeError, match="Cannot listen"):
        serving(csd, f"--port={taken.getsockname()[1]}").__enter__()


def test_health_fails_once_a_newer_release_has_migrated(csd):
    client = csd.app.test_client()
    assert client.get("/healthz").json == {"status": "ok"}
    with csd.home.db.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert client.get("/healthz").status_code == 503


@pytest.mark.skipif(not POSTGRESQL, reason="runs with the tests on PostgreSQL")
def test_the_portal_and_its_worker_outlive_a_crash_of_the_database(csd, tmp_path):
    email = csd.add_user("participant", ALDER)
    csd.run("backup", tmp_path / "saved")
    with rig.postgresql() as cluster, closing(Csd(tmp_path, cluster.url)) as own:
        own.run("restore", tmp_path / "saved")
        with serving(own, "--metrics-port=0") as server:
            session = rig.Session(server.port).sign_in(email, PASSWORD)
            upload(own, pair())
            eventually(lambda: scrape(own)["csdr_jobs", "done"] == 1)

            cluster.stop(crash=True)
            assert session.ask("/healthz").status == 503 and scrape(own)["csdr_database_up",] == 0
            assert "Something went wrong on our side" in session.ask("/penalties").text
            assert "The database refused" in own.run("verify", status=1).stderr

            cluster.start()
            assert session.ask("/healthz").status == session.ask("/penalties").status == 200
            upload(own, pair(day="2026-11-03"))
            eventually(lambda: scrape(own)["csdr_jobs", "done"] == 2)
            assert len(started(own, "worker")) == 1

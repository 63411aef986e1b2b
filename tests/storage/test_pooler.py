import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from app.storage.database import postgresql_url
from tests.support import POSTGRESQL, pair

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = pytest.mark.skipif(not (POSTGRESQL and PGBOUNCER), reason="needs PostgreSQL and PgBouncer")


@contextmanager
def pooled(url):
    """The URL of the same database behind PgBouncer in transaction mode, which listens only on its own socket."""
    server = {"host": url.query.get("host", url.host), "port": url.port, "user": url.username, "password": url.password}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = {' '.join(f'{key}={value}' for key, value in server.items() if value)}\n"
            f"[pgbouncer]\nunix_socket_dir = {folder}\nauth_type = any\npool_mode = transaction\n"
            "server_round_robin = 1\n"
        )
        user = "postgres" if os.geteuid() == 0 else None  # PgBouncer does not run as root
        if user:
            shutil.chown(folder, user)
        with subprocess.Popen([PGBOUNCER, "--quiet", folder / "pgbouncer.ini"], user=user) as process:
            try:
                while not (folder / ".s.PGSQL.6432").exists():
                    assert process.poll() is None
                    time.sleep(0.05)
                yield f"postgresql://{url.username}@/{url.database}?host={folder}&port=6432"
            finally:
                process.terminate()


def test_commands_and_pages_work_behind_pgbouncer_in_transaction_mode(csd):
    with pooled(postgresql_url(csd.env["CSDR_DATABASE_URL"])) as url:
        csd.env["CSDR_DATABASE_URL"] = url
        csd.load([row for day in range(2, 7) for n in "AB" for row in pair(f"M{day}{n}", f"2026-11-0{day}")])
        csd.load([row for day in (9, 10, 12, 13) for row in pair(f"M{day}", f"2026-11-{day:02d}")])
        for _ in range(2):
            csd.run("verify")
        staff = csd.client("staff")
        assert {staff.get("/penalties?month=2026-11").status_code for _ in range(7)} == {200}
        assert len(csd.penalties()) == 14

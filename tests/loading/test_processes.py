"""`load` as a real process: killed at chosen moments, and racing another."""

import os
import signal
import subprocess
import sys

import pytest
from sqlalchemy import select

from app.storage.schema import metadata
from tests.support import pair

# Runs the command, and stops for good once a named function has returned.
_PAUSING = """
import pkgutil, sys, time
from app.cli import main

owner, name = sys.argv[1].rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
original = getattr(owner, name)

def pausing(*arguments, **options):
    original(*arguments, **options)
    print("paused", flush=True)
    time.sleep(120)

setattr(owner, name, pausing)
main(sys.argv[2:])
"""


def start(csd, *arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(
        command, env=os.environ | csd.env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def everything(csd):
    with csd.home.db.read() as connection:
        return {name: set(connection.execute(select(table))) for name, table in metadata.tables.items()}


def two_days(quantity):
    return [
        row for day in ("2026-11-02", "2026-11-03") for n in range(50) for row in pair(f"M{n}", day, quantity=quantity)
    ]


@pytest.mark.parametrize(
    ("after", "is_in"),
    [
        ("app.formats.readers.reader.read", False),
        ("app.ledger.archive.store", False),
        ("app.ledger.run.renew_day", False),  # between the file's two days
        ("app.site.accounts.audit.record", False),  # the last step before the commit
        ("app.features.loading.load.Loader.load", True),
    ],
)
def test_a_killed_load_leaves_the_file_wholly_in_or_wholly_out(csd, after, is_in):
    csd.load(two_days("10000"))
    before, file = everything(csd), csd.file(two_days("20000"))
    with start(csd, "-c", _PAUSING, after, "load", file) as process:
        try:
            assert process.stdout.readline() == "paused\n"
        finally:
            process.kill()
    assert process.returncode == -signal.SIGKILL
    assert (everything(csd) != before) == is_in
    csd.run("verify")
    assert ("skipped" in csd.run("load", file).stderr) == is_in
    assert [(row["revision"], row["amount"]) for row in csd.penalties()] == [("2", "100.00")] * 100


def test_loads_at_once_take_turns_and_store_a_file_once(csd):
    same, other = csd.file(two_days("10000")), csd.file(pair(day="2026-11-04"))
    # Holding the write lock until all have checked their files makes them meet at it.
    with csd.home.db.write():
        processes = [start(csd, "-m", "app", "load", file) for file in (same, same, other)]
        for process in processes:
            assert any("storing" in line for line in process.stderr)
    results = [process.communicate(timeout=120)[0] for process in processes]
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert sum("stored as load" in result for result in results) == 2
    assert [(row["revision"], row["amount"]) for row in csd.penalties()] == [("1", "50.00")] * 101
    csd.run("verify")

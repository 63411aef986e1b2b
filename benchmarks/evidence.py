"""A month's evidence needs little more memory than the `verify` that is part of it."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import realistic
from benchmarks.measure import Result, portal


def run(folder: Path, rows: int = realistic.FULL_SIZE) -> Iterator[Result]:
    home, file = realistic.own_home(folder, rows), folder / "evidence.zip"
    verify, evidence = portal(home, "verify"), portal(home, "month", "evidence", "2026-11", "-o", file)
    detail = (
        f"{evidence.gigabytes:.2f} GB against {verify.gigabytes:.2f} GB; {evidence.seconds:.0f} s against "
        f"{verify.seconds:.0f} s; the file has {file.stat().st_size / 1e6:.1f} MB"
    )
    yield Result("memory of a month's evidence against verify", evidence.gigabytes / verify.gigabytes, 1.25, detail)

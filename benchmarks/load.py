"""Loading and calculating one large day."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks import data
from benchmarks.measure import Result, Run, portal, ratio, timed

REPEATS = 3


def one_row_a_pair(legs: pl.DataFrame) -> pl.DataFrame:
    own = ["instruction_id", "participant", "account", "reason", "entered_at"]
    deliverers, receivers = legs.gather_every(2), legs.gather_every(2, offset=1)
    named = deliverers.rename({name: f"deliverer_{name}" for name in own})
    return named.hstack(receivers.select(pl.col(own).name.prefix("receiver_")))


def run(folder: Path) -> Iterator[Result]:
    empty = data.new_home(folder / "empty", data.DAYS[:1])
    large, of_pairs, small = folder / "large.csv", folder / "pairs.csv", folder / "small.csv"
    legs = data.instructions(data.DAYS[0], 500_000)
    legs.write_csv(large)
    one_row_a_pair(legs).write_csv(of_pairs)
    del legs
    data.instructions(data.DAYS[0], 50_000).write_csv(small)

    def load(file: Path) -> Run:
        done = portal(shutil.copytree(empty, folder / "home"), "load", file)
        shutil.rmtree(folder / "home")
        return done

    def shell_import() -> Run:
        done = timed(["sqlite3", folder / "shell.sqlite3", f".import --csv {large} instructions"])
        (folder / "shell.sqlite3").unlink()
        return done

    rounds = [(load(large), load(of_pairs), load(small), shell_import()) for _ in range(REPEATS)]
    ours, paired, tenth, shell = (median(each.seconds for each in runs) for runs in zip(*rounds, strict=True))
    yield ratio("load 1,000,000 rows / sqlite3 .import", ours, shell, 1.5)
    yield Result("load 1,000,000 rows, GB", max(each[0].gigabytes for each in rounds), 1.2, "peak resident")
    yield ratio("load the same as 500,000 pairs / sqlite3 .import of the legs", paired, shell, 1.5)
    yield Result("load the same as 500,000 pairs, GB", max(each[1].gigabytes for each in rounds), 1.2, "peak resident")
    yield ratio("load 1,000,000 rows / 100,000 rows", ours, tenth, 12)

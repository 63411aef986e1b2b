"""Loading one large day from a PostgreSQL source, against loading the same rows from a file; and its doubts."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median

import psycopg

from app.features.loading.doubts import review, standing
from app.storage.bulk import without_gc
from benchmarks import data, rig
from benchmarks.measure import Result, Run, environment, medians, opened, portal, ratio, timed

REPEATS = 3
SOURCE = '[sources.core]\nkind = "instructions"\nquery = "SELECT * FROM legs WHERE business_day = :day"\n'
TYPES = {
    **dict.fromkeys(("business_day", "trade_date", "isd"), "date"),
    **dict.fromkeys(("quantity", "settled_quantity"), "numeric(24, 6)"),
    **dict.fromkeys(("amount", "settled_amount"), "numeric(18, 2)"),
    **dict.fromkeys(("entered_at", "matched_at"), "timestamptz"),
}


def run(folder: Path, pairs: int = 500_000) -> Iterator[Result]:
    day, file = data.DAYS[0], folder / "legs.csv"
    empty, settings = data.new_home(folder / "empty", [day]), folder / "empty-reference/csd.toml"
    settings.write_text(settings.read_text() + SOURCE)
    portal(empty, "settings", "apply", settings)
    legs = data.instructions(day, pairs)
    legs.write_csv(file)
    with rig.postgresql() as cluster:
        with psycopg.connect(cluster.url, autocommit=True) as server:
            server.execute("SET TimeZone = 'Europe/Brussels'")
            columns = ", ".join(f"{name} {TYPES.get(name, 'text')}" for name in legs.columns)
            server.execute(f"CREATE UNLOGGED TABLE legs ({columns})")
            with server.cursor().copy("COPY legs FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write(file.read_bytes())
            server.execute("VACUUM ANALYZE legs")

        def load(*arguments: object) -> Run:
            shutil.rmtree(folder / "home", ignore_errors=True)
            home = shutil.copytree(empty, folder / "home")
            environ = environment(home) | {"CSDR_SOURCE_CORE_URL": cluster.url}
            return timed([sys.executable, "-m", "app", "load", *arguments], environ)

        rounds = [(load("--source", "core", "--day", day), load(file)) for _ in range(REPEATS)]
    from_source, from_file = (median(each.seconds for each in runs) for runs in zip(*rounds, strict=True))
    yield ratio(f"load {legs.height:,} legs: PostgreSQL source / file", from_source, from_file, 2)
    peak, file_peak = (max(each.gigabytes for each in runs) for runs in zip(*rounds, strict=True))
    yield Result("its peak memory: source / file", peak / file_peak, 1.25, f"{peak:.2f} GB against {file_peak:.2f} GB")
    with closing(opened(folder / "home").db) as database, database.write(keep=False) as connection, without_gc():

        def look_for_doubts() -> None:
            standing.open_doubts(connection)
            review.review(connection, [day])
            standing.open_doubts(connection)

        yield ratio("looking for doubts / the file's load", medians(look_for_doubts, repeats=3)[0], from_file, 0.1)

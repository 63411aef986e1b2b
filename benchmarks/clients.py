"""A custodian with 40,000 penalties in the month and 300 clients: their totals, and the ZIP of their statements."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from app.features.billing import statements
from app.features.clients import bundles, mapping, totals
from app.home import Home
from app.portal.worker import run_jobs
from app.rules.clients import ClientRule
from app.rules.month import Month
from benchmarks import data
from benchmarks.measure import Result, environment, medians, opened, portal, ratio, signed_in, timed

MONTH, FIRM = Month(2026, 11), data.BICS[0]
c = pl.col


def run(folder: Path, penalties: int = 40_000, clients: int = 300) -> Iterator[Result]:
    home = opened(_custodian(folder, penalties, clients))
    browser = signed_in(home, "participant", FIRM)

    def get(url: str) -> None:
        if (status := browser.get(url).status_code) != 200:
            raise RuntimeError(f"{url} answered {status}")

    def afresh() -> None:
        totals.kept.cache_clear()
        get(f"/clients?month={MONTH}")

    views = (lambda: get(f"/penalties?month={MONTH}"), afresh, lambda: get(f"/clients?month={MONTH}"))
    plain, first, again = medians(*views, repeats=11, clock=time.process_time)
    detail = f"{first:.3f} s against {plain:.3f} s of processor time; {again:.3f} s when opened again"
    yield Result(f"first totals of {clients} clients / list of {penalties:,} penalties", first / plain, 2, detail)

    [own] = medians(lambda: statements.pdf_of(home, statements.Statement(MONTH, FIRM)), repeats=3)
    browser.post(f"/clients/statements?month={MONTH}")
    start = time.perf_counter()
    run_jobs(home)
    yield ratio(f"each of {clients} statements / the firm's own", (time.perf_counter() - start) / clients, own, 0.25)

    few, every = (_peak(home, accounts) for accounts in (["OMNI-0"], ["OMNI-0", "OMNI-1"]))
    what = f"worker's peak memory for {clients} statements / for {clients // 6}"
    yield Result(what, every / few, 1.2, f"{every:.2f} GB against {few:.2f} GB")
    home.db.close()


def _peak(home: Home, accounts: list[str]) -> float:
    """Of a new process, which makes the statements of these accounts' clients."""
    with home.db.write() as connection:
        sheet = totals.sheet(connection, totals.Split(FIRM, frozenset(accounts), MONTH, "client"), home.now())
        bundles.ask_for(connection, home.act("benchmark"), sheet)
    work = "from app.home import open_home; from app.portal.worker import run_jobs; run_jobs(open_home())"
    return timed([sys.executable, "-c", work], environment(home.path)).gigabytes


def _custodian(folder: Path, penalties: int, clients: int) -> Path:
    """The firm has one leg of every pair. A sixth of its clients are in OMNI-0, and the others in OMNI-1."""
    home, files = data.new_home(folder / "home"), folder / "days"
    files.mkdir()
    pair, leg = pl.int_range(pl.len()) // 2, pl.int_range(pl.len()) % 2
    is_own = leg == pair // clients % 2
    for number, day in enumerate(data.DAYS):
        client = (pair + 37 * number) % clients
        rows = data.instructions(day, penalties // len(data.DAYS), 100).with_columns(
            participant=pl.when(is_own).then(pl.lit(FIRM)).otherwise(c("participant").replace({FIRM: data.BICS[1]})),
            account=pl.format("OMNI-{}", (client >= clients // 6).cast(pl.Int8)),
            participant_ref=pl.format("C{}/{}", client, pair),
            isd=c("business_day"),
        )
        rows.write_csv(files / f"{day}.csv")
    portal(home, "load", files)
    installation = opened(home)
    rules = [
        ClientRule(f"OMNI-{int(n >= clients // 6)}", f"C{n}", "PREFIX", f"C{n}/", f"Fund {n}") for n in range(clients)
    ]
    with installation.db.write() as connection:
        mapping.store(connection, installation.act("benchmark"), FIRM, rules)
    installation.db.close()
    return home

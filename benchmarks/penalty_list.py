"""The list page and the CSV export over 1,000,000 stored penalties, all in the month that is shown."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import data
from benchmarks.measure import Result, opened, page_ratio, portal, ratio, signed_in, timed

PAGES = {
    "month": "/penalties?month=2026-11",
    "month by amount": "/penalties?month=2026-11&sort=amount",
    "month from its middle": "/penalties?month=2026-11&after=0.D.2026-11-26",
}


def run(folder: Path) -> Iterator[Result]:
    homes = [opened(data.home_with_penalties(folder, size)) for size in (1_000_000, 10_000)]
    for role, bics in (("participant", data.BICS[:1]), ("staff", [])):
        large, small = (signed_in(home, role, *bics) for home in homes)
        for name, url in PAGES.items():
            yield page_ratio(f"{role}'s list, {name}: 1,000,000 / 10,000 penalties", url, large, small, 2)
    yield from _export(homes[0].path, folder / "out.csv")


def _export(home: Path, out: Path) -> Iterator[Result]:
    query = (
        "SELECT reference, business_day, type, status, revision, method, payer, payee, match_id, payer_instruction, "
        "isin, days, currency, amount, flags, link, origin, fail_reason, isd, trade_date, quantity, cash_amount, "
        "(SELECT name FROM instruments WHERE isin = penalties.isin), "
        "(SELECT name FROM participants WHERE bic = payer), "
        "(SELECT name FROM participants WHERE bic = payee), reference FROM penalties "
        "WHERE business_day BETWEEN '2026-11-01' AND '2026-11-30' ORDER BY business_day, id"
    )
    shell = ["sqlite3", "-csv", "-header", home / "csdr.sqlite3", f".output {out}", query]
    rounds = [(portal(home, "export", "penalties", "--month", "2026-11", "-o", out), timed(shell)) for _ in range(3)]
    ours, theirs = (median(each.seconds for each in runs) for runs in zip(*rounds, strict=True))
    yield ratio("CSV of 1,000,000 penalties / sqlite3 shell", ours, theirs, 3)
    yield Result("CSV of 1,000,000 penalties, GB", max(each[0].gigabytes for each in rounds), 0.3, "peak resident")

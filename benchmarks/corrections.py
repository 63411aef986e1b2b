"""For how long a change to the past holds the write lock, in a realistic month. Each is rolled back."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import polars as pl
from msgspec.structs import replace
from sqlalchemy import Connection

from app.features.loading.load import Loader, Prepared, commit
from app.features.loading.settings import apply_settings
from app.storage.settings_versions import settings_history
from benchmarks import realistic
from benchmarks.measure import Result, medians, opened, ratio
from benchmarks.realistic import DAYS, NEXT_DAY


def run(folder: Path, rows: int = realistic.FULL_SIZE) -> Iterator[Result]:
    home = opened(realistic.own_home(folder, rows))
    act = home.act("benchmark")

    def under_lock(action: Callable[[Connection], object]) -> Callable[[], None]:
        def hold() -> None:
            with home.db.write() as connection:
                action(connection)
                connection.rollback()

        return hold

    def loading(frame: pl.DataFrame) -> Callable[[], None]:
        frame.write_csv(folder / "file.csv")
        ready = Loader(home, act.by).prepare(folder / "file.csv")
        assert isinstance(ready, Prepared)
        return under_lock(lambda connection: commit(connection, act, ready, replace=False))

    def backdating(connection: Connection) -> None:
        old = settings_history(connection).latest
        apply_settings(connection, act, replace(old, billing=replace(old.billing, contact="Billing desk")), DAYS[0])

    failing = realistic.instructions(DAYS[1], rows).filter(status="PENDING")["isin"][0]
    today = realistic.prices(NEXT_DAY)
    old = realistic.prices(DAYS[1]).filter(isin=failing).with_columns(price=pl.lit("100.01"))
    revised = pl.DataFrame({"Date": [realistic.UNUSED_UNTIL], "USD": "1.2", realistic.UNUSED_CURRENCY: "78.86"})
    rates = pl.concat([realistic.exchange_rates(NEXT_DAY), revised], how="diagonal")
    with closing(home.db):
        new_prices, old_price, both, old_rate, contact = medians(
            *map(loading, (today, old, pl.concat([today, old]), rates)), under_lock(backdating), repeats=21
        )
    yield ratio("today's prices and one old price, in one file / apart", both, new_prices + old_price, 1)
    yield ratio("today's rates and one of 2005 in an unused currency / today's prices", old_rate, new_prices, 1)
    yield ratio("a backdated billing contact / today's prices", contact, new_prices, 1)

"""A realistic month: fails that last, late matches, daily prices, and one firm that is party to half of all penalties.

A day's files depend only on the day and the size, so any day can be made alone, and about 7% of its pairs fail.
"""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path

import polars as pl

from app.portal.worker import run_chores
from app.storage.bulk import chunks
from benchmarks import data
from benchmarks.data import BICS, ISINS, cents, drawn
from benchmarks.measure import opened, portal

FULL_SIZE = 100_000  # rows a day
LARGE_FIRM = BICS[0]
UNUSED_CURRENCY = "ISK"  # its only exchange rates are of 2005, and no pair or price is in it
UNUSED_UNTIL = date(2005, 6, 30)
_LONGEST_FAIL = 40  # business days
c = pl.col


def weekdays(count: int, last: date) -> list[date]:
    every = (last - timedelta(days=back) for back in range(2 * count + 2))
    return [day for day in every if day.weekday() < 5][:count][::-1]


DAYS = weekdays(22, date(2026, 11, 30))  # November 2026, and the Friday before it
NEXT_DAY = date(2026, 12, 1)  # not loaded; it is "today" on the benchmarks' clock


def home(folder: Path, rows: int = FULL_SIZE, days: Sequence[date] = DAYS) -> Path:
    """An installation with these days loaded, published and rolled up. Benchmarks share it, and must not change it."""
    kept = Path(os.environ.get("CSDR_BENCHMARK_DATA") or folder.parent)
    built = kept / f"realistic-{rows}-{days[0]}-{days[-1]}"
    if not built.exists():
        kept.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept) as scratch:
            path, files = empty_home(Path(scratch) / "home", days[0]), Path(scratch) / "files"
            for some in chunks(days, 1 if len(days) <= len(DAYS) else len(DAYS)):  # a year loads faster by the month
                _write(files, some, rows)
            portal(path, "load", files)
            portal(path, "publish", days[-1])
            with closing((loaded := opened(path)).db):
                if failed := run_chores(loaded):
                    raise RuntimeError(f"These chores failed: {failed}")
            if not built.exists():  # another run may have come first
                path.rename(built)
    opened(built).db.close()  # migrates one that was kept, which a timed command would otherwise do
    return built


def own_home(folder: Path, rows: int = FULL_SIZE, days: Sequence[date] = DAYS) -> Path:
    """A copy of `home` to change."""
    copied = shutil.copytree(home(folder, rows, days), Path(tempfile.mkdtemp(dir=folder)) / "home")
    os.sync()  # or the first commit would pay for writing the whole copy to disk
    return copied


def empty_home(path: Path, first: date) -> Path:
    """With the reference data that comes before the first day's files."""
    data.new_home(path, [before := weekdays(2, first)[0]], prices(before - timedelta(days=10)))
    old = pl.DataFrame({"Date": weekdays(20, UNUSED_UNTIL), UNUSED_CURRENCY: "78.85", "USD": "1.2"})
    recent = map(exchange_rates, weekdays(10, before))  # which the first days' late matches reach back to
    pl.concat([old, *recent], how="diagonal").write_csv(file := path.with_name(path.name + "-eurofxref.csv"))
    portal(path, "load", file)
    return path


def write_day(folder: Path, day: date, rows: int = FULL_SIZE) -> Path:
    """The three files that a day brings to the inbox."""
    _write(folder, [day], rows)
    return folder


def _write(folder: Path, days: Sequence[date], rows: int) -> None:
    folder.mkdir(exist_ok=True)
    pl.concat(map(prices, days)).write_csv(folder / f"prices-{days[0]}.csv")
    pl.concat(map(exchange_rates, days)).write_csv(folder / f"eurofxref-{days[0]}.csv")
    pl.concat(instructions(day, rows) for day in days).write_csv(folder / f"instructions-{days[0]}.csv")


def exchange_rates(day: date) -> pl.DataFrame:
    return pl.DataFrame({"Date": [day], "PLN": f"4.{2400 + day.toordinal() * 37 % 200}", "USD": "1.1"})


def prices(day: date) -> pl.DataFrame:
    numbered = pl.DataFrame({"isin": ISINS}).with_row_index("number")
    price = cents(_usual_price(c("number")) + drawn(1, 200))
    return numbered.with_columns(n=c("number").cast(pl.Int64) + day.toordinal() * 10**4).select(
        date=pl.lit(day), isin="isin", price=price, currency=_currency_of(c("number"))
    )


def _usual_price(instrument: pl.Expr) -> pl.Expr:
    """In cents; for a bond, in hundredths of a percent."""
    return 8000 + instrument.cast(pl.Int64) * 7 % 4000


def _currency_of(instrument: pl.Expr) -> pl.Expr:
    return pl.when(instrument % 4 == 0).then(pl.lit("EUR")).otherwise(pl.lit("PLN"))


def _numbered(day: date, start: int, count: int) -> pl.DataFrame:
    return pl.DataFrame({"n": pl.int_range(start, start + count, eager=True) + day.toordinal() % 1000 * 10**7})


def instructions(day: date, rows: int = FULL_SIZE) -> pl.DataFrame:
    """Each day, 3% of the pairs begin to fail. Most settle in a day or two, and one in 20 lasts up to eight weeks.

    One pair in 500 matches up to a week late.
    """
    pairs = rows // 2
    failing = max(pairs * 3 // 100, 1)
    short = 1 + (drawn(20, 2) == 0) * drawn(21, 3)
    lasts = pl.when(drawn(22, 20) == 0).then(4 + drawn(23, _LONGEST_FAIL - 3)).otherwise(short)
    fails = pl.concat(
        _numbered(first, 0, failing).with_columns(first=first, age=pl.lit(age, pl.Int64))
        for age, first in enumerate(reversed(weekdays(_LONGEST_FAIL + 1, day)))
    )
    fails = fails.filter(c("age") <= lasts).select("n", "first", pending=c("age") < lasts)
    settled = _numbered(day, failing, pairs - fails.height).with_columns(first=day, pending=False)
    late = pl.when(drawn(3, 500) == 0).then(1 + drawn(24, 5)).otherwise(0)
    return _legs(pl.concat([fails, settled]).with_columns(isd=c("first").dt.add_business_days(-late)), day)


def matched_late(day: date, pairs: int, days_late: int) -> pl.DataFrame:
    """More rows for a day's file: pairs that match and settle that many calendar days after their ISD."""
    isd = weekdays(1, day - timedelta(days=days_late))[0]
    return _legs(_numbered(day, 9 * 10**6, pairs).with_columns(first=day, pending=False, isd=isd), day)


def _legs(pairs: pl.DataFrame, day: date) -> pl.DataFrame:
    """From each pair's `n`, its `isd`, the `first` day on which it is reported as matched, and `pending`."""
    traded = c("isd").dt.add_business_days(-2)
    matched_on = pl.when(c("isd") < c("first")).then("first").otherwise(traded)
    one_firm = pl.when(drawn(15, 2) == 0).then(0).otherwise(1 + drawn(4, len(BICS) - 1))
    other_firm = 1 + (c("one_firm") + drawn(13, len(BICS) - 2)) % (len(BICS) - 1)
    pairs = pairs.with_columns(
        traded=traded,
        matched=matched_on.dt.combine(time(8)) + pl.duration(seconds=drawn(5, 7 * 3600)),
        one_firm=one_firm,
        instrument=drawn(8, len(ISINS)),
        free=drawn(16, 10) == 0,
    )
    lacks_cash = (drawn(14, 5) == 0) & ~c("free")
    in_other_currency = drawn(11, 20) == 0  # than that of its price
    currency, quantity = _currency_of(c("instrument") + in_other_currency), drawn(9, 100_000) + 100
    amount = quantity * _usual_price(c("instrument")) // pl.when(c("instrument") % 3 == 2).then(100).otherwise(1)
    converted = pl.when(currency == "EUR").then(amount * 4 // 17).otherwise(amount * 17 // 4)
    amount = pl.when(currency == _currency_of(c("instrument"))).then(amount).otherwise(converted)

    def leg(number: int, kinds: tuple[str, str], reason: str, at_fault: pl.Expr) -> pl.DataFrame:
        firm = pl.when(drawn(17, 2) == number).then("one_firm").otherwise(other_firm)
        bic = pl.lit(pl.Series(BICS)).gather(firm)
        return pairs.select(
            business_day=pl.lit(day),
            instruction_id=pl.format("I{}" + kinds[0][0], "n"),
            match_id=pl.format("M{}", "n"),
            participant=bic,
            account=pl.format("{}-00{}", bic.str.head(4), drawn(6 + number, 3)),
            type=pl.when("free").then(pl.lit(kinds[1])).otherwise(pl.lit(kinds[0])),
            transaction_type=pl.lit("TRAD"),
            isin=pl.lit(pl.Series(ISINS)).gather("instrument"),
            trade_date="traded",
            isd="isd",
            quantity=quantity,
            amount=pl.when(~c("free")).then(cents(amount)),
            currency=pl.when(~c("free")).then(currency),
            status=pl.when("pending").then(pl.lit("PENDING")).otherwise(pl.lit("SETTLED")),
            reason=pl.when(c("pending") & at_fault).then(pl.lit(reason)),
            entered_at=(c("matched") - pl.duration(seconds=(1 - number) * drawn(12, 3600))).dt.to_string("%FT%T"),
            matched_at=c("matched").dt.to_string("%FT%T"),
            order=c("n") * 2 + number,
        )

    legs = [leg(0, ("DVP", "DFP"), "LACK", ~lacks_cash), leg(1, ("RVP", "RFP"), "MONY", lacks_cash)]
    return pl.concat(legs).sort("order").drop("order")


def evening_of(day: date) -> str:
    """For `now`: when the day's cycle runs."""
    return datetime.combine(day, time(23)).isoformat()

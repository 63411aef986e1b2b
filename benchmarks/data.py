"""Generates large input files: 200 participants, 3,000 instruments, November 2026."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from app.demo.cast import isin
from benchmarks.measure import portal

BICS = [f"B{number:03d}PLPWXXX" for number in range(200)]
ISINS = [isin(number) for number in range(3000)]
DAYS = [day for day in (date(2026, 11, number) for number in range(1, 31)) if day.weekday() < 5]
c = pl.col


def new_home(home: Path, days: Sequence[date] = DAYS, own_prices: pl.DataFrame | None = None) -> Path:
    """An installation with the reference data for these days."""
    files = home.with_name(home.name + "-reference")
    files.mkdir()
    (settings := files / "csd.toml").write_text(
        'name = "Benchmark Depository"\nbic = "BNCHPLPWXXX"\nsandbox = true\ncurrencies = ["EUR", "PLN"]\n'
    )
    start = days[0] - timedelta(days=10)
    currency = pl.Series(["EUR" if number % 4 == 0 else "PLN" for number in range(len(ISINS))])
    instruments = pl.DataFrame({"isin": ISINS, "cfi": ["ESVUFR", "ESVUFR", "DBFTFB"] * 1000, "currency": currency})
    prices = instruments.join(pl.DataFrame({"date": [start, *days]}), how="cross").with_row_index("n")
    prices = prices.select("date", "isin", "currency", price=cents(drawn(1, 9000) + 5000))
    for name, frame in {
        "participants": pl.DataFrame({"bic": BICS, "name": [f"Benchmark Firm {bic[1:4]}" for bic in BICS]}),
        "instruments": instruments.with_columns(liquid=pl.Series(["Y", "N", "N"] * 1000)),
        "prices": prices if own_prices is None else own_prices,
        "cash-rates": pl.DataFrame({"valid_from": start, "currency": ["EUR", "PLN"], "annual_rate": ["2.4", "4.5"]}),
        "eurofxref": pl.DataFrame({"Date": [start], "PLN": ["4.25"]}),
    }.items():
        frame.write_csv(files / f"{name}.csv")
    portal(home, "init", settings)
    portal(home, "load", files)
    return home


def drawn(seed: int, below: int) -> pl.Expr:
    """A number that looks random, and is always the same for a row's `n`."""
    return (c("n").hash(seed) % below).cast(pl.Int64)


def cents(hundredths: pl.Expr) -> pl.Expr:
    return pl.format("{}.{}", hundredths // 100, (hundredths % 100).cast(pl.String).str.zfill(2))


def instructions(day: date, pairs: int, failing_percent: int = 7) -> pl.DataFrame:
    """Two rows a pair. Of the fails, four in five lack securities; one pair in 500 also matched late."""
    traded = day - timedelta(days=4 if day.weekday() < 2 else 2)
    yesterday = day - timedelta(days=3 if day.weekday() == 0 else 1)
    fails, late = drawn(2, 100) < failing_percent, drawn(3, 500) == 0
    first_firm = drawn(4, len(BICS))
    matched = pl.when(late).then(pl.lit(day)).otherwise(pl.lit(traded)).cast(pl.Datetime("ms"))
    matched += pl.duration(seconds=8 * 3600 + drawn(5, 7 * 3600))
    numbered = pl.DataFrame({"n": pl.int_range(pairs, eager=True) + day.toordinal() % 1000 * 10**7})

    def leg(number: int, kind: str, firm: pl.Expr, reason: str, at_fault: pl.Expr) -> pl.DataFrame:
        bic = pl.lit(pl.Series(BICS)).gather(firm)
        return numbered.select(
            business_day=pl.lit(day),
            instruction_id=pl.format("I{}" + kind[0], "n"),
            match_id=pl.format("M{}", "n"),
            participant=bic,
            account=pl.format("{}-00{}", bic.str.head(4), drawn(6 + number, 3)),
            type=pl.lit(kind),
            transaction_type=pl.lit("TRAD"),
            isin=pl.lit(pl.Series(ISINS)).gather(drawn(8, len(ISINS))),
            trade_date=pl.lit(traded),
            isd=pl.when(late).then(pl.lit(yesterday)).otherwise(pl.lit(day)),
            quantity=drawn(9, 100_000) + 1,
            amount=cents(drawn(10, 10**9) + 100),
            currency=pl.when(drawn(11, 4) == 0).then(pl.lit("EUR")).otherwise(pl.lit("PLN")),
            settled_quantity=pl.lit(None, pl.String),
            settled_amount=pl.lit(None, pl.String),
            status=pl.when(fails).then(pl.lit("PENDING")).otherwise(pl.lit("SETTLED")),
            reason=pl.when(fails & at_fault).then(pl.lit(reason)),
            entered_at=(matched - pl.duration(seconds=(1 - number) * drawn(12, 3600))).dt.to_string("%FT%T"),
            matched_at=matched.dt.to_string("%FT%T"),
            order=c("n") * 2 + number,
        )

    second_firm = (first_firm + 1 + drawn(13, len(BICS) - 1)) % len(BICS)
    legs = [
        leg(0, "DVP", first_firm, "LACK", drawn(14, 5) > 0),
        leg(1, "RVP", second_firm, "MONY", drawn(14, 5) == 0),
    ]
    return pl.concat(legs).sort("order").drop("order")


def following(earlier: pl.DataFrame, day: date, pairs: int, failing_percent: int = 7) -> pl.DataFrame:
    """The next day's file, of that many pairs: the earlier day's fails, which now settle, and new pairs."""
    late = earlier.filter(c("status") == "PENDING")
    settled = late.with_columns(business_day=pl.lit(day), status=pl.lit("SETTLED"), reason=pl.lit(None, pl.String))
    return pl.concat([settled, instructions(day, pairs - late.height // 2, failing_percent)])


def home_with_penalties(folder: Path, penalties: int) -> Path:
    """About that many in the month, from files in which every pair fails. A run's benchmarks share it."""
    home = folder.parent / f"{penalties}-penalties"
    if not home.exists():
        new_home(home)
        (files := folder / f"{penalties}-days").mkdir()
        for day in DAYS:
            instructions(day, -(-penalties // len(DAYS)), 100).write_csv(files / f"{day}.csv")
        portal(home, "load", files)
    return home

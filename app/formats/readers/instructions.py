"""Checks an instructions file's rows, and joins the legs into pairs."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import polars as pl

from app.formats.readers import limits, lone_legs, pairing, reasons
from app.formats.readers.faults import Faults
from app.formats.readers.pairing import Tolerance
from app.rules import tolerance
from app.rules.calendar import Calendar
from app.rules.codes import CASH_ONLY, FREE_OF_PAYMENT
from app.rules.pair import Pair

NUMBER = pl.Decimal(38, limits.DIGITS)  # holds every accepted number exactly

c = pl.col


class Quoting(NamedTuple):
    """How an instrument's price is taken."""

    markets: tuple[tuple[date, str | None], ...] = ()  # its `price_market` from each day on, in order
    relevant_market: str | None = None  # by ESMA's files
    in_percent: bool = False

    def market_on(self, day: date) -> str | None:
        return next((mic for first, mic in reversed(self.markets) if first <= day), None)


class Stored:
    """What some readers look up. Without a database, there is nothing."""

    def isins(self) -> set[str]:
        """Those that any loaded file names."""
        return set()

    def penalties(self, keys: Collection[tuple[str, str]]) -> dict[tuple[str, str], dict[str, Any]]:
        """Other CSDs' penalties in force, by CSD and reference."""
        return {}

    def pairs(self, calculated_by: str, day: date) -> list[Pair]:
        return []

    def quoting(self, isins: Collection[str]) -> dict[str, Quoting]:
        return {}

    def price_venues(self, isins: Collection[str], first: date, last: date) -> dict[tuple[str, date], str]:
        """Of the prices in force that came with a venue."""
        return {}

    def euro_rate(self, currency: str, day: date) -> Decimal | None:
        """The ECB's rate of that day, or the latest before it."""
        return None


class Context(NamedTuple):
    """What the installation knows, for the checks that a file cannot answer by itself."""

    participants: frozenset[str]
    calendar: Calendar
    today: date
    stored: Stored = Stored()
    by_staff: bool = False  # a correction: no mapping applies to it, and its zero is meant


def check_participants(rows: pl.DataFrame, column: str, context: Context, faults: Faults) -> None:
    faults.where(
        rows,
        ~c(column).is_in(list(context.participants)),
        column,
        lambda row: f"{row[column]} is an unknown participant; load it in a participants file first",
    )


def check_not_future(rows: pl.DataFrame, context: Context, faults: Faults) -> None:
    faults.where(
        rows,
        c("business_day") > context.today,
        "business_day",
        lambda row: f"{row['business_day']} is in the future; today is {context.today}",
    )


def check_instructions(
    rows: pl.DataFrame, bad_lines: pl.Series, context: Context, faults: Faults
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The pairs, one row each with `deliverer_` and `receiver_` columns; and the unmatched rows."""
    check_participants(rows, "participant", context, faults)
    check_not_future(rows, context, faults)
    closed = [day for day in rows["business_day"].unique().drop_nulls() if not context.calendar.is_business_day(day)]
    if closed:
        faults.each(
            rows.filter(c("business_day").is_in(closed)),
            "business_day",
            lambda row: f"{row['business_day']} ({row['business_day']:%A}) is not a business day",
        )
    key = ["business_day", "participant", "instruction_id"]
    faults.repeats(rows.select("line", "type", *key).drop_nulls(key), key)

    sound = rows.filter(~c("line").is_in(bad_lines.implode())) if len(bad_lines) else rows
    allowed = _tolerance(context)
    _check_rows(sound, allowed, faults)
    if len(bad_lines):
        # A bad cell is reported once, not again as a lone leg or as legs that disagree.
        spoiled = rows.filter(c("line").is_in(bad_lines.implode()))["match_id"].drop_nulls()
        sound = sound.filter(~c("match_id").is_in(spoiled.implode()).fill_null(False))
    sound = _normalised(sound)
    matched, unmatched = sound, sound.clear()
    if sound["match_id"].has_nulls():
        matched, unmatched = sound.drop_nulls("match_id"), sound.filter(c("match_id").is_null())
    settings = context.calendar.settings.on(context.today)
    matched = lone_legs.completed(matched, settings, context.participants, faults)
    return pairing.pairs(reasons.split(matched), allowed, faults), reasons.split(unmatched).drop("line")


def _tolerance(context: Context) -> Tolerance:
    """A CSD may fix the equivalents of RTS 6 for a year, so the rate with which the year began serves too."""

    @cache
    def euro_rates(currency: str, day: date) -> list[Decimal]:
        if currency == "EUR":
            return [Decimal(1)]
        return [rate for each in (day, date(day.year, 1, 1)) if (rate := context.stored.euro_rate(currency, each))]

    return lambda amount, currency, day: max(
        (tolerance.tolerance(amount, rate) for rate in euro_rates(currency, day)), default=None
    )


def _check_rows(rows: pl.DataFrame, allowed: Tolerance, faults: Faults) -> None:
    rows = rows.with_columns(free=c("type").is_in(FREE_OF_PAYMENT), cash_only=c("type").is_in(CASH_ONLY))

    def needed(column: str, condition: pl.Expr) -> None:
        faults.where(
            rows,
            condition & c(column).is_null(),
            column,
            lambda row: f"is empty, but a {row['type']} needs it",
        )

    needed("isin", ~c("cash_only"))
    needed("quantity", ~c("cash_only"))
    needed("amount", ~c("free"))
    needed("currency", ~c("free"))
    faults.where(rows, c("free") & (c("amount") != "0"), "amount", lambda row: f"a {row['type']} has no cash amount")
    faults.where(
        rows,
        c("match_id").is_not_null() & c("matched_at").is_null(),
        "matched_at",
        "is empty, but the row has a match_id",
    )
    for whole in ("quantity", "amount"):
        _check_settled(rows, whole, allowed, faults)


def _check_settled(rows: pl.DataFrame, whole: str, allowed: Tolerance, faults: Faults) -> None:
    part = f"settled_{whole}"
    if rows[part].null_count() == rows.height:
        return
    given = rows.select(
        "line", "type", "status", "currency", "business_day", "matched_at", part, c(whole).fill_null("0")
    )
    given = given.filter(c(part) != "0", c(part) != c(whole))
    if whole == "amount":  # a pair settles for the amount of one of its legs
        given = given.filter((c("status") != "SETTLED") | ~pairing.is_within(allowed, given, whole, given[part]))
    more = c(part).cast(NUMBER) > c(whole).cast(NUMBER)
    faults.where(given, more, part, lambda row: f"more settled ({row[part]}) than was open ({row[whole]})")
    faults.where(
        given,
        ~more & (c("status") == "SETTLED"),
        part,
        lambda row: f"only {row[part]} of {row[whole]} settled, but the status is SETTLED",
    )


def _normalised(rows: pl.DataFrame) -> pl.DataFrame:
    """One spelling for each state: a settled part is given only where something else remains."""
    with_cash = ~c("type").is_in(FREE_OF_PAYMENT)
    return rows.with_columns(
        c("quantity").fill_null("0"),
        *(pl.when(with_cash).then(c(name)).alias(name) for name in ("amount", "currency")),
        *(
            pl.when((c(name) != "0") & (c("status") != "SETTLED")).then(c(name)).alias(name)
            for name in ("settled_quantity", "settled_amount")
        ),
    )

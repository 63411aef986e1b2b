"""Checks an instructions file's rows, and joins the legs into pairs."""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from app.formats.readers import limits
from app.formats.readers.faults import Faults, quoted
from app.rules.calendar import Calendar
from app.rules.codes import CASH_ONLY, FREE_OF_PAYMENT, OPPOSITE
from app.rules.pair import Leg, Pair

PAIR_KEY = ["business_day", "sss", "match_id"]
LEG_COLUMNS = Leg.__struct_fields__
_SAME_ON_BOTH = (
    "isin", "isd", "quantity", "amount", "currency", "settled_quantity", "settled_amount", "status", "matched_at",
)  # fmt: skip
_GIVEN_BY_EITHER = ("trade_date", "cut_off", "place_of_clearing", "calculated_by", "closing_date")
_FLAGS = ("already_matched", "exempt", "cross_csd")
NUMBER = pl.Decimal(38, limits.DIGITS)  # holds every accepted number exactly

c = pl.col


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


class Context(NamedTuple):
    """What the installation knows, for the checks that a file cannot answer by itself."""

    participants: frozenset[str]
    calendar: Calendar
    today: date
    stored: Stored = Stored()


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
    keyed = rows.select("line", "business_day", "instruction_id").drop_nulls()
    faults.repeats(keyed, ["business_day", "instruction_id"])

    sound = rows.filter(~c("line").is_in(bad_lines.implode())) if len(bad_lines) else rows
    _check_rows(sound, faults)
    if len(bad_lines):
        # A bad cell is reported once, not again as a lone leg or as legs that disagree.
        spoiled = rows.filter(c("line").is_in(bad_lines.implode()))["match_id"].drop_nulls()
        sound = sound.filter(~c("match_id").is_in(spoiled.implode()).fill_null(False))
    sound = _normalised(sound)
    if not sound["match_id"].has_nulls():
        return _pairs(sound, faults), sound.clear().drop("line")
    return _pairs(sound.drop_nulls("match_id"), faults), sound.filter(c("match_id").is_null()).drop("line")


def _check_rows(rows: pl.DataFrame, faults: Faults) -> None:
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
        _check_settled(rows, whole, faults)


def _check_settled(rows: pl.DataFrame, whole: str, faults: Faults) -> None:
    part = f"settled_{whole}"
    given = rows.select("line", "status", part, c(whole).fill_null("0")).filter(c(part) != "0", c(part) != c(whole))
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


def _pairs(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    keys = rows.select(*PAIR_KEY, "line", "type").with_row_index("at")
    left_at, right_at = _line_up(keys) or _line_up_the_rest(keys, faults)
    left, right = rows[left_at], rows[right_at]
    _check_agreement(left, right, faults)
    return pl.DataFrame(
        [
            *(left[name] for name in (*PAIR_KEY, *_SAME_ON_BOTH)),
            *(left[name].fill_null(right[name]) for name in _GIVEN_BY_EITHER),
            *(left[name] | right[name] for name in _FLAGS),
            left["buy_in_remainder"] & right["buy_in_remainder"],  # ECSDA 7
            *(left[name].alias(f"deliverer_{name}") for name in LEG_COLUMNS),
            *(right[name].alias(f"receiver_{name}") for name in LEG_COLUMNS),
        ]
    )


def _line_up(keys: pl.DataFrame) -> tuple[pl.Series, pl.Series] | None:
    """The places of each pair's two legs, if every row is in a pair. Hashes find them, and the keys confirm them."""
    places = keys.select("at", hash=keys.select(PAIR_KEY).hash_rows())
    delivers = keys["type"].is_in(list(OPPOSITE))
    left, right = places.filter(delivers), places.filter(~delivers)
    if left.height != right.height or left["hash"].n_unique() != left.height:
        return None
    if not left["hash"].equals(right["hash"]):
        right = left.select("hash").join(right, on="hash", maintain_order="left")
    key = keys.select(PAIR_KEY)
    return (left["at"], right["at"]) if key[left["at"]].equals(key[right["at"]]) else None


def _line_up_the_rest(rows: pl.DataFrame, faults: Faults) -> tuple[pl.Series, pl.Series]:
    """Reports the rows that do not form a pair, and gives the places of the others."""
    counted = rows.select(
        "line",
        "match_id",
        "type",
        legs=pl.len().over(PAIR_KEY),
        delivering=c("type").is_in(list(OPPOSITE)).sum().over(PAIR_KEY),
    ).filter((c("legs") != 2) | (c("delivering") != 1))
    faults.each(counted, "match_id", _why_no_pair)
    paired = rows.filter(~c("line").is_in(counted["line"].implode())).sort(PAIR_KEY)
    delivers = c("type").is_in(list(OPPOSITE))
    return paired.filter(delivers)["at"], paired.filter(~delivers)["at"]


def _why_no_pair(row: dict[str, Any]) -> str:
    name = quoted(row["match_id"])
    if row["legs"] == 1:
        return f"{name} is a lone leg: no other row of that day and system has this match_id"
    if row["legs"] > 2:
        return f"{name} has {row['legs']} legs that day, but a pair has two"
    return f"the legs of {name} disagree on type: both {'deliver' if row['delivering'] else 'receive'}"


def _check_agreement(left: pl.DataFrame, right: pl.DataFrame, faults: Faults) -> None:
    def report(name: str, differs: pl.Series, cause: str = "disagree") -> None:
        if not differs.any():
            return
        rows = pl.DataFrame(
            {
                "line": right["line"],
                "other": left["line"],
                "id": left["match_id"],
                "a": right[name],
                "b": left[name],
            }
        )
        faults.each(
            rows.filter(differs),
            name,
            lambda row: (
                f"the legs of {quoted(row['id'])} {cause}: {_shown(row['a'])} here, "
                f"{_shown(row['b'])} on line {row['other']}"
            ),
        )

    report("type", left["type"].replace_strict(OPPOSITE, return_dtype=pl.String) != right["type"])
    for name in _SAME_ON_BOTH:
        report(name, left[name].ne_missing(right[name]))
    for name in _GIVEN_BY_EITHER:
        report(name, left[name] != right[name])
    report("late_party", left["late_party"] & right["late_party"], "cannot both be the late party")


def _shown(value: object) -> str:
    return "empty" if value is None else "Y" if value is True else str(value)

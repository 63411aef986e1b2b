"""Joins legs into pairs, and checks that they agree."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

import polars as pl

from app.formats.readers.faults import Faults, quoted
from app.formats.readers.file_row import FileRow
from app.formats.readers.layouts import PAIR_KEY
from app.rules.codes import OPPOSITE
from app.rules.pair import Leg

# The most by which two amounts may differ, for the deliverer's amount, the currency and the day of the match.
Tolerance = Callable[[Decimal, str, date], Decimal | None]
LEG_COLUMNS = Leg.__struct_fields__
_SAME_ON_BOTH = (
    "isin", "isd", "quantity", "amount", "currency", "settled_quantity", "settled_amount", "status", "matched_at",
)  # fmt: skip
_WITHIN_TOLERANCE = ("amount", "settled_amount")
_GIVEN_BY_EITHER = ("trade_date", "cut_off", "place_of_clearing", "calculated_by", "closing_date", "instructing_party")
_FLAGS = ("already_matched", "exempt", "cross_csd")

c = pl.col


def pairs(rows: pl.DataFrame, tolerance: Tolerance, faults: Faults) -> pl.DataFrame:
    """Where the legs' amounts differ, the deliverer's counts."""
    keys = rows.select(*PAIR_KEY, "line", "type").with_row_index("at")
    left_at, right_at = _line_up(keys) or _line_up_the_rest(keys, faults)
    left, right = _rows_at(rows, left_at), _rows_at(rows.drop(PAIR_KEY), right_at)
    _check_agreement(left, right, tolerance, faults)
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


def _rows_at(rows: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    """Rows that follow one another need no copy, as those of a file with one row a pair."""
    if len(places) and (places.cast(pl.Int64).diff() == 1).all():
        return rows.slice(places[0], len(places))
    return rows[places]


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


def _why_no_pair(row: FileRow) -> str:
    name = quoted(row["match_id"])
    if row["legs"] == 1:
        return (
            f"{name} is a lone leg: no other row of that day and system has this match_id. "
            "A cross-CSD leg stands alone if counterparty_csd names the other CSD"
        )
    if row["legs"] > 2:
        return f"{name} has {row['legs']} legs that day, but a pair has two"
    return f"the legs of {name} disagree on type: both {'deliver' if row['delivering'] else 'receive'}"


def is_within(tolerance: Tolerance, legs: pl.DataFrame, name: str, others: pl.Series) -> pl.Series:
    """Whether each of these amounts is near enough to that of its leg."""
    days = legs["matched_at"].dt.date().fill_null(legs["business_day"])
    found = [
        None not in (own, other, currency)
        and abs(Decimal(own) - Decimal(other)) <= (tolerance(Decimal(whole or own), currency, day) or 0)
        for own, other, whole, currency, day in zip(
            legs[name], others, legs["amount"], legs["currency"], days, strict=True
        )
    ]
    return pl.Series(found, dtype=pl.Boolean)


def _check_agreement(left: pl.DataFrame, right: pl.DataFrame, tolerance: Tolerance, faults: Faults) -> None:
    def report(name: str, differs: pl.Series, cause: str = "disagree") -> None:
        if not differs.any():
            return
        rows = left.with_columns(
            other="line", line=right["line"], type=right["type"], there=left[name], here=right[name]
        ).filter(differs)
        if name in _WITHIN_TOLERANCE:
            rows = rows.filter(~is_within(tolerance, rows, name, rows["here"]))

        def words(row: FileRow) -> str:
            places = ("here", f"on line {row['other']}")
            if row["line"] == row["other"]:
                places = ("for the receiver", "for the deliverer")
            text = f"{_shown(row['here'])} {places[0]}, {_shown(row['there'])} {places[1]}"
            return f"the legs of {quoted(row['match_id'])} {cause}: {text}{_beyond(tolerance, row, name)}"

        faults.each(rows, name, words)

    report("type", left["type"].replace_strict(OPPOSITE, return_dtype=pl.String) != right["type"])
    for name in _SAME_ON_BOTH:
        report(name, left[name].ne_missing(right[name]))
    for name in _GIVEN_BY_EITHER:
        report(name, left[name] != right[name])
    report("late_party", left["late_party"] & right["late_party"], "cannot both be the late party")


def _beyond(tolerance: Tolerance, row: FileRow, name: str) -> str:
    if name not in _WITHIN_TOLERANCE or None in (row["amount"], row["currency"], row[name], row["here"]):
        return ""
    currency, day = row["currency"], row["matched_at"].date() if row["matched_at"] else row["business_day"]
    if (most := tolerance(Decimal(row["amount"]), currency, day)) is None:
        return f". The tolerance of RTS 6 needs the ECB's rate for {currency} on {day}; load the exchange rates first"
    return f", which is past the tolerance of RTS 6, {most.normalize():f} {currency}"


def _shown(value: object) -> str:
    return "empty" if value is None else "Y" if value is True else str(value)

"""Instructions with one row a pair, taken apart into their legs."""

from collections.abc import Callable, Collection

import polars as pl

from app.formats.readers.faults import Faults
from app.formats.readers.file_row import FileRow
from app.formats.readers.headers import Header
from app.formats.readers.layouts import PAIR_KEY, SIDES, Field
from app.rules.codes import OPPOSITE

c = pl.col


def is_of_pairs(header: Header) -> bool:
    return any(f"{side}_participant" in header.supplied for side in SIDES)


def _has_sides(name: str, supplied: Collection[str]) -> bool:
    return any(f"{side}_{name}" in supplied for side in SIDES)


def to_read(header: Header) -> list[Field]:
    """Where a leg may have its own value, only the leg as a whole can lack one or take the default."""
    supplied, layout = header.supplied, header.layout
    shared = [
        field._replace(needs=None, default=None) if _has_sides(field.name, supplied) else field
        for field in layout.fields
    ]
    return shared + [field for field in layout.sided if field.name in supplied]


class FaultsOfRows(Faults):
    """Names the column of the leg at fault, and reports a fault in a column of both legs once."""

    def __init__(self, faults: Faults, header: Header) -> None:
        super().__init__(faults.name)
        self._faults, self._supplied = faults, header.supplied

    def add(self, line: int | None, column: str | None, cause: str) -> None:
        self._faults.add(line, column, cause)

    def each(self, rows: pl.DataFrame, column: str | None, cause: str | Callable[[FileRow], str]) -> None:
        if not (column and _has_sides(column, self._supplied) and "type" in rows.columns):
            self._faults.each(rows.unique("line", keep="first"), column, cause)
            return
        delivers = c("type").is_in(list(OPPOSITE)).fill_null(True)
        for side, legs in zip(SIDES, (rows.filter(delivers), rows.filter(~delivers)), strict=True):
            own = f"{side}_{column}"
            self._faults.each(legs, own if own in self._supplied else column, cause)


def legs(rows: pl.DataFrame, bad_lines: pl.Series, header: Header, faults: Faults) -> tuple[pl.DataFrame, pl.Series]:
    """All the deliverers' legs and then the receivers', and the lines that have a fault by now."""
    supplied, bad = header.supplied, [bad_lines]

    def refuse(among: pl.DataFrame, wrong: pl.Expr, column: str, cause: str) -> None:
        if among.select(wrong.any()).item():
            found = among.filter(wrong, ~c("line").is_in(pl.concat(bad).implode()))
            faults.each(found, column, cause)
            bad.append(found["line"])

    def column_of(side: str, name: str) -> str:
        return f"{side}_{name}" if f"{side}_{name}" in supplied else name

    def value(side: str, field: Field) -> pl.Expr:
        if not _has_sides(field.name, supplied):
            return c(field.name)
        found = c(column_of(side, field.name))
        found = found.fill_null(c(field.name)) if field.name in supplied else found
        return (found if field.default is None else found.fill_null(field.default)).alias(field.name)

    fields = header.layout.fields
    left, right = (rows.select("line", *(value(side, field) for field in fields)) for side in SIDES)
    receiving = c("type").is_in(list(OPPOSITE.values()))
    cause = f"is a receiver's type; a row for a pair has the deliverer's: {', '.join(OPPOSITE)}"
    refuse(left, receiving, column_of("deliverer", "type"), cause)
    opposite = left["type"].replace_strict(OPPOSITE, default=None, return_dtype=pl.String)
    right = right.with_columns(
        type=rows["receiver_type"].fill_null(opposite) if "receiver_type" in supplied else opposite
    )

    # An unmatched instruction, or a cross-CSD leg, leaves the other side empty.
    is_absent = c("participant").is_null() | c("instruction_id").is_null()
    absent = [side.select(is_absent).to_series() for side in (left, right)]
    if absent[0].any() or absent[1].any():
        alone = [
            side.select(c("match_id").is_null() | c("counterparty_csd").is_not_null()).to_series()
            for side in (left, right)
        ]
        left, right = (
            side.filter(~absent[at] | absent[1 - at] | ~alone[1 - at]) for at, side in enumerate((left, right))
        )
    for side, found in zip(SIDES, (left, right), strict=True):
        for field in fields:
            if field.needs == "value" and _has_sides(field.name, supplied):
                refuse(found, c(field.name).is_null(), column_of(side, field.name), "is empty")

    keys = rows.select("line", *PAIR_KEY).drop_nulls()
    bad.append(faults.repeats(keys, PAIR_KEY))
    return pl.concat([left, right], rechunk=False), pl.concat(bad).unique()


def notices(header: Header) -> list[str]:
    """A reason column for one side alone is more likely a slip than a system in which the other is never at fault."""
    lacking = [name for side in SIDES if (name := f"{side}_reason") not in header.supplied]
    if lacking and "reason" not in header.supplied:
        return [f"has no column {lacking[0]}, so that leg never has a reason of its own"]
    return []

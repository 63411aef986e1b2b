"""Turns a grid's text into typed columns, and reports each cell that it cannot.

The commonest spellings are converted by `bulk`. Every other distinct spelling goes once through `spelling`.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from app.formats.readers import amounts, bulk, limits, marks, spelling
from app.formats.readers.faults import Faults, quoted
from app.formats.readers.grid import DateOrder, DecimalMark, Grid, Hints
from app.formats.readers.layouts import NUMBERS, Field, Value, without_side
from app.language import cause_of, join, label

_TYPES: dict[str, Any] = {"flag": pl.Boolean, "date": pl.Date, "time": pl.Time, "timestamp": bulk.TIMESTAMP}
_SAMPLE = 50_000
_IN_PERCENT = ("annual_rate", "price", "default_price")


@dataclass
class _Column:
    field: Field
    text: pl.Series  # each cell; or with `positions`, each distinct spelling
    positions: pl.Series | None
    values: pl.Series  # of `text`; null where not converted
    others: list[str]  # the distinct spellings that `bulk` left


def typed(
    grid: Grid, fields: Sequence[Field], hints: Hints, zone: ZoneInfo, faults: Faults
) -> tuple[pl.DataFrame, pl.Series]:
    """The rows that are not empty, with every field; and the lines that have a bad cell.

    Numbers stay text, in one plain form, so that no digit is lost and equal numbers are equal text.
    """
    cells = _without_empty_rows(grid.cells)
    present = [field for field in fields if field.name in cells.columns]
    # Polars works on one column with one core, and releases the interpreter's lock meanwhile.
    with ThreadPoolExecutor(min(pl.thread_pool_size(), 4)) as pool:
        columns = list(pool.map(partial(_in_bulk, zone=zone), present, [cells[field.name] for field in present]))
    order = hints.date_order or _date_order(columns)
    mark = _decimal_mark([column for column in columns if column.field.type in NUMBERS], grid, hints)

    done, bad_lines = {"line": cells["line"].rechunk()}, [cells["line"].clear()]
    for column in columns:
        field, values = column.field, column.values
        parsed, causes = _parse_each(column.others, field, _parser(field, order, mark, zone))
        if parsed:
            values = values.fill_null(_translate(column.text, parsed, _type(field)))
        if column.positions is not None:
            values = values.gather(column.positions)
        bad_lines += _report(cells, values, field, causes, faults)
        done[field.name] = values if field.default is None else values.fill_null(field.default)
    # A literal column is stored once, however many rows there are.
    absent = [pl.lit(field.default, _type(field)).alias(field.name) for field in fields if field not in present]
    rows = pl.DataFrame(done).with_columns(absent).select("line", *[field.name for field in fields])
    bad_lines += [_check_currency(rows, column, faults) for column in columns if _is_money(column.field)]
    bad_lines += marks.check(cells, rows, {column.field: column.others for column in columns}, grid.notices, faults)
    return rows, pl.concat(bad_lines).unique()


def constant(field: Field, text: str, zone: ZoneInfo) -> Value:
    """A value that the settings give, where a number has a point. Raises ValueError."""
    value: Value = _parser(field, None, lambda _text: "point", zone)(text)
    return value


def _type(field: Field) -> Any:
    return _TYPES.get(field.type, pl.String)


def _is_money(field: Field) -> bool:
    return field.type in NUMBERS and "quantity" not in field.name and "rate" not in field.name


def _check_currency(rows: pl.DataFrame, column: _Column, faults: Faults) -> pl.Series:
    """An amount that is written with a currency must be in that of its row. Gives the lines at fault."""
    name = column.field.name
    named = {
        text: " ".join(found) for text in column.others if (found := amounts.split(spelling.plain(text)).currencies)
    }
    stated = [each for each in (name.replace(without_side(name), "currency"), "currency") if each in rows.columns]
    if not (named and stated):
        return rows["line"].clear()
    cells = rows.select("line", text=column.text, currency=pl.coalesce(pl.col(each) for each in stated))
    meant = pl.col("text").replace_strict(named, default=None, return_dtype=pl.String).str.split(" ")
    wrong = cells.drop_nulls().filter(~meant.list.contains(pl.col("currency")))
    faults.each(
        wrong,
        name,
        lambda row: label(
            "{text} is not in the row's currency, {currency}", text=quoted(row["text"]), currency=row["currency"]
        ),
    )
    return wrong["line"]


def _longest(field: Field) -> int:
    return limits.TEXT_LENGTH if field.type == "text" else limits.CODE_LENGTH


def _without_empty_rows(cells: pl.DataFrame) -> pl.DataFrame:
    def blank(name: str) -> pl.Expr:
        return pl.col(name).str.strip_chars().fill_null("") == ""

    names = [name for name in cells.columns if name != "line"]
    fullest = min(names, key=lambda name: cells[name].null_count())
    if not cells.select(blank(fullest).any()).item():
        return cells
    return cells.filter(~pl.all_horizontal(blank(name) for name in names))


def _in_bulk(field: Field, text: pl.Series, zone: ZoneInfo) -> _Column:
    positions = None
    if field.type in ("id", "text"):
        values = bulk.texts(text, _longest(field))
    elif field.type in NUMBERS:
        values = bulk.numbers(text)
    elif field.type == "timestamp" and pl.select(pl.lit(text).approx_n_unique()).item() > len(text) // 4:
        values = bulk.timestamps(text, zone)
    else:
        text, positions = _spellings(text)
        values = (
            bulk.timestamps(text, zone) if field.type == "timestamp" else pl.Series(dtype=_type(field)).clear(len(text))
        )
    left = text.filter(values.is_null()).drop_nulls() if values.null_count() > text.null_count() else text.clear()
    return _Column(field, text, positions, values.rechunk(), left.unique().to_list())


def _spellings(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The distinct spellings, and each cell's place among them. A sample often has them all, which saves a pass."""

    def places(distinct: pl.Series) -> pl.Series:
        return text.cast(pl.Enum(distinct), strict=False).to_physical().rechunk()

    sample = text.gather_every(len(text) // _SAMPLE + 1 | 1)  # an odd step meets both legs of pairs
    distinct = sample.unique().drop_nulls()
    positions = places(distinct)
    if positions.null_count() == text.null_count():
        return distinct, positions
    distinct = pl.concat([distinct, text.filter(positions.is_null()).unique().drop_nulls()])
    return distinct, places(distinct)


def _date_order(columns: list[_Column]) -> DateOrder | None:
    """The order that the file's unambiguous dates agree on."""
    dates = (text for column in columns if column.field.type in ("date", "timestamp") for text in column.others)
    shown = {spelling.date_order_shown(spelling.plain(text)) for text in dates} - {None}
    return shown.pop() if len(shown) == 1 else None


def _decimal_mark(columns: list[_Column], grid: Grid, hints: Hints) -> Callable[[str], DecimalMark | None]:
    """Gives the decimal mark for a number like 1,234; None where nothing settles it, or the flag is contradicted."""
    others = [amounts.split(spelling.plain(text)).number for column in columns for text in column.others]
    if not any(map(spelling.has_either_mark, others)):
        return lambda _text: None
    shown = {mark for text in others if (mark := spelling.decimal_mark_shown(text))}
    for column in columns:
        converted = column.text.filter(column.values.is_not_null())
        if converted.str.contains(",", literal=True).any():
            shown.add("comma")
        if not grid.has_number_cells and converted.str.contains(".", literal=True).any():
            shown.add("point")
    flag = hints.decimal_mark

    def settled(text: str) -> DecimalMark | None:
        # Also against a flag, which may be meant for another file: 98.125 must not become 98125 unnoticed.
        marks = shown or ({"point"} if grid.prefers_point and "," not in text else set())
        if flag:
            return flag if flag in marks or not marks else None
        return next(iter(marks)) if len(marks) == 1 else None

    return settled


def _parser(
    field: Field, order: DateOrder | None, mark: Callable[[str], DecimalMark | None], zone: ZoneInfo
) -> Callable[[str], Any]:
    def number(text: str) -> str:
        digits, _, side = amounts.split(text) if _is_money(field) else amounts.Amount(text)
        if side and field.type != "booked":
            raise ValueError(label("is marked as a debit or a credit, but this column takes a plain number"))
        signed = field.type in ("signed", "booked")
        value = spelling.parse_number(digits, mark(digits), signed=signed, percent=field.name in _IN_PERCENT)
        if side in amounts.CREDIT and value.startswith("-"):
            raise ValueError(label("is negative, but marked as a credit"))
        return f"{'-' if side in amounts.DEBIT else '+'}{value.removeprefix('-')}" if side else value

    parsers: dict[str, Callable[[str], Any]] = {
        "id": lambda text: spelling.parse_id(text, _longest(field)),
        "text": lambda text: spelling.parse_text(text, _longest(field)),
        "flag": spelling.parse_flag,
        "date": lambda text: spelling.parse_date(text, order, zone if field.may_have_time else None),
        "time": spelling.parse_time,
        "timestamp": lambda text: spelling.parse_timestamp(text, order, zone),
        "number": number,
        "signed": number,
        "booked": number,
        "count": spelling.parse_count,
    }
    return field.parse or parsers[field.type]


def _parse_each(
    spellings: list[str], field: Field, parse: Callable[[str], Any]
) -> tuple[dict[str, Any], dict[str, str]]:
    values, causes = {}, {}
    may_lack_date = field.type in ("date", "timestamp") and field.needs != "value" and field.name != "valid_from"
    for spelled in spellings:
        text = spelling.plain(spelled, is_name=field.type == "text")
        if text and not (may_lack_date and spelling.NO_DATE.fullmatch(text)):
            try:
                values[spelled] = parse(text)
            except ValueError as error:
                causes[spelled] = cause_of(error)
    return values, causes


def _translate(text: pl.Series, values: dict[str, Any], kind: Any) -> pl.Series:
    positions = text.cast(pl.Enum(list(values)), strict=False).to_physical()
    return pl.Series(text.name, list(values.values()), kind).gather(positions)


def _report(
    cells: pl.DataFrame, column: pl.Series, field: Field, causes: dict[str, str], faults: Faults
) -> list[pl.Series]:
    if not causes and not (field.needs == "value" and column.has_nulls()):
        return []
    rows = cells.select("line", text=field.name).filter(column.is_null())
    if field.needs != "value":
        rows = rows.filter(pl.col("text").is_in(list(causes)))
    faults.each(
        rows,
        field.name,
        lambda row: (
            join(" ", (quoted(row["text"].strip()), causes[row["text"]]))
            if row["text"] in causes
            else marks.why_empty(row["text"])
        ),
    )
    return [rows["line"]]

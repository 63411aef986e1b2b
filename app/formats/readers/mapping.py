"""A CSD's own column names, codes and constants, from `[mapping]` in its settings; and the day of a file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import polars as pl

from app.formats.readers import amounts, file_names, reasons, spelling
from app.formats.readers.cells import constant
from app.formats.readers.faults import Faults, Unreadable
from app.formats.readers.grid import Grid
from app.formats.readers.headers import Header
from app.formats.readers.layouts import LAYOUTS, PART, Field, Layout, without_side
from app.rules.settings import Settings


def layouts_of(settings: Settings, name: str = "", day: date | None = None) -> tuple[Layout, ...]:
    """For the file of this name: the mapped layouts, and the standard ones after them, so that both sorts load."""
    own, standard = [], []
    for layout in LAYOUTS:
        mapping = settings.mapping.get(layout.kind)
        if layout.dated_by:
            layout = replace(layout, day=day or file_names.day_in(mapping.file_name if mapping else None, name))
        standard.append(layout)
        if mapping:
            own.append(replace(layout, columns=mapping.columns, codes=mapping.codes, constants=mapping.constants))
    return (*own, *standard)


def is_dated_by_name(settings: Settings, name: str) -> bool:
    return any(file_names.fits(mapping.file_name, name) for mapping in settings.mapping.values())


def supplied_day(header: Header) -> date | None:
    """The day that a file with no column for it was given."""
    return header.layout.day if header.layout.dated_by in header.constants else None


def check_day(rows: pl.DataFrame, header: Header, settings: Settings, day: date | None, faults: Faults) -> None:
    """A file that was given a day must not say otherwise: in its column, or without one in its name."""
    column, mapping = header.layout.dated_by, settings.mapping.get(header.layout.kind)
    if not (column and day):
        return
    if column in header.positions:
        faults.where(rows, pl.col(column) != day, column, lambda row: f"{row[column]} is not the day given, {day}")
    elif (named := file_names.day_in(mapping.file_name if mapping else None, faults.name)) not in (None, day):
        raise Unreadable(f"has {named} in its name, which is not the day given, {day}")


def with_constants(fields: Sequence[Field], header: Header, zone: ZoneInfo) -> list[Field]:
    def filled(field: Field) -> Field:
        text = header.constants.get(field.name)
        return field._replace(default=constant(field, text, zone)) if text else field

    return list(map(filled, fields))


def translated(grid: Grid) -> Grid:
    """With the parts of a column joined by a space, and the CSD's codes replaced."""
    header, cells = grid.header, grid.cells
    for name in header.layout.columns:
        if parts := [each for each in header.positions if each.startswith(name + PART)]:
            texts = [_as_part(cells[each]) for each in (name, *parts)]
            cells = cells.with_columns(pl.concat_str(texts, separator=" ", ignore_nulls=True).alias(name)).drop(parts)
    for name in cells.columns:
        if codes := _codes_of(name, header):
            translate = _translator(codes, is_list=without_side(name) == "reason")
            spellings = {text: translate(text) for text in cells[name].unique().drop_nulls()}
            cells = cells.with_columns(pl.col(name).replace(spellings))
    return replace(grid, cells=cells)


def _as_part(column: pl.Series) -> pl.Series:
    text = column.str.strip_chars().str.replace(r"""^="(.*)"$|^'(.*)$""", "${1}${2}")
    return text.replace(["", *spelling.NO_VALUE - {"-", "--"}], None)  # a dash may be one of the CSD's codes


def _codes_of(name: str, header: Header) -> Mapping[str, str]:
    """A column under its standard name has standard codes, unless that is the CSD's name for it too."""
    layout, shared = header.layout, without_side(name)
    coded = name if name in layout.codes else shared
    if name not in header.by_own_name and (name in layout.columns or coded in layout.columns):
        return {}
    return layout.codes.get(coded, {})


def _translator(codes: Mapping[str, str], *, is_list: bool) -> Callable[[str], str]:
    def key(text: str) -> str:
        text = " ".join(spelling.unwrapped(text).split())
        return text if amounts.hundredths_of(text) else text.upper()

    ours = {key(theirs): code for theirs, code in codes.items()}
    longest_first = "|".join(map(re.escape, sorted(ours, key=len, reverse=True)))
    in_a_list = re.compile(f"(?:^|{reasons.SEPARATORS})({longest_first})(?=$|{reasons.SEPARATORS})")

    def translate(text: str) -> str:
        if key(text) in ours or not is_list or len(text) > reasons.LONGEST:
            return ours.get(key(text), text)
        return in_a_list.sub(lambda found: f" {ours[found[1]]}", key(text))

    return translate

"""A mark for no value, such as NULL or None, is read as an empty cell. In an id or a name it could be the value."""

from collections.abc import Mapping

import polars as pl

from app.formats.readers import spelling
from app.formats.readers.faults import Faults, quoted
from app.formats.readers.layouts import Field, without_side
from app.language import label
from app.wording import first_few

c = pl.col


def why_empty(text: str | None) -> str:
    mark = spelling.unwrapped(text or "")
    return (
        label("is empty: {mark} is a mark for no value", mark=quoted(mark))
        if mark in spelling.NO_VALUE
        else label("is empty")
    )


def check(
    cells: pl.DataFrame, rows: pl.DataFrame, spellings: Mapping[Field, list[str]], notices: list[str], faults: Faults
) -> list[pl.Series]:
    """Names the columns of free text in which a word was dropped, and gives the lines where that would cost money."""
    words, columns, bad_lines = set(), [], []
    for field, texts in spellings.items():
        if field.needs == "value" or not (field.type in ("id", "text") or field.name == "sss"):
            continue
        marks = {text: mark for text in texts if (mark := spelling.unwrapped(text)) in spelling.NO_VALUE}
        if found := set(filter(str.isalpha, marks.values())):
            words |= found
            columns.append(field.name)
        if marks and field.name == "match_id":
            bad_lines.append(_matched_without_id(cells, rows, list(marks), faults))
    if columns:
        notices.append(
            label(
                "read {marks} as an empty cell in {columns}",
                marks=" and ".join(map(quoted, sorted(words))),
                columns=first_few(columns),
            )
        )
    return bad_lines


def _matched_without_id(cells: pl.DataFrame, rows: pl.DataFrame, marks: list[str], faults: Faults) -> pl.Series:
    """Taken for unmatched, such a pair would never be charged."""
    times = [c(name).is_not_null() for name in cells.columns if without_side(name) == "matched_at"]
    wrong = rows.with_columns(cells["match_id"]).filter(c("match_id").is_in(marks), pl.any_horizontal(False, *times))
    faults.each(
        wrong,
        "match_id",
        lambda row: (
            f"{quoted(row['match_id'].strip())} is a mark for no value, but the row has a matched_at. "
            "Give the pair another id, or leave the cell empty if it is unmatched"
        ),
    )
    return wrong["line"]

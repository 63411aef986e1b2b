"""A CSD's own column names and codes, from `[mapping]` in its settings."""

from dataclasses import replace

import polars as pl

from app.formats.readers.grid import Grid
from app.formats.readers.layouts import LAYOUTS, PART, Layout
from app.rules.settings import Settings


def layouts_of(settings: Settings) -> tuple[Layout, ...]:
    """The mapped layouts, and the standard ones after them, so that both sorts of file load."""
    own = [
        replace(layout, columns=mapping.columns, codes=mapping.codes)
        for layout in LAYOUTS
        if (mapping := settings.mapping.get(layout.kind))
    ]
    return (*own, *LAYOUTS)


def translated(grid: Grid) -> Grid:
    """With the parts of a column joined by a space, and the CSD's codes replaced."""
    header, cells = grid.header, grid.cells
    for name in header.layout.columns:
        if parts := [each for each in header.positions if each.startswith(name + PART)]:
            texts = [pl.col(each).str.strip_chars().replace("", None) for each in (name, *parts)]
            cells = cells.with_columns(pl.concat_str(texts, separator=" ", ignore_nulls=True).alias(name)).drop(parts)
    for name, codes in header.layout.codes.items():
        # A column under its standard name has standard codes, unless that is the CSD's name for it too.
        if name in cells.columns and (name not in header.layout.columns or name in header.by_own_name):
            ours = {" ".join(theirs.split()).upper(): code for theirs, code in codes.items()}
            spelled = pl.col(name).str.strip_chars().str.replace_all(r"\s+", " ").str.to_uppercase()
            cells = cells.with_columns(spelled.replace_strict(ours, default=pl.col(name), return_dtype=pl.String))
    return replace(grid, cells=cells)

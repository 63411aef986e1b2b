"""What is wrong with a file, and where."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from app.errors import Refusal
from app.formats.readers.file_row import FileRow

SHOWN = 20


class Fault(NamedTuple):
    line: int | None
    column: str | None
    cause: str

    def __str__(self) -> str:
        place = [f"line {self.line}"] * bool(self.line) + [f"column {self.column}"] * bool(self.column)
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class BadFile(Refusal):
    def __init__(self, name: str, faults: list[Fault], total: int | None = None, mapping: str | None = None) -> None:
        self.name, self.faults, self.total, self.mapping = name, faults, total or len(faults), mapping
        lines = [f"{name}{', ' if fault.line or fault.column else ': '}{fault}" for fault in faults]
        if (rest := self.total - len(faults)) > 0:
            lines.append(f"{name}: and {rest} more fault{'s' * (rest > 1)}")
        if mapping:
            lines += [
                "A mapping to start from, for the settings. Check each line: it goes by the names alone.",
                "",
                mapping,
                "",
            ]
        super().__init__("\n".join([*lines, f"{name} was refused; nothing from it was stored."]))


class Unreadable(Exception):
    """A fault that stops the reading. `reader` adds the file's name."""

    def __init__(
        self, cause: str, line: int | None = None, column: str | None = None, mapping: str | None = None
    ) -> None:
        self.fault, self.mapping = Fault(line, column, cause), mapping


def quoted(value: object) -> str:
    """A cell as a message shows it: short, and without control characters."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:40] + "…")


class Faults:
    """Counts every fault, and keeps those on the first lines."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.total = 0
        self._first: list[Fault] = []

    def add(self, line: int | None, column: str | None, cause: str) -> None:
        self.total += 1
        if len(self._first) == SHOWN and (line or 0) >= (self._first[-1].line or 0):
            return
        self._first = sorted([*self._first, Fault(line, column, cause)], key=lambda f: f.line or 0)[:SHOWN]

    def each(self, rows: pl.DataFrame, column: str | None, cause: str | Callable[[FileRow], str]) -> None:
        """One fault for each of these rows, which have a `line`."""
        if rows.is_empty():
            return
        first = rows.bottom_k(SHOWN, by="line")
        self.total += rows.height - first.height
        for row in first.iter_rows(named=True):
            self.add(row["line"], column, cause if isinstance(cause, str) else cause(row))

    def where(
        self,
        rows: pl.DataFrame,
        wrong: pl.Expr,
        column: str | None,
        cause: str | Callable[[FileRow], str],
    ) -> None:
        if rows.select(wrong.any()).item():
            self.each(rows.filter(wrong), column, cause)

    def repeats(self, rows: pl.DataFrame, key: list[str]) -> pl.Series:
        """A fault for each row whose key an earlier row has. Gives their lines."""
        if rows.select(key).hash_rows().n_unique() == rows.height:
            return rows["line"].clear()
        later = rows.with_columns(first=pl.col("line").min().over(key)).filter(pl.col("line") != pl.col("first"))
        self.each(
            later,
            key[-1],
            lambda row: f"repeats line {row['first']}: the same {' and '.join(key)} ({quoted(row[key[-1]])})",
        )
        return later["line"]

    def raise_if_any(self) -> None:
        if self.total:
            raise BadFile(self.name, self._first, self.total)

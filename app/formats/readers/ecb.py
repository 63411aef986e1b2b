"""The ECB's euro reference rates, from its table or its XML, as one row per currency and day."""

import io
import re
from dataclasses import replace
from xml.parsers import expat

import polars as pl

from app.formats.readers import limits, spelling
from app.formats.readers.faults import Faults, Unreadable, quoted
from app.formats.readers.grid import Grid
from app.formats.readers.headers import Header
from app.formats.readers.layouts import EXCHANGE_RATES, Field
from app.rules import identifiers

_CUBE = "http://www.ecb.int/vocabulary/2002-08-01/eurofxref Cube"
FIELDS = (
    Field("date", "date", "value"),
    # Not checked against ISO 4217: the history holds the currencies that the euro replaced.
    Field("currency", "code", "value", identifiers.currency_like),
    Field("rate", "number", "value"),
)


def one_rate_a_row(grid: Grid) -> Grid:
    if "rate" in grid.cells.columns:
        return grid
    _check_base(grid)
    cells = grid.cells.drop("base", "EUR", strict=False)
    if set(cells.columns) == {"line", "date"}:
        raise Unreadable("has dates, but no column of rates against the euro")
    rows = cells.unpivot(index=["line", "date"], variable_name="currency", value_name="rate")
    wordy = rows.filter(~pl.col("rate").str.contains("[0-9]"))["rate"].unique()
    blank = [text for text in wordy if spelling.plain(text).upper() in ("", "N/A", "#N/A")]
    return replace(grid, cells=rows.filter(~pl.col("rate").is_in(blank)))


def _check_base(grid: Grid) -> None:
    """Other central banks publish tables of the same shape, against their own currency."""
    advice = "the base must be the euro, as in the ECB's eurofxref files"
    for name in sorted({"base", "EUR"} & set(grid.cells.columns), reverse=True):
        for line, cell in grid.cells.select("line", name).drop_nulls().iter_rows():
            if not re.fullmatch(r"|EUR|1(?:[.,]0*)?", text := spelling.plain(cell).upper()):
                found = (
                    f"the base {quoted(text)}" if name == "base" else "a rate for EUR, so its base currency is another"
                )
                raise Unreadable(f"has {found}; {advice}", line, name)


def check_rates(rows: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    faults.where(rows, pl.col("rate") == "0", "rate", lambda row: f"the rate for {row['currency']} is zero")
    faults.repeats(rows, ["currency", "date"])
    return rows


def read_xml(data: bytes) -> Grid:
    if len(data) > limits.XML_BYTES:
        raise Unreadable(f"is larger than the limit of {limits.in_words(limits.XML_BYTES)} for XML")
    parser = expat.ParserCreate(namespace_separator=" ")
    rows: list[tuple[int, str | None, str, str | None]] = []
    days: list[str | None] = [None]  # the date in force at each depth

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(days) > limits.XML_DEPTH:
            raise Unreadable(f"nests deeper than the limit of {limits.XML_DEPTH}", parser.CurrentLineNumber)
        days.append(attributes.get("time", days[-1]))
        if name == _CUBE and "currency" in attributes:
            rows.append((parser.CurrentLineNumber, days[-1], attributes["currency"], attributes.get("rate")))

    def refuse_doctype(*_: object) -> None:
        raise Unreadable("declares a DOCTYPE, which is not accepted", parser.CurrentLineNumber)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _name: days.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.ParseFile(io.BytesIO(data))
    except expat.ExpatError as error:
        raise Unreadable(f"is not well-formed XML: {expat.ErrorString(error.code)}", error.lineno) from None
    except (ValueError, LookupError):
        raise Unreadable("declares an encoding that is not supported; save it as UTF-8") from None
    if not rows:
        raise Unreadable(
            "is XML, but holds none of the ECB's eurofxref rates, and is no semt.044, FIRDS file or FITRS equity file"
        )
    schema = {"line": pl.UInt32, "date": pl.String, "currency": pl.String, "rate": pl.String}
    return Grid(Header(EXCHANGE_RATES, 1, (), {}, []), pl.DataFrame(rows, schema=schema, orient="row"))

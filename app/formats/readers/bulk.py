"""Converts whole columns of the commonest spellings at once. A cell in any other spelling becomes null.

Whatever is converted here, `spelling` would convert to the same value.
"""

import re
from datetime import UTC, datetime
from itertools import product
from zoneinfo import ZoneInfo

import polars as pl

from app.formats.readers import limits, spelling
from app.rules.month import FIRST_YEAR, LAST_YEAR

TIMESTAMP = pl.Datetime("us", "UTC")
_TEXT = r"^[!\"$-&(-<>-~]([ -~]*[!-~])?$"  # nothing that starts with #, ' or =
_MORE = limits.DIGITS - 1
# Leaves out 1.234 and 1,234, which the rest of the file must settle.
_NUMBER = (
    rf"^((0|[1-9][0-9]{{0,{_MORE}}})([.,]([0-9]{{1,2}}|[0-9]{{4,{limits.DIGITS}}}))?"
    rf"|(0|[1-9][0-9]{{3,{_MORE}}})[.,][0-9]{{3}})$"
)
_MINUTE = r"\d\d:\d\d"
_TIMESTAMP_FORMATS = {
    f"^{day}{clock}{offset}$".replace(r"\d", "[0-9]"): day_format + clock_format + offset_format
    for (day, day_format), (clock, clock_format), (offset, offset_format) in product(
        ((r"\d{4}-\d\d-\d\dT", "%Y-%m-%dT"), (r"\d{4}-\d\d-\d\d ", "%Y-%m-%d "), (r"\d\d\.\d\d\.\d{4} ", "%d.%m.%Y ")),
        ((_MINUTE, "%H:%M"), (rf"{_MINUTE}:[0-5]\d", "%H:%M:%S"), (rf"{_MINUTE}:[0-5]\d\.\d{{1,9}}", "%H:%M:%S%.f")),
        (("", ""), (r"(Z|[+-][01]\d(:[0-5]\d)?)", "%#z")),
    )
} | {
    pattern.replace(r"\d", "[0-9]"): spelled
    for pattern, spelled in {
        r"^\d{4}-\d\d-\d\d-\d\d\.\d\d\.[0-5]\d\.\d{1,9}$": "%Y-%m-%d-%H.%M.%S%.f",  # DB2
        r"^\d\d-[A-Z]{3}-[0-5]\d (0[1-9]|1[0-2])\.\d\d\.[0-5]\d\.\d{1,9} [AP]M$": "%d-%b-%y %I.%M.%S%.f %p",  # Oracle
        r"^\d{12}[0-5]\d$": "%Y%m%d%H%M%S",
    }.items()
}
# Polars knows daylight saving only up to 2099.
_YEARS = datetime(FIRST_YEAR, 1, 3, tzinfo=UTC), datetime(min(LAST_YEAR, 2099), 1, 1, tzinfo=UTC)
_SAMPLE = 100


def texts(text: pl.Series, longest: int) -> pl.Series:
    plain = text.str.contains(_TEXT) & (text.str.len_bytes() <= longest) & ~text.is_in(list(spelling.NO_VALUE))
    if text.str.contains("+", literal=True).any():
        plain &= ~text.str.contains(spelling.SHORTENED)
    return _only(text, plain)


def numbers(text: pl.Series) -> pl.Series:
    number = _only(text, text.str.contains(_NUMBER))
    if number.str.contains(",", literal=True).any():
        number = number.str.replace(",", ".", literal=True)
    padded = number.str.ends_with("0") & number.str.contains(".", literal=True)
    if not padded.any():
        return number
    short = _only(number, padded).str.strip_chars_end("0").str.strip_suffix(".")
    return short.fill_null(number)


def timestamps(text: pl.Series, zone: ZoneInfo) -> pl.Series:
    """Tries only the formats that a sample of the column has: each costs a pass."""
    given = text.drop_nulls()
    sample = given.gather_every(len(given) // _SAMPLE + 1).to_list()
    moments = pl.repeat(None, len(text), dtype=TIMESTAMP, eager=True)
    for pattern, spelled in _TIMESTAMP_FORMATS.items():
        if any(map(re.compile(pattern).match, sample)):
            found = _only(text, text.str.contains(pattern))
            found = found.str.to_datetime(spelled, time_unit="us", strict=False, cache=False)
            if not spelled.endswith("z"):
                found = found.dt.replace_time_zone(zone.key, ambiguous="earliest", non_existent="null")
            moments = moments.fill_null(found.dt.convert_time_zone("UTC"))
    return _only(moments, moments.is_between(*_YEARS))


def _only(column: pl.Series, wanted: pl.Series) -> pl.Series:
    return column if wanted.all() else pl.select(pl.when(wanted).then(column)).to_series()

"""ESMA's files: FIRDS (auth.017, auth.036), FITRS equity results (auth.044), and the exempted shares."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from app.formats.readers import limits, nodes
from app.formats.readers.faults import Faults, Unreadable
from app.formats.readers.grid import Grid
from app.formats.readers.instructions import Context
from app.formats.readers.layouts import isin_like
from app.formats.readers.nodes import Node, Values
from app.formats.readers.xml_stream import records
from app.rules import identifiers, rates
from app.rules.calendar import DAY
from app.rules.money import is_currency
from app.rules.month import ALWAYS, LAST_YEAR

FIRDS_ROOTS = ("FinInstrmRptgRefDataRpt", "FinInstrmRptgRefDataDltaRpt")
FITRS_ROOT = "FinInstrmRptgEqtyTradgActvtyRslt"
_PERIOD = ("RptHdr", "RptgPrd", "Dt", "FrDt", "ToDt", "FrDtToDt")
_FIRDS_RECORDS = ("RefData", "NewRcrd", "ModfdRcrd", "TermntdRcrd", "CancRcrd")
_FIRDS_KEPT = (
    "FinInstrmGnlAttrbts", "Id", "FullNm", "ClssfctnTp", "NtnlCcy", "TradgVnRltdAttrbts", "FrstTradDt", "TermntnDt",
    "TechAttrbts", "RlvntTradgVn",
)  # fmt: skip
_FITRS_KEPT = ("Id", "ApplPrd", "Lqdty", "Mthdlgy", "RlvntMkt")
# Of two results for one period, the yearly calculation replaces that of the first four weeks, and that the estimate.
_METHODS = {"ESTM": 1, "FFWK": 2, "YEAR": 3}
_ASSESSED_FROM = ("RptgPrd/FrDtToDt/FrDt", "RptgPrd/FrDt")
_FAR_YEAR = r"^(2[2-9]|[3-9][0-9])[0-9]{2}(-.*|[0-9]{4})$|^.*[/. ](2[2-9]|[3-9][0-9])[0-9]{2}$"


class Published(NamedTuple):
    """Rows with the date of their file, which `loading` turns into the day from which they apply."""

    rows: pl.DataFrame
    records: int


class SetPart(NamedTuple):
    """One of the full FIRDS files of a day and a first letter of the CFI code."""

    letter: str
    day: date
    number: int
    parts: int


def part_of(top: bytes, name: str) -> SetPart | None:
    """ESMA writes a file's name, such as FULINS_E_20261031_01of02, into its header too."""
    in_header = re.search(rb"BizMsgIdr>([^<]{1,80})<", top)
    for text in (in_header[1].decode("ascii", "replace") if in_header else "", name):
        if found := re.search("FULINS_([A-Z])_([0-9]{8})_([0-9]{1,3})OF([0-9]{1,3})", text.upper()):
            with suppress(ValueError):
                part = SetPart(found[1], date.fromisoformat(found[2]), int(found[3]), int(found[4]))
                return part if 1 <= part.number <= part.parts else None
    return None


def _market(text: str) -> str | None:
    return text if re.fullmatch("[A-Z0-9]{4}", text) else None


def _published(root: Node) -> date:
    try:
        return nodes.day(root.get(*(f"RptHdr/RptgPrd/{each}" for each in ("Dt", "ToDt", "FrDtToDt/ToDt", "FrDt"))))
    except ValueError:
        raise Unreadable("has no date in RptHdr/RptgPrd, before its records", root.line) from None


def _bound(text: str) -> date | None:
    """Venues write 9999-12-31 for no end, and dates as odd for a start that is not known."""
    day = nodes.any_date(text)
    return day if day > ALWAYS and day.year <= LAST_YEAR else None


def _check_count(kept: int) -> None:
    if kept > limits.KEPT_RECORDS:
        raise Unreadable(f"has more than the limit of {limits.KEPT_RECORDS:,} records to keep")


def read_firds(pieces: Iterable[bytes], root: str, context: Context, faults: Faults) -> Published:
    """One row for each instrument and venue, of those that the CSD knows and of its own country's securities."""
    settings = context.calendar.settings.on(context.today)
    known, country = context.stored.isins(), settings.country or settings.bic[4:6]
    rows: dict[tuple[Any, Any], dict[str, Any]] = {}
    number = 0
    for record in records(pieces, root, (*_FIRDS_RECORDS, "FinInstrm"), (*_PERIOD, *_FIRDS_KEPT)):
        if record.name not in _FIRDS_RECORDS:
            continue
        number += 1
        isin = record.get("FinInstrmGnlAttrbts/Id")
        if isin and isin not in known and not (isin.startswith(country) and _is_security(record)):
            continue
        for row in _listings(record, _published(record.above(root)), Values(faults, f"record {number:,}")):
            # An instrument that left a venue and came back has two records.
            other = rows.get(key := (row["isin"], row["mic"]))
            if not other or (other["last_day"] or date.max) <= (row["last_day"] or date.max):
                rows[key] = row
        _check_count(len(rows))
    schema = dict.fromkeys(("isin", "mic", "cfi", "name", "currency", "market"), pl.String())
    dates = dict.fromkeys(("first_day", "last_day", "published"), pl.Date())
    return Published(pl.DataFrame(list(rows.values()), schema=schema | dates | {"partial": pl.Boolean()}), number)


def _is_security(record: Node) -> bool:
    cfi = record.get("FinInstrmGnlAttrbts/ClssfctnTp")
    return len(cfi) == 6 and rates.instrument_class(cfi) != "OTHR"


def _listings(record: Node, published: date, values: Values) -> list[dict[str, Any]]:
    is_cancelled, currency = record.name == "CancRcrd", record.get("FinInstrmGnlAttrbts/NtnlCcy")
    read_cfi = values.optional if is_cancelled else values.required
    name = "".join(filter(str.isprintable, " ".join(record.get("FinInstrmGnlAttrbts/FullNm").split())))
    instrument = {
        "isin": values.required(isin_like, record, "FinInstrmGnlAttrbts/Id"),
        "cfi": read_cfi(identifiers.cfi, record, "FinInstrmGnlAttrbts/ClssfctnTp"),
        "name": name[: limits.TEXT_LENGTH] or None,
        "currency": currency if is_currency(currency) else None,
        "published": published,
        "market": _market(record.get("TechAttrbts/RlvntTradgVn")),
        "partial": record.name != "RefData",
    }
    ended = published if record.name == "TermntdRcrd" else None
    rows = [
        instrument
        | {
            "mic": values.required(identifiers.mic, venue, "Id"),
            "first_day": values.optional(_bound, venue, "FrstTradDt"),
            "last_day": ALWAYS if is_cancelled else values.optional(_bound, venue, "TermntnDt") or ended,
        }
        for venue in record.all("TradgVnRltdAttrbts")
    ]
    if not rows:
        values.fault(record, f"{record.name} lacks TradgVnRltdAttrbts")
    return rows if values.is_sound else []


def read_fitrs(pieces: Iterable[bytes], faults: Faults) -> Published:
    """One row for each instrument and period of application. A record that does not assess liquidity has none."""
    best: dict[tuple[Any, date | None], tuple[tuple[date, int], tuple[Any, ...]]] = {}
    number = 0
    for record in records(pieces, FITRS_ROOT, ("EqtyTrnsprncyData",), (*_PERIOD, *_FITRS_KEPT)):
        if record.name == FITRS_ROOT:
            continue
        number += 1
        values, published = Values(faults, f"record {number:,}"), _published(record.above(FITRS_ROOT))
        isin, liquid = values.required(isin_like, record, "Id"), values.optional(nodes.boolean, record, "Lqdty")
        first = values.optional(_bound, record, "ApplPrd/FrDtToDt/FrDt", "ApplPrd/FrDt", "ApplPrd/Dt")
        last = values.optional(_bound, record, "ApplPrd/FrDtToDt/ToDt", "ApplPrd/ToDt")
        assessed = values.optional(_bound, record, "RptgPrd/FrDtToDt/ToDt", "RptgPrd/ToDt", "RptgPrd/Dt")
        if not (first or last):
            first = _applies_from(record.get("Mthdlgy"), values.optional(_bound, record, *_ASSESSED_FROM), assessed)
        if values.is_sound and liquid is not None and (last is None or last > published):
            rank = (assessed or ALWAYS, _METHODS.get(record.get("Mthdlgy"), 0))
            if (isin, first) not in best or best[isin, first][0] <= rank:
                best[isin, first] = rank, (isin, liquid, first, published, _market(record.get("RlvntMkt/Id")))
            _check_count(len(best))
    schema = {
        "isin": pl.String(),
        "liquid": pl.Boolean(),
        "first_day": pl.Date(),
        "published": pl.Date(),
        "market": pl.String(),
    }
    return Published(pl.DataFrame([row for _, row in best.values()], schema=schema, orient="row"), number)


def _applies_from(method: str, first_assessed: date | None, last_assessed: date | None) -> date | None:
    """For a result that states no period of application (KDPW IV.5). An estimate applies at once."""
    if method == "YEAR" and (assessed := last_assessed or first_assessed):
        return date(assessed.year + 1, 4, 1)
    if method == "FFWK" and first_assessed:  # the four weeks begin with the first trade
        return first_assessed + timedelta(weeks=6)
    return None


def with_plain_dates(grid: Grid) -> Grid:
    """The register gives its dates a time of day, and a far year where there is no end."""
    dated = [each.name for each in grid.header.layout.fields if each.type == "date" and each.name in grid.cells.columns]
    plain = pl.col(dated).str.strip_chars().str.replace(r"[T ][0-9]{1,2}:[0-9]{2}.*$", "")
    return replace(grid, cells=grid.cells.with_columns(plain.str.replace(_FAR_YEAR, "")))


def exemptions(rows: pl.DataFrame, today: date) -> pl.DataFrame:
    """One row a share, with its period that lasts up to today or begins next; else its last."""
    periods: dict[str, list[tuple[date, date]]] = defaultdict(list)
    for isin, first, last, replaced in rows.select(
        "isin", "exemption_start_date", "exemption_end_date", "replaced_on"
    ).iter_rows():
        periods[isin].append((first, min(last or date.max, replaced - DAY if replaced else date.max)))
    countries = dict(rows.select("isin", "country").drop_nulls().iter_rows())
    chosen = []
    for isin, found in periods.items():
        (first, last), *later = sorted(found)
        for start, end in later:
            if (start - last).days <= 1:
                last = max(last, end)
            elif last < today:
                first, last = start, end
        chosen.append((isin, countries.get(isin), first, None if last == date.max else last))
    schema = {"isin": pl.String(), "country": pl.String(), "first_day": pl.Date(), "last_day": pl.Date()}
    return pl.DataFrame(chosen, schema=schema, orient="row")

"""Dates, times and numbers as people write them. Each parser raises ValueError with the cause."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from app import advice
from app.formats.readers import limits
from app.formats.readers.grid import DateOrder, DecimalMark
from app.language import label
from app.rules.month import FIRST_YEAR, LAST_YEAR, MONTH_NAMES

_EXCEL_EPOCH = datetime(1899, 12, 30)
_MONTHS = {
    spelled.lower(): number for number, name in enumerate(MONTH_NAMES, 1) for spelled in (name, name[:3], name[:4])
}
_CLOCK = (
    r"(?P<h>\d{1,2})(?P<mark>[:.])(?P<m>\d\d)(?:(?P=mark)(?P<s>\d\d)(?:(?:[.,]|:(?=\d{3}(?!\d)))(?P<f>\d{1,12}))?)?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|utc|gmt|[cew]es?t|[a-z]+/[a-z_]+)?"
    r"(?:(?<=[\dz])\[[a-z/_]+\])?"
)
_TIME = re.compile(_CLOCK, re.I | re.A)
# Before the time, DB2 writes a hyphen and SAS a colon.
_DATE_AND_TIME = re.compile(
    rf"(?:[a-z]{{3}}, )?(?P<date>.{{6,}}?)(?:t|,?\s+|(?<=\d{{4}}-\d\d-\d\d)-|(?<=\d{{8}})-|(?<=[a-z]\d{{4}}):){_CLOCK}",
    re.I | re.A,
)
# 20261113T090000Z; or as in ISO 15022, 20261113090000,123/N0100.
_COMPACT = re.compile(
    r"(?P<date>\d{8}(?=\d{6})|(?:\d{8}|\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4})[t ])(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?"
    r"(?P<rest>(?!\d)[^/]*)(?:/(?P<west>n)?(?P<offset>\d\d(?:\d\d)?))?",
    re.I | re.A,
)
# People write CET for the time of central Europe all year round.
_ZONES = {"cet": "Europe/Brussels", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}
_SUMMER_HOURS = {"west": 1, "cest": 2, "eest": 3}
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.A)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.] ?(\d{1,2})[-/.] ?(\d{1,2})\.?|(\d\d)(\d\d))", re.A)
_DOTTED = re.compile(r"(\d{1,2})\. ?(\d{1,2})\. ?(\d{4}|\d\d)\.?", re.A)
_EITHER_ORDER = re.compile(r"(\d{1,2})(?:/(\d{1,2})/(\d{4}|\d\d)|-(\d{1,2})-(\d{4}))(?!\d)", re.A)
_DAY_THEN_NAME = re.compile(r"(\d{1,2})\.?[ -]?([a-z]{3,9})\.?[ ,-]*(\d{4}|\d\d)", re.I | re.A)
_NAME_THEN_DAY = re.compile(r"([a-z]{3,9})\.? (\d{1,2}),? (\d{4})", re.I | re.A)


def date_order_shown(text: str) -> DateOrder | None:
    """The order that a date like 31/12/2026 proves its file to have."""
    if not (found := _EITHER_ORDER.match(text)):
        return None
    first, second = int(found[1]), int(found[2] or found[4])
    return "dmy" if first > 12 >= second else "mdy" if second > 12 >= first else None


def _year_month_day(text: str, order: DateOrder | None) -> tuple[str, str | int, str]:
    if found := _YEAR_FIRST.fullmatch(text):
        return found[1], found[2] or found[4], found[3] or found[5]
    if found := _DOTTED.fullmatch(text):
        return found[3], found[2], found[1]
    if found := _EITHER_ORDER.fullmatch(text):
        first, second, year = found[1], found[2] or found[4], found[3] or found[5]
        order = order or date_order_shown(text)
        if order is None and int(first) != int(second) and max(int(first), int(second)) <= 12:
            raise ValueError(
                label(
                    "is ambiguous: the day or the month could come first. Write YYYY-MM-DD{advice}",
                    advice=advice.DATE_ORDER.text,
                )
            )
        return (year, first, second) if order == "mdy" else (year, second, first)
    if (found := _DAY_THEN_NAME.fullmatch(text)) and found[2].lower() in _MONTHS:
        return found[3], _MONTHS[found[2].lower()], found[1]
    if (found := _NAME_THEN_DAY.fullmatch(text)) and found[1].lower() in _MONTHS:
        return found[3], _MONTHS[found[1].lower()], found[2]
    raise ValueError(label("is not a date; write it as YYYY-MM-DD"))


def _date(text: str, order: DateOrder | None) -> date:
    year, month, day = map(int, _year_month_day(text, order))
    try:
        return _in_range(date(year + 2000 if year < 100 and not text.startswith("00") else year, month, day))
    except ValueError as error:
        raise (error if "years" in str(error) else ValueError(label("is not a date of the calendar"))) from None


def _in_range(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(
            label("is outside the years {first_year} to {last_year}", first_year=FIRST_YEAR, last_year=LAST_YEAR)
        )
    return day


def _from_serial(text: str) -> datetime:
    """Excel's count of days. Its fraction is a float, so the nearest second is taken."""
    moment = _EXCEL_EPOCH + timedelta(seconds=round(Decimal(text.replace(",", ".")) * 86400))
    _in_range(moment.date())
    return moment


def _clock(found: re.Match[str]) -> time:
    hour = int(found["h"])
    if half := found["half"]:
        hour = hour % 12 + 12 * (half.lower() == "pm") if 1 <= hour <= 12 else 24
    try:
        zone = _zone(found["zone"])
        return time(hour, int(found["m"]), int(found["s"] or 0), int((found["f"] or "").ljust(6, "0")[:6]), zone)
    except ValueError:
        raise ValueError(label("has no valid time of day")) from None


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()} | _ZONES


def _zone(text: str | None) -> tzinfo | None:
    if not text:
        return None
    text = text.lower().removeprefix("utc").removeprefix("gmt")
    if text in ("", "z"):
        return UTC
    if text in _SUMMER_HOURS:
        return timezone(timedelta(hours=_SUMMER_HOURS[text]))
    if text[0] not in "+-":
        if text not in _zone_names():
            raise ValueError
        return ZoneInfo(_zone_names()[text])
    digits = text[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    offset = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-offset if text[0] == "-" else offset)


def _date_and_time(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    if found := _COMPACT.fullmatch(text):
        offset = f"{'-' if found['west'] else '+'}{found['offset']}" if found["offset"] else ""
        clock = f"{found['h']}:{found['m']}" + (f":{found['s']}" if found["s"] else "")
        text = f"{found['date'].rstrip('Tt ')} {clock}{found['rest']}{offset}"
    return _DATE_AND_TIME.fullmatch(text)


def parse_date(text: str, order: DateOrder | None, zone: tzinfo | None = None) -> date:
    """With a `zone`, it may have a time of day, as a last trade has; it is then that moment's date there."""
    text = " ".join(text.split())
    if _SERIAL.fullmatch(text):
        text = _from_serial(text).isoformat()
    if not (found := _date_and_time(text)):
        return _date(text, order)
    if (clock := _clock(found)).replace(tzinfo=None) == time():
        return _date(found["date"], order)
    if zone is None:
        raise ValueError(label("has a time of day, but this column takes a date"))
    moment = datetime.combine(_date(found["date"], order), clock)
    return (moment.astimezone(zone) if clock.tzinfo else moment).date()


def parse_time(text: str) -> time:
    text = " ".join(text.split())
    if re.fullmatch(r"0[.,](?:[0-9]{3,}|5|75)", text):  # Excel's fraction of a day; 0.45 could be a clock's time
        return _from_serial("40000" + text[1:]).time()
    found = _TIME.fullmatch(f"{text[:2]}:{text[2:4]}:{text[4:]}" if re.fullmatch("[0-9]{6}", text) else text)
    if not found or found["zone"] or (found["mark"] == "." and not found["s"]):
        raise ValueError("is not a local time; write it as HH:MM")
    return _clock(found)


def parse_timestamp(text: str, order: DateOrder | None, zone: tzinfo) -> datetime:
    """In UTC. A local time that occurs twice in autumn is the first of the two."""
    text = " ".join(text.split())
    if _SERIAL.fullmatch(text) and not text.isdigit():
        moment = _from_serial(text)
    elif found := _date_and_time(text):
        moment = datetime.combine(_date(found["date"], order), _clock(found))
    else:
        raise ValueError("is not a date with a time; write it as YYYY-MM-DDTHH:MM:SS")
    if moment.tzinfo:
        return moment.astimezone(UTC)
    utc = moment.replace(tzinfo=zone).astimezone(UTC)
    if utc.astimezone(zone).replace(tzinfo=None) != moment:
        raise ValueError(f"does not exist in {zone}, where the clocks went forward; give its offset")
    return utc


_MINUS = ("-", "−", "–")
_SPACED_GROUPS = re.compile(r"[1-9]\d{0,2}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?", re.A)
_EITHER_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", re.I | re.A),
    "comma": re.compile(r"(?:\d+,?\d*|,\d+)(?:e[+-]?\d{1,2})?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?", re.I | re.A),
}


def _unsigned(text: str) -> tuple[bool, str]:
    """Whether a number is negative, and its digits without a sign or spaces between groups."""
    text = text.removesuffix("%").strip()
    if text.endswith(("+", *_MINUS)):  # as SAP and bank statements write it
        text = text[-1] + text[:-1].rstrip()
    negative = text.startswith(_MINUS) or (text.startswith("(") and text.endswith(")"))
    digits = text[1:-1] if negative and text.startswith("(") else text[1:] if negative else text.removeprefix("+")
    return negative, re.sub(r"[^0-9.,]", "", digits) if _SPACED_GROUPS.fullmatch(digits) else digits


def has_either_mark(text: str) -> bool:
    return bool(_EITHER_MARK.fullmatch(_unsigned(text[:80])[1]))


def decimal_mark_shown(text: str) -> DecimalMark | None:
    """The mark that a number like 12,5 or 1,234,567 proves its file to have."""
    digits = _unsigned(text[:80])[1]
    marks = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]
    return marks[0] if len(marks) == 1 else None


def parse_number(text: str, mark: DecimalMark | None, *, signed: bool = False, percent: bool = False) -> str:
    """The number in plain digits, with no needless zeros. `mark` settles 1,234; other numbers show their own."""
    if len(text) > 80:
        raise ValueError(label("is too long for a number"))
    if text.endswith("%") and not percent:
        raise ValueError(label("is a percentage, but this column takes a plain number"))
    negative, digits = _unsigned(text)
    if not _EITHER_MARK.fullmatch(digits):
        mark = decimal_mark_shown(text) or "point"
    elif mark is None:
        raise ValueError(
            label(
                "is ambiguous: its mark could separate decimals or thousands. Write it with another number "
                "of decimals{advice}",
                advice=advice.DECIMAL_MARK.text,
            )
        )
    if not _WITH_MARK[mark].fullmatch(digits):
        raise ValueError(label("is not a finite number"))
    number = Decimal(digits.replace(",", "") if mark == "point" else digits.replace(".", "").replace(",", "."))
    if "e" in digits.lower() and number.adjusted() >= 11:
        raise ValueError(label("looks shortened by a spreadsheet, which drops digits; write the number in full"))
    whole, _, fraction = format(number, "f").partition(".")
    fraction = fraction.rstrip("0")
    if len(whole) > limits.DIGITS or len(fraction) > limits.DIGITS:
        raise ValueError(label("has more than {digits} digits before or after the decimal mark", digits=limits.DIGITS))
    if negative and number and not signed:
        raise ValueError(label("is negative"))
    return "-" * bool(negative and number) + whole + ("." + fraction if fraction else "")


def parse_flag(text: str) -> bool:
    if text.upper() in ("Y", "YES", "TRUE", "T", "1"):
        return True
    if text.upper() in ("N", "NO", "FALSE", "F", "0"):
        return False
    raise ValueError("is not Y or N")


def parse_count(text: str) -> str:
    if not (found := re.fullmatch(r"([0-9]{1,6})(?:[.,]0{1,2})?", text)):
        raise ValueError(label("is not a whole number"))
    return str(int(found[1]))


# What a spreadsheet leaves of a long run of digits: 1.23457E+15.
SHORTENED = r"^[0-9]([.,][0-9]+)?[Ee]\+[0-9]{2}$"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
# What databases, their tools and exchanges write for no value.
NO_VALUE = frozenset(
    (
        "NULL", "null", "Null", "(null)", "(NULL)", "<null>", "<NULL>", "[NULL]", "[null]", "\\N", "None",
        "NaT", "<NA>",
        "N/A", "n/a", "n.a.", "-", "--", "–", "—", "0000-00-00", "0000-00-00 00:00:00",
    )
)  # fmt: skip
# What they write for a date that is not known or never comes. Only an optional date may be one.
NO_DATE = re.compile(r"(?:0001-?01-?01|1753-01-01|1899-12-30|1900-01-01|9999-?12-?31|31[./]12[./]9999|0{8})(?:[ T].*)?")
_CELL_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!")


def trimmed(text: str) -> str:
    """Without outer spaces, or the invisible marks that come with pasted text."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def unwrapped(text: str, *, is_name: bool = False) -> str:
    """Without the ="…" or the apostrophe that makes a spreadsheet keep a cell as text.

    A name may begin with an apostrophe. An export puts one before text that would run as a formula.
    """
    text = trimmed(text)
    if text.startswith('="') and text.endswith('"') and '"' not in text[2:-1].replace('""', "") and len(text) > 2:
        return trimmed(text[2:-1].replace('""', '"'))
    is_escaped = re.match(r"'+[=+\-@]", text) if is_name else text.startswith("'")
    return text[1:].lstrip() if is_escaped else text


def plain(text: str, *, is_name: bool = False) -> str:
    """A cell's value; empty where it has a mark for no value."""
    text = unwrapped(text, is_name=is_name)
    return "" if text in NO_VALUE else text


def parse_id(text: str, longest: int) -> str:
    if re.match(SHORTENED, text):
        raise ValueError(label("looks shortened by a spreadsheet, which drops digits; format the column as text"))
    return parse_text(text, longest)


def parse_text(text: str, longest: int) -> str:
    if text in _CELL_ERRORS:
        raise ValueError(label("is a spreadsheet's error, not a value"))
    text = unicodedata.normalize("NFC", re.sub(r"[\t\r\n]+|[\u00a0\u202f]", " ", text))
    if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(label("holds a control character"))
    if len(text) > longest:
        raise ValueError(label("is longer than {longest} characters", longest=longest))
    return text

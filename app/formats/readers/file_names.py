"""The day in a file's name, by a pattern such as FAILS_{YYYYMMDD}*.csv."""

import re
from datetime import date
from pathlib import PurePath

from app.formats.readers.faults import Unreadable
from app.rules.month import parse_day

_PARTS = {
    "YYYY": "(?P<year>[0-9]{4})",
    "YY": "(?P<year>[0-9]{2})",
    "MM": "(?P<month>[0-9]{2})",
    "DD": "(?P<day>[0-9]{2})",
}
_WILD = {"*": ".*?", "?": "."}
_MOST_STARS = 3  # each multiplies the work of a match that fails


def _expression(pattern: str) -> re.Pattern[str]:
    pieces = []
    for at, piece in enumerate(re.split(r"\{([^{}]*)\}", pattern)):
        words, tokens = (_PARTS, re.findall("YYYY|YY|MM|DD|.", piece.upper())) if at % 2 else (_WILD, list(piece))
        pieces += [words.get(token) or re.escape(token) for token in tokens]
    return re.compile("".join(pieces) + r"(?:\.gz|\.zip)?", re.I)


def checked(pattern: str) -> str:
    try:
        is_whole = len(_expression(pattern).groupindex) == 3
    except re.error:
        is_whole = False
    if not is_whole:
        raise ValueError('must give the year, month and day once, in braces, as in "FAILS_{YYYYMMDD}*.csv"')
    if pattern.count("*") > _MOST_STARS or len(pattern) > 140:
        raise ValueError(f"may have at most {_MOST_STARS} stars and 140 characters")
    return pattern


def _found(pattern: str | None, name: str) -> re.Match[str] | None:
    return _expression(pattern).fullmatch(PurePath(name).name) if pattern else None


def fits(pattern: str | None, name: str) -> bool:
    return _found(pattern, name) is not None


def day_in(pattern: str | None, name: str) -> date | None:
    """None for a name that does not fit."""
    if not (found := _found(pattern, name)):
        return None
    text = f"{('20' + found['year'])[-4:]}-{found['month']}-{found['day']}"
    try:
        return parse_day(text)
    except ValueError:
        raise Unreadable(f"has {text} in its name, by the pattern {pattern}, and that is not a date") from None

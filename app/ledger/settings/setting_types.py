"""Readers for the kinds of value that a setting can have."""

from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, TypeAlias

from app.formats.readers import spelling
from app.formats.readers.faults import quoted
from app.rules.month import parse_day

TomlValue: TypeAlias = object  # as `tomllib` gives it
Reader = Callable[[TomlValue], Any]  # gives the setting's value, or raises ValueError


def text(parse: Callable[[str], object] = lambda value: spelling.parse_text(value, 140)) -> Reader:
    def read(value: TomlValue) -> object:
        if not isinstance(value, str) or not value.strip():
            raise ValueError("must be text in quotes")
        return parse(value.strip())

    return read


def choice(*allowed: str) -> Reader:
    by_lower = {each.lower(): each for each in allowed}

    def read(value: TomlValue) -> str:
        if not isinstance(value, str) or value.lower() not in by_lower:
            raise ValueError(f"must be {' or '.join(map(repr, allowed))}")
        return by_lower[value.lower()]

    return read


def list_of(item: Reader) -> Reader:
    def read(value: TomlValue) -> tuple[object, ...]:
        if not isinstance(value, list):
            raise ValueError("must be a list in square brackets")
        items = []
        for each in value:
            try:
                items.append(item(each))
            except ValueError as error:
                raise ValueError(f"holds {quoted(each)}, which {error}") from None
        return tuple(dict.fromkeys(items))

    return read


def whole_number(least: int, most: int) -> Reader:
    def read(value: TomlValue) -> int:
        if type(value) is not int or not least <= value <= most:
            raise ValueError(f"must be a whole number from {least} to {most}")
        return value

    return read


def flag(value: TomlValue) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false, without quotes")
    return value


def day(value: TomlValue) -> date:
    try:
        if isinstance(value, date | str) and not isinstance(value, datetime):
            return parse_day(str(value))
    except ValueError:
        pass
    raise ValueError("must be a date like 2026-11-11")


def local_time(value: TomlValue) -> time:
    return value if isinstance(value, time) else text(spelling.parse_time)(value)


def number(value: TomlValue) -> Decimal:
    return Decimal(spelling.parse_number(str(value), "point"))


class Section(dict[str, Reader]):
    """The keys of a [table]."""

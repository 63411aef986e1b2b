"""A calendar month."""

import re
from datetime import date, timedelta
from typing import NamedTuple, Self

from app.language import ENGLISH, Said, current, label

MONTH_NAMES = ENGLISH.months
FIRST_YEAR, LAST_YEAR = 1990, 2199
ALWAYS = date(1900, 1, 1)  # the start of what has no date of its own


class Month(NamedTuple):
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text)
        if not found or not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
            raise ValueError(label("{text} is not a month; write it as YYYY-MM", text=repr(text)))
        return cls(int(found[1]), int(found[2]))

    def plus(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    @property
    def first(self) -> date:
        return date(self.year, self.number, 1)

    @property
    def last(self) -> date:
        return self.plus(1).first - timedelta(days=1)

    @property
    def name(self) -> str:
        return Said(lambda: f"{current().months[self.number - 1]} {self.year}")

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.number:02d}"


def parse_day(text: str) -> date:
    """An ISO date in the range of years that the product handles."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(label("{text} is not a date; write it as YYYY-MM-DD", text=repr(text)))
    return day

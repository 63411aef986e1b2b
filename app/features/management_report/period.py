"""The month, quarter or year that a report is about."""

import re
from typing import NamedTuple

from app.features.efficiency.figures import Selection
from app.rules.month import FIRST_YEAR, LAST_YEAR, Month

_NOUNS = {1: "month", 3: "quarter", 12: "year"}


class Period(NamedTuple):
    last: Month
    months: int

    @classmethod
    def holding(cls, month: Month, months: int) -> "Period":
        return cls(month.plus(-month.number % months), months)

    @classmethod
    def of_quarter(cls, text: str) -> "Period":
        found = re.fullmatch(r"([0-9]{4})-[Qq]([1-4])", text)
        if not found or not FIRST_YEAR <= int(found[1]) <= LAST_YEAR:
            raise ValueError("is not a quarter like 2026-Q4")
        return cls(Month(int(found[1]), 3 * int(found[2])), 3)

    @classmethod
    def parse(cls, text: str) -> "Period":
        try:
            if "Q" in text.upper():
                return cls.of_quarter(text)
            return cls(Month.parse(text), 1) if "-" in text else cls(Month.parse(f"{text}-12"), 12)
        except ValueError:
            raise ValueError("is not a period like 2026-11, 2026-Q4 or 2026") from None

    def __str__(self) -> str:
        return {1: str(self.last), 3: f"{self.last.year}-Q{self.last.number // 3}", 12: str(self.last.year)}[
            self.months
        ]

    @property
    def name(self) -> str:
        return {1: self.last.name, 3: f"Q{self.last.number // 3} {self.last.year}", 12: str(self)}[self.months]

    @property
    def noun(self) -> str:
        return _NOUNS[self.months]

    @property
    def selection(self) -> Selection:
        return Selection(self.last, self.months)

    @property
    def each_month(self) -> list[Month]:
        return [self.last.plus(offset) for offset in range(1 - self.months, 1)]

    def earlier(self, months: int) -> "Period":
        return Period(self.last.plus(-months), self.months)

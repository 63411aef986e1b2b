"""Security rates that a CSD sets itself, each from its own date and with its source."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct


class DatedRates(Struct, frozen=True):
    """One [[rates]] entry of the settings. A category that it does not name keeps its rate."""

    valid_from: date
    source: str
    basis_points: dict[str, Decimal]


class Rate(NamedTuple):
    basis_points: Decimal
    source: str | None = None  # of a dated rate


def in_force(entries: Iterable[DatedRates], day: date) -> dict[str, Rate]:
    """By category, the rate of the latest entry that has begun."""
    return {
        category: Rate(basis_points, entry.source)
        for entry in sorted(entries, key=lambda entry: entry.valid_from)
        if entry.valid_from <= day
        for category, basis_points in entry.basis_points.items()
    }

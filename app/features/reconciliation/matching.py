"""Pairs each expected penalty with at most one charged one."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from app.features.reconciliation.expected import OWN_IDS, Expected
from app.rules.enums import PenaltyStatus

_MOST_CANDIDATES = 50  # looked at for one row, so that an id shared by thousands does not take their square


def _keys_of_charged(row: Any) -> list[tuple[Any, ...]]:
    references = [("reference", each) for each in {row.reference, row.origin if row.link else None} if each]
    return references + [(name, row.business_day, value.upper()) for name in OWN_IDS if (value := getattr(row, name))]


def _key_of_expected(row: Expected) -> tuple[Any, ...]:
    """The most exact that it has."""
    if row.reference:
        return "reference", row.reference
    name = next(name for name in OWN_IDS if getattr(row, name))
    return name, row.business_day, getattr(row, name).upper()


def _same_side(expected: Expected, row: Any) -> bool:
    return expected.side in (None, row.side)


# From the best fit to the loosest, so that of a pair's two penalties each finds its own.
_ROUNDS: tuple[Callable[[Expected, Any], bool], ...] = (
    lambda expected, row: (
        _same_side(expected, row) and (expected.amount, expected.currency) == (row.amount, row.currency)
    ),
    lambda expected, row: _same_side(expected, row) and row.status == PenaltyStatus.ACTIVE,
    lambda _expected, row: row.status == PenaltyStatus.ACTIVE,
    lambda _expected, _row: True,
)


def match(expected: Sequence[Expected], charged: Sequence[Any]) -> dict[int, int]:
    """By position in `expected`, the position in `charged`."""
    free: dict[tuple[Any, ...], dict[int, None]] = defaultdict(dict)
    for at, row in enumerate(charged):
        for key in _keys_of_charged(row):
            free[key][at] = None
    found: dict[int, int] = {}
    for fits in _ROUNDS:
        for position, wanted in enumerate(expected):
            if position in found:
                continue
            candidates = [
                at
                for at in islice(free.get(_key_of_expected(wanted), ()), _MOST_CANDIDATES)
                if fits(wanted, charged[at])
                and (
                    wanted.reference
                    or (wanted.type in (None, charged[at].type) and wanted.isin in (None, charged[at].isin))
                )
            ]
            if candidates:
                found[position] = min(candidates, key=lambda at: abs(charged[at].amount - wanted.amount))
                for key in _keys_of_charged(charged[found[position]]):
                    del free[key][found[position]]
    return found

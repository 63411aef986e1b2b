"""Pairs each expected penalty with at most one charged one."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import islice
from typing import Any, Protocol, TypeVar

from app.features.reconciliation.expected import OWN_IDS, Expected
from app.rules.enums import PenaltyFlag, PenaltyStatus

_MOST_CANDIDATES = 50  # looked at for one row, so that an id shared by thousands does not take their square


class _HasAmount(Protocol):
    @property
    def amount(self) -> int: ...


W = TypeVar("W", bound=_HasAmount)
C = TypeVar("C", bound=_HasAmount)


def _keys_of_charged(row: Any) -> list[tuple[Any, ...]]:
    references = [
        ("reference", each)
        for each in {row.reference, None if PenaltyFlag.ADJUSTMENT in row.flags else row.origin}
        if each
    ]
    return references + [(name, row.business_day, value.upper()) for name in OWN_IDS if (value := getattr(row, name))]


def _key_of_expected(row: Expected) -> tuple[object, ...]:
    """The most exact that it has."""
    if row.reference:
        return "reference", row.reference
    name = next(name for name in OWN_IDS if getattr(row, name))
    return name, row.business_day, getattr(row, name).upper()


def _same_side(expected: Expected, row: Any) -> bool:
    return expected.side in (None, row.side)


def _may_be(expected: Expected, row: Any) -> bool:
    return bool(expected.reference) or (expected.type in (None, row.type) and expected.isin in (None, row.isin))


# From the best fit to the loosest, so that of a pair's two penalties each finds its own.
_ROUNDS: tuple[Callable[[Expected, Any], bool], ...] = (
    lambda expected, row: (
        _may_be(expected, row)
        and _same_side(expected, row)
        and (expected.amount, expected.currency) == (row.amount, row.currency)
    ),
    lambda expected, row: _may_be(expected, row) and _same_side(expected, row) and row.status == PenaltyStatus.ACTIVE,
    lambda expected, row: _may_be(expected, row) and row.status == PenaltyStatus.ACTIVE,
    _may_be,
)


def match(expected: Sequence[Expected], charged: Sequence[Any]) -> dict[int, int]:
    """A participant's rows. By position in `expected`, the position in `charged`."""
    found: dict[int, int] = {}
    pair_up(expected, charged, _key_of_expected, _keys_of_charged, _ROUNDS, found)
    return found


def pair_up(
    wanted: Sequence[W],
    charged: Sequence[C],
    key_of_wanted: Callable[[W], Hashable | None],
    keys_of_charged: Callable[[C], Iterable[Hashable]],
    rounds: Sequence[Callable[[W, C], bool]],
    found: dict[int, int],
) -> None:
    """Adds to `found` the positions that share a key and fit in a round. Of several, the nearest amount wins."""
    waiting = [(at, key) for at, row in enumerate(wanted) if at not in found and (key := key_of_wanted(row))]
    if not waiting:
        return
    free: dict[Hashable, dict[int, None]] = defaultdict(dict)
    taken = set(found.values())
    for at, row in enumerate(charged):
        for key in keys_of_charged(row) if at not in taken else ():
            free[key][at] = None
    for fits in rounds:
        waiting = [(position, key) for position, key in waiting if position not in found and free.get(key)]
        for position, key in waiting:
            one = wanted[position]
            if candidates := [at for at in islice(free[key], _MOST_CANDIDATES) if fits(one, charged[at])]:
                if len(candidates) > 1:
                    candidates.sort(key=lambda at: abs(charged[at].amount - one.amount))
                found[position] = candidates[0]
                for each in keys_of_charged(charged[candidates[0]]):
                    free[each].pop(candidates[0], None)

"""How a header row tells the kind of a file, and where its columns are."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from app.formats.readers.faults import Unreadable
from app.formats.readers.layouts import (
    CASH_ACCOUNT,
    ECB_SERIES,
    EXCHANGE_RATES,
    LAYOUTS,
    NUMBERS,
    PART,
    PARTICIPANTS,
    SIDES,
    Layout,
)
from app.language import label
from app.rules.money import is_currency


class Header(NamedTuple):
    layout: Layout
    line: int
    cells: Sequence[str]  # as written
    positions: dict[str, int]  # of the known columns
    missing: list[str]
    by_own_name: Collection[str] = ()  # the columns that were found by a name in the layout's `columns`
    constants: Mapping[str, str] = {}  # the values of columns that the file lacks

    @property
    def fit(self) -> tuple[float, int]:
        return 1 - len(self.missing) / len(self.layout.required), len(self.positions)

    @property
    def supplied(self) -> set[str]:
        return {*self.positions, *self.constants}

    @property
    def unknown(self) -> list[str]:
        known = set(self.positions.values())
        return [cell.strip() for at, cell in enumerate(self.cells) if cell.strip() and at not in known]

    @property
    def number_positions(self) -> set[int]:
        others = {field.name for field in self.layout.all_fields if field.type not in NUMBERS}
        return {
            at
            for name, at in self.positions.items()
            if name not in others and PART not in name and not name.startswith(CASH_ACCOUNT)
        }


def squashed(name: str) -> str:
    """Without what does not tell names apart, nor a spreadsheet's ="…" or leading apostrophe."""
    return re.sub(r"""^\s*(?:="|')|"\s*$|[\s_\-\ufeff]+""", "", name).casefold()


def _own_names(layout: Layout, keys: Collection[str]) -> dict[str, list[str]]:
    """Of the layout's `columns`, those that a header has."""
    own = {name: list(map(squashed, parts)) for name, parts in layout.columns.items()}
    return {name: parts for name, parts in own.items() if all(part in keys for part in parts)}


def _names(layout: Layout, keys: Collection[str]) -> dict[str, list[str]]:
    """The columns that each cell of a header stands for. An own name takes the place of a standard one."""
    own = _own_names(layout, keys)
    names = {field.name.replace("_", ""): [field.name] for field in layout.all_fields}
    for key in keys:
        if layout.kind == PARTICIPANTS.kind and key.startswith("cashaccount") and is_currency(key[11:].upper()):
            names[key] = [CASH_ACCOUNT + key[11:]]
        if layout is EXCHANGE_RATES and re.fullmatch("[a-z]{3}", key):
            names[key] = [key.upper()]
    taken = {part for parts in own.values() for part in parts}
    names = {key: found for key, found in names.items() if key in keys and key not in taken and found[0] not in own}
    for name, parts in own.items():
        for number, part in enumerate(parts):
            names.setdefault(part, []).append(f"{name}{PART}{number}" if number else name)
    return names


def _constants(layout: Layout, keys: Collection[str], present: Collection[str]) -> dict[str, str]:
    """A mapping's constants are for the extract that it describes: not for a file with none of its own names."""
    renamed = {name for name, parts in layout.columns.items() if list(map(squashed, parts)) != [squashed(name)]}
    given = dict(layout.constants) if not renamed or renamed & set(_own_names(layout, keys)) else {}
    if layout.dated_by and layout.day:
        given[layout.dated_by] = layout.day.isoformat()
    return {name: value for name, value in given.items() if name not in present}


def _columns(layout: Layout, keys: Collection[str]) -> tuple[dict[str, list[str]], dict[str, str]]:
    """What the header's cells stand for, and the constants. Only a row for a pair has columns for one side."""
    names = _names(layout, keys)
    present = {name for found in names.values() for name in found}
    constants = _constants(layout, keys, present)
    parties = {"participant", *(f"{side}_participant" for side in SIDES)}
    if parties <= present or not (parties - {"participant"}) & {*present, *constants}:
        sided = {field.name for field in layout.sided}
        names = {key: [name for name in found if name.partition(PART)[0] not in sided] for key, found in names.items()}
        constants = {name: value for name, value in constants.items() if name not in sided}
    return names, constants


def lacking(layout: Layout, supplied: Collection[str]) -> list[str]:
    """The needed columns that are not among these."""
    found = []
    for field in layout.fields:
        if not field.needs or field.name in supplied:
            continue
        sides = [f"{side}_{field.name}" for side in SIDES[: 1 if field.name == "type" else 2]]
        absent = [name for name in sides if name not in supplied]
        if len(absent) == len(sides):
            found.append(field.name)
        elif field.name != "reason":
            found += absent
    return found


def _positions(names: Mapping[str, list[str]], cells: Sequence[str], line: int) -> dict[str, int]:
    found: dict[str, int] = {}
    for position, cell in enumerate(cells):
        for name in names.get(squashed(cell), ()):
            if name in found:
                raise Unreadable(
                    label(
                        "appears twice in the header, as columns {name} and {position}",
                        name=found[name] + 1,
                        position=position + 1,
                    ),
                    line,
                    name,
                )
            found[name] = position
    return found


def _of_the_ecb(cells: Sequence[str], keys: Collection[str], line: int) -> Header | None:
    if "timeperiod" not in keys:
        return None
    series = {key: [found[1].upper()] for key in keys if (found := re.search(r"\(([a-z]+(?:\.\w+){4,})\)$", key))}
    if not (series or ("obsvalue" in keys and ("key" in keys or "currencydenom" in keys))):
        return None
    return Header(ECB_SERIES, line, cells, _positions(_names(ECB_SERIES, keys) | series, cells, line), [])


def match_header(cells: Sequence[str], line: int, among: Sequence[Layout] = LAYOUTS) -> Header | None:
    """The layout that a row fits best as a header, if it has at least half of its required columns."""
    keys = {squashed(cell) for cell in cells}
    if EXCHANGE_RATES in among and (published := _of_the_ecb(cells, keys, line)):
        return published
    best: tuple[tuple[int, float], Header, dict[str, list[str]]] | None = None
    for layout in among:
        names, constants = _columns(layout, keys)
        present = {name for found in names.values() for name in found}
        missing = lacking(layout, {*present, *constants})
        known = sum(field.name in present for field in layout.all_fields)
        if layout is EXCHANGE_RATES:
            known += sum(is_currency(key.upper()) for key in keys)
        # The count comes first: a file that lacks a column must not pass for a kind that needs fewer.
        fit = (known, 1 - len(missing) / len(layout.required))
        if fit[1] >= 0.5 and known >= 2 and (best is None or fit > best[0]):
            best = (fit, Header(layout, line, cells, {}, missing, _own_names(layout, keys), constants), names)
    return best and best[1]._replace(positions=_positions(best[2], cells, line))

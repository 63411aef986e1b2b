"""The keys of [rates], and of the entries of [[rates]], in `csd.toml`."""

from collections.abc import Callable
from typing import Any

from app.ledger.settings.setting_types import Section, day, number, text
from app.rules.rates import CATEGORIES
from app.rules.settings import Settings

Table = dict[str, Any]

PLAIN = Section(dict.fromkeys(CATEGORIES, number))
ENTRY = Section({"from": day, "source": text(), **PLAIN})


def from_entries(entries: list[Table], fault: Callable[[int, str], None]) -> Table:
    """`rates` and `dated_rates` for the settings. `fault` takes the entry's place in the list, and the cause.

    TOML lets no file have both [rates] and [[rates]], so the first of several entries may stand for the plain table.
    """
    plain: Table = {}
    dated: dict[object, Table] = {}
    for place, entry in enumerate(entries):
        basis_points = {name: entry[name] for name in CATEGORIES if name in entry}
        if not basis_points:
            fault(place, f"this [[rates]] entry sets no rate; the rates are {', '.join(CATEGORIES)}")
        elif place == 0 and len(entries) > 1 and entry == basis_points:
            plain = basis_points
        elif lacking := [key for key in ("from", "source") if key not in entry]:
            fault(place, f"this [[rates]] entry needs {' and '.join(lacking)}")
        elif entry["from"] in dated:
            fault(place, f"two [[rates]] entries begin on {entry['from']}; put that day's rates in one")
        else:
            dated[entry["from"]] = {
                "valid_from": entry["from"],
                "source": entry["source"],
                "basis_points": basis_points,
            }
    return {"rates": plain, "dated_rates": sorted(dated.values(), key=lambda entry: entry["valid_from"])}


def as_written(settings: Settings) -> Table | list[Table]:
    """The value of `rates` in a file."""
    entries = [{"from": each.valid_from, "source": each.source, **each.basis_points} for each in settings.dated_rates]
    if not entries:
        return settings.rates
    return [settings.rates, *entries] if settings.rates else entries

"""Says what a file of ESMA's changes for the CSD's instruments."""

from collections.abc import Callable, Iterator
from datetime import date

from app.formats.readers.esma import SetPart
from app.rules.book import Instrument, Series
from app.wording import count, first_few

_CHANGES: dict[str, Callable[[Instrument, Instrument], bool]] = {
    "no longer charged": lambda was, now: was.penalised and not now.penalised,
    "charged": lambda was, now: now.penalised and not was.penalised,
    "liquid": lambda was, now: now.liquid and not was.liquid,
    "no longer liquid": lambda was, now: was.liquid and not now.liquid,
    "under another CFI code": lambda was, now: was.cfi != now.cfi,
}
Rows = list[tuple[str, date, Instrument]]


def changes(before: Rows, after: Rows) -> Iterator[str]:
    """One line for each sort of change, with its first day."""
    old, new = Series(before), Series(after)
    days = sorted({(day, isin) for isin, day, _ in (*before, *after)})
    compared = [(day, isin, old.value(isin, day), new.value(isin, day)) for day, isin in days]
    for words, is_so in _CHANGES.items():
        found = [(day, isin) for day, isin, was, now in compared if was and now and is_so(was, now)]
        if isins := list(dict.fromkeys(isin for _, isin in found)):
            yield f"{count(len(isins), 'instrument')} {words}, the first from {found[0][0]}: {first_few(isins)}"


def place_in_set(part: SetPart, *, is_whole: bool) -> str:
    state = "now whole" if is_whole else "not yet whole"
    return f"part {part.number} of {part.parts} for CFI letter {part.letter} of {part.day}; that set is {state}"


def still_charged(lacking: Rows) -> Iterator[str]:
    """Of the instruments that a whole set of full files lacks."""
    latest = {isin: instrument for isin, _, instrument in sorted(lacking, key=lambda row: row[:2])}
    if isins := [isin for isin, instrument in latest.items() if instrument.penalised]:
        yield f"{count(len(isins), 'instrument')} that FIRDS lacks, but still charged: {first_few(isins, 20)}"


def fills_gaps(before: Rows, after: Rows) -> bool:
    """Whether an instrument is now described for days on which it was not."""
    old = Series(before)
    return any(old.value(isin, day) is None for isin, day, _ in after)

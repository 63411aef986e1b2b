"""Chooses a file's header; or says which kind of file is nearest, what it lacks, and how to map it."""

import json
import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from app.formats.readers.faults import Unreadable
from app.formats.readers.headers import Header, lacking, squashed
from app.formats.readers.layouts import MAPPED, PART, SIDES, Layout
from app.language import join, label

Row = tuple[int, Sequence[str]]  # a line's number, and its cells
_LONGEST_NAME = 60
# How extracts commonly spell the words of the standard names.
_WORDS = {
    "date": "dt dat", "quantity": "qty quant nominal units", "amount": "amt amnt", "currency": "ccy curr cur crncy",
    "price": "px prc close closing last", "status": "sts stat state", "reason": "rsn", "type": "typ tp",
    "id": "ref reference no nr num number", "instruction": "instr inst ins", "match": "matching mtch",
    "business": "bus biz", "participant": "member party firm", "account": "acct acc", "settled": "sttld",
    "settlement": "sett settl sttlm settle", "at": "ts time timestamp tm", "entered": "entry created input",
    "deliverer": "seller delivering deli", "receiver": "buyer receiving rece", "transaction": "tx txn trn",
}  # fmt: skip
_WORD_OF = {spelled: word for word, others in _WORDS.items() for spelled in others.split()}
_OTHER_NAMES = {
    "business_day": ("business date", "date", "as of date"),
    "isd": ("settlement date", "intended settlement date"),
    "instruction_id": ("id", "transaction id"),
    "matched_at": ("match at",),
    "participant": ("bic", "participant bic", ""),
    "amount": ("settlement amount", "cash amount"),
    "reason": ("fail reason",),
    "valid_from": ("date", "effective date"),
    "annual_rate": ("rate",),
    "date": ("price date", "trade date"),
    "bic": ("swift",),
}


class _Guess(NamedTuple):
    layout: Layout
    row: Row
    columns: Mapping[str, int]  # the cells that are, or look like, the layout's columns
    missing: list[str]  # by the names as they stand


@lru_cache(4096)
def _in_words(name: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return " ".join(_WORD_OF.get(word, word) for word in words if word != "code")


def _likeness(column: str, cell: str) -> float:
    if squashed(column) == squashed(cell):
        return 2
    side = next((f"{each} " for each in SIDES if column.startswith(each)), "")
    theirs = _in_words(cell)
    if not theirs or not theirs.startswith(side.strip()):
        return 0
    name, theirs = column[len(side) :], theirs[len(side) :]
    if theirs == _in_words(name):
        return 1.5
    if theirs in _OTHER_NAMES.get(name, ()):
        return 1
    matcher = SequenceMatcher(None, _in_words(name), theirs)
    alike = matcher.ratio() if matcher.real_quick_ratio() >= 0.8 and matcher.quick_ratio() >= 0.8 else 0
    return alike if alike >= 0.8 else 0.5 * ({*_in_words(name).split()} <= {*theirs.split()})


def _alike(layout: Layout, cells: Sequence[str], found: Mapping[str, int]) -> dict[str, int]:
    """Each cell stands for at most one column, the likeliest first."""
    columns = {name: at for name, at in found.items() if PART not in name}
    taken = set(found.values())
    scored = [
        (-likeness, not field.needs, at, field.name)
        for at, cell in enumerate(cells)
        for field in layout.all_fields
        if len(cell) <= _LONGEST_NAME and (likeness := _likeness(field.name, cell))
    ]
    for *_, at, name in sorted(scored):
        if name not in columns and at not in taken:
            columns[name] = at
            taken.add(at)
    return columns


def _nearest(rows: Sequence[Row], among: Sequence[Layout]) -> _Guess | None:
    """Titles have few cells and values have few names, so the header is the first of the rows with most names."""
    row = max(rows, key=lambda row: sum(bool(re.fullmatch(r"\D+\d?", cell.strip())) for cell in row[1]), default=None)
    if row is None:
        return None
    guesses = []
    for layout in dict.fromkeys(among):
        columns = _alike(layout, row[1], {})
        exact = [name for name, at in columns.items() if squashed(row[1][at]) == squashed(name)]
        guesses.append(_Guess(layout, row, columns, lacking(layout, exact)))
    best = max(guesses, key=lambda guess: (len(guess.columns), -len(lacking(guess.layout, guess.columns))))
    return best if len(best.columns) >= 2 and best.missing else None


def _mapping(guess: _Guess) -> str | None:
    """TOML that `settings apply` takes as it is."""
    layout, (_, cells), columns, _ = guess
    if layout not in MAPPED:
        return None

    def spelled(cell: str) -> str:
        return json.dumps("".join(filter(str.isprintable, cell.strip()))[:_LONGEST_NAME], ensure_ascii=False)

    lines = [f"[mapping.{layout.kind}.columns]"]
    for name in (field.name for field in layout.all_fields if field.name in columns):
        parts = layout.columns.get(name, ())
        if len(parts) > 1 and squashed(parts[0]) == squashed(cells[columns[name]]):
            lines.append(f"{name} = [{', '.join(map(spelled, parts))}]")
        elif squashed(cells[columns[name]]) != squashed(name):
            lines.append(f"{name} = {spelled(cells[columns[name]])}")
    lines += [f'# {name} = ""  # name its column, or give a constant' for name in lacking(layout, columns)]
    if left := [spelled(cell) for at, cell in enumerate(cells) if cell.strip() and at not in columns.values()]:
        lines.append(f"# The file's other columns: {', '.join(left)}")
    return "\n".join(lines)


def _advice(layout: Layout, missing: Sequence[str]) -> str:
    return f". Without {layout.dated_by}, give the day when you load the file" if layout.dated_by in missing else ""


def choose_header(candidates: Sequence[Header], rows: Sequence[Row], among: Sequence[Layout]) -> Header:
    """`rows` are the file's first, in each way that they can be split."""
    header = max(candidates, key=lambda candidate: candidate.fit, default=None)
    if header and not header.missing:
        return header
    guess = _nearest([(header.line, header.cells)] if header else rows, among)
    if header:
        layout, missing = header.layout, header.missing
        own = _Guess(layout, (header.line, header.cells), _alike(layout, header.cells, header.positions), missing)
        # An extract of instructions has isin and currency, which is half of what prices need.
        if not guess or len(guess.columns) <= len(own.columns):
            names = ", ".join(" and ".join(layout.columns.get(name, [name])) for name in missing)
            cause = label(
                "the header is that of {kind}, but lacks this{advice}",
                kind=layout.title,
                advice=_advice(layout, missing),
            )
            raise Unreadable(cause, header.line, names, _mapping(own))
    if guess:
        raise Unreadable(
            label(
                "has no header row of a known kind of file. The nearest kind is {kind}, for which this "
                "row lacks {columns}{advice}",
                kind=guess.layout.title,
                columns=", ".join(guess.missing),
                advice=_advice(guess.layout, guess.missing),
            ),
            guess.row[0],
            mapping=_mapping(guess),
        )
    kinds = (join("", (layout.title, f" ({', '.join(layout.required)})")) for layout in dict.fromkeys(among))
    raise Unreadable(
        label(
            "has no header row of a known kind of file. The kinds, and the columns they need: {kinds}",
            kinds=join("; ", kinds),
        )
    )

"""Lines of a table that hold no data: totals anywhere, and remarks under the header or at the end."""

import re
from collections.abc import Iterable, Iterator, Sequence

from app.formats.readers import spelling
from app.formats.readers.headers import Header
from app.formats.readers.layouts import NUMBERS, without_side
from app.language import label
from app.wording import first_few

Record = tuple[int, list[str]]  # a line's number, and its cells
MOST = 20  # lines at either end
_WORDS = (
    "total|totals|subtotal|sum|summe|gesamt|razem|suma|ogółem|totale|totaal|totalt|celkem|spolu|összesen|yhteensä|"
    "trailer|trl|eof"
)
TOTAL = re.compile(rf"(?:(?:grand|net|sub)[ -])?(?:{_WORDS})(?:[ :].{{0,60}})?", re.I)
_ANYWHERE = re.compile(_WORDS, re.I)
_RULER = re.compile(r"[-=+_ ]{2,}")
_SENTENCE = re.compile(r"(?=.*[^\W\d_]).*\s.*|END|.*:", re.S)
_DATE = re.compile(r"\d{1,2}\W[^\W\d]+\W\d+")


def may_have_totals(text: str) -> bool:
    return bool(_ANYWHERE.search(text))


class Remarks:
    def __init__(self, header: Header) -> None:
        self.lines: list[int] = []
        types = {field.name: field.type for field in header.layout.all_fields}
        # An unknown column may hold anything, and a total has its amount and currency.
        self._keys = {
            at
            for name, at in header.positions.items()
            if name in types and types[name] not in NUMBERS and without_side(name) != "currency"
        }
        self._names = {at for name, at in header.positions.items() if types.get(name) == "text"}

    def is_total(self, cells: Sequence[str]) -> bool:
        """A firm or a share may be called Total, but then its row also says which it is."""
        if sum(bool(cells[at]) for at in self._keys if at < len(cells)) > 4:
            return False
        filled = _filled(cells)
        labels = [at for at, text in filled.items() if TOTAL.fullmatch(text)]
        keys = [text for at, text in filled.items() if at in self._keys and at not in labels[:1]]
        return bool(labels) and all(re.fullmatch("[0-9]{1,7}", text) for text in keys) and len(keys) <= 1

    def is_remark(self, cells: Sequence[str]) -> bool:
        """Words alone on their line, as in "(2 rows)"; a label and its value; or a line of dashes."""
        is_full = sum(map(bool, map(str.strip, cells))) > 2 and not cells[0].startswith(("--", "=="))
        if is_full or not (filled := _filled(cells)):
            return False
        (at, first), *others = filled.items()
        if all(map(_RULER.fullmatch, filled.values())) or (first.endswith(":") and len(others) == 1):
            return True
        is_value = len(cells) > 1 and (at in self._names or _DATE.fullmatch(first))
        return not others and not is_value and bool(_SENTENCE.fullmatch(first))

    def without(self, records: Iterable[Record]) -> Iterator[Record]:
        """A remark between rows of data stays, and is refused: it may be a row that broke."""
        held: list[Record] = []
        has_begun = False
        for line, cells in records:
            if self.is_total(cells):
                self.lines.append(line)
            elif len(held) < MOST and self.is_remark(cells):
                if has_begun:
                    held.append((line, cells))
                else:
                    self.lines.append(line)
            elif any(map(str.strip, cells)):
                yield from held
                yield line, cells
                held, has_begun = [], True
        self.lines += [line for line, _ in held]

    @property
    def notices(self) -> list[str]:
        lines = [str(line) for line in sorted(self.lines)]
        if len(lines) == 1:
            return [label("left out 1 line of totals or remarks: {line}", line=lines[0])]
        several = label(
            "left out {count:,} lines of totals or remarks: {lines}", count=len(lines), lines=first_few(lines)
        )
        return [several] if lines else []


def _filled(cells: Sequence[str]) -> dict[int, str]:
    return {at: text for at, cell in enumerate(cells) if cell and (text := spelling.plain(cell))}

"""Tables as an XLSX file (ECMA-376), in flat memory.

XlsxWriter took six times as long as a CSV of the same rows, and these sheets need only text, numbers and dates.
"""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from typing import IO, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from app.storage.bulk import chunks

Cell = str | int | Decimal | date | None
SHEET_ROWS = 1_048_576  # Excel's limit, with the header
_LONGEST_TEXT = 32_767  # Excel's limit
_EPOCH = datetime(1899, 12, 30)
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold is written as _x0001_, so an underscore that would read as such a code is written so too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOST_PLACES = 18
# Styles by number: plain, the header, and then one for each of these.
_PATTERNS = ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", *(f"#,##0.{'0' * n}".rstrip(".") for n in range(_MOST_PLACES + 1)))
_HEADER, _DAY, _MOMENT, _WHOLE = 1, 2, 3, 4


class Sheet(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


@lru_cache(maxsize=1 << 14)  # most columns repeat a few values
def _text(text: str) -> str:
    """Text is always of the type string, so that none is ever run as a formula."""
    safe = escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT]))
    spaces = "" if text == text.strip() else ' xml:space="preserve"'
    return f' t="inlineStr"><is><t{spaces}>{safe}</t></is></c>'


def _content(cell: str | int | Decimal | date) -> str:
    """What follows a cell's address."""
    if isinstance(cell, str):
        return _text(cell)
    if isinstance(cell, Decimal):
        digits = format(cell, "f")
        return f' s="{_WHOLE + min(len(digits.partition(".")[2]), _MOST_PLACES)}"><v>{digits}</v></c>'
    if isinstance(cell, datetime):
        return f' s="{_MOMENT}"><v>{(cell.replace(tzinfo=None) - _EPOCH) / timedelta(days=1)}</v></c>'
    if isinstance(cell, date):
        return f' s="{_DAY}"><v>{cell.toordinal() - _EPOCH.toordinal()}</v></c>'
    return f"><v>{cell:d}</v></c>"


def _row(number: int, letters: Sequence[str], row: Sequence[Cell]) -> str:
    line = str(number)
    cells = [
        f'<c r="{letter}{line}"{_content(cell)}'
        for letter, cell in zip(letters, row, strict=False)
        if cell is not None and cell != ""
    ]
    return f'<row r="{line}">{"".join(cells)}</row>'


def _write_sheet(archive: zipfile.ZipFile, path: str, columns: Sequence[str], rows: Iterator[Sequence[Cell]]) -> str:
    """As many of the rows as fit. Gives the address of the last cell."""
    letters, count = [_letters(column) for column in range(len(columns))], 1
    widths = [17] * len(columns)
    with tempfile.TemporaryFile() as body:
        for some in chunks(islice(rows, SHEET_ROWS - 1), 1000):
            if count == 1:
                for column, cells in enumerate(zip(*some[:100], strict=False)):
                    widths[column] = min(
                        45, max(17, *(len(cell) + 2 if isinstance(cell, str) else 0 for cell in cells))
                    )
            body.write("".join([_row(number, letters, row) for number, row in enumerate(some, count + 1)]).encode())
            count += len(some)
        last = f"${letters[-1]}${count}"
        whole = f"A1:{letters[-1]}{count}"
        sized = (f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>' for n, width in enumerate(widths, 1))
        header = (f'<c r="{letter}1" s="{_HEADER}"{_text(name)}' for letter, name in zip(letters, columns, strict=True))
        with archive.open(path, "w", force_zip64=body.tell() > zipfile.ZIP64_LIMIT * 0.9) as part:
            part.write(
                f'{_XML}<worksheet xmlns="{_MAIN}"><dimension ref="{whole}"/><sheetViews><sheetView workbookViewId="0">'
                '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
                f'<cols>{"".join(sized)}</cols><sheetData><row r="1">{"".join(header)}</row>'.encode()
            )
            body.seek(0)
            shutil.copyfileobj(body, part)
            part.write(f'</sheetData><autoFilter ref="{whole}"/></worksheet>'.encode())
    return last


def _styles() -> str:
    patterns = list(enumerate(_PATTERNS, 164))  # lower numbers are Excel's own
    font = '<font>{}<sz val="11"/><name val="Calibri"/></font>'
    return (
        f'<styleSheet xmlns="{_MAIN}"><numFmts count="{len(patterns)}">'
        + "".join(f'<numFmt numFmtId="{number}" formatCode="{pattern}"/>' for number, pattern in patterns)
        + f'</numFmts><fonts count="2">{font.format("")}{font.format("<b/>")}</fonts><fills count="2">'
        + "".join(f'<fill><patternFill patternType="{each}"/></fill>' for each in ("none", "gray125"))
        + '</fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        f'<cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs><cellXfs count="{len(patterns) + 2}">'
        '<xf numFmtId="0" fontId="0" xfId="0"/><xf numFmtId="0" fontId="1" xfId="0" applyFont="1" applyAlignment="1">'
        '<alignment vertical="top" wrapText="1"/></xf>'
        + "".join(f'<xf numFmtId="{number}" fontId="0" xfId="0" applyNumberFormat="1"/>' for number, _ in patterns)
        + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _relations(targets: Iterable[tuple[str, str]]) -> str:
    listed = (
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(listed)}</Relationships>'


def _index(last_cells: dict[str, str]) -> dict[str, str]:
    """The parts that tie the sheets together, by their paths. `last_cells` is by the sheets' names."""
    parts = [("worksheet", f"worksheets/sheet{n}.xml") for n in range(1, len(last_cells) + 1)]
    parts.append(("styles", "styles.xml"))
    sheets = (f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(last_cells, 1))
    filters = (
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{n}" hidden="1">'
        f"'{escape(name)}'!$A$1:{last}</definedName>"
        for n, (name, last) in enumerate(last_cells.items())
    )
    types = (
        f'<Override PartName="/xl/{path}" ContentType="{_PART_TYPE}.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *parts]
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(types)}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(sheets)}</sheets><definedNames>{''.join(filters)}</definedNames></workbook>",
        "xl/styles.xml": _styles(),
    }


def write_sheets(file: IO[bytes], tables: Iterable[Sheet]) -> None:
    """One sheet for each table, or more where it is past Excel's row limit."""
    last_cells: dict[str, str] = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for table in tables:
            rows, number = iter(table.rows), 0
            while (first := list(islice(rows, 1))) or not number:
                number += 1
                name = re.sub(r"[\\/*?:\[\]']", " ", table.name[:27]) + (f" {number}" if number > 1 else "")
                path = f"xl/worksheets/sheet{len(last_cells) + 1}.xml"
                last_cells[name] = _write_sheet(archive, path, table.columns, chain(first, rows))
        for path, content in _index(last_cells).items():
            with archive.open(path, "w") as part:
                part.write((_XML + content).encode())

"""Files that are no table, whatever their name says. Each is refused as what it is."""

import re

from app.formats.readers.faults import Unreadable

_SAVE = "save it as XLSX or CSV"
_PACK = "unpack it, or pack it with ZIP or gzip"
_BY_START = (
    (rb"<(?s:.*)urn:schemas-microsoft-com:office:spreadsheet", f"is an Excel 2003 XML workbook; {_SAVE}"),
    (rb"(?i:(?=<)(?s:.*?)<(?:!doctype html|html|table|body)[\s>]|mime-version:)", f"is a web page; {_SAVE}"),
    (rb"%PDF-", "is a PDF; ask for the table as XLSX or CSV"),
    (rb'\[\s*[{\[]|\{\s*"', f"is JSON; {_SAVE}"),
    (rb"PAR1\x15", f"is a Parquet file; {_SAVE}"),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh[1-9]1AY|\xfd7zXZ|\(\xb5/\xfd", f"is an archive of a kind that is not read; {_PACK}"),
)
_BY_MEMBER = {
    "content.xml": f"is an OpenDocument file; {_SAVE}",
    "xl/workbook.bin": f"is a binary workbook (.xlsb); {_SAVE}",
    "word/document.xml": "is a Word document; ask for the table as XLSX or CSV",
}


def refuse_by_start(data: bytes) -> None:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for pattern, cause in _BY_START:
        if re.match(pattern, start):
            raise Unreadable(cause)


def refuse_by_members(names: list[str]) -> None:
    for name, cause in _BY_MEMBER.items():
        if name in names and len(names) > 1:
            raise Unreadable(cause)
